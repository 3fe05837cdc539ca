"""The workflow, started in the ways that users start it."""

import shutil

import pandas as pd
import pytest

import lsanet
from commands import SNAKEMAKE, example_keys, run, summary_in, write_config
from lsanet.core.locations import ROOT
from table_files import counts, metadata, tsv


def test_the_example_recovers_what_was_planted(example):
    planted = pd.read_csv(ROOT / "resources" / "example" / "planted.tsv", sep="\t")
    edges = example.edges.set_index(["source", "target"])
    for source, target, lag, sign in planted[["source", "target", "lag", "sign"]].itertuples(index=False):
        ends = (target, source) if lag == 0 and (target, source) in edges.index else (source, target)
        assert edges.loc[ends, ["lag", "sign"]].tolist() == [lag, sign]


def test_the_example_is_what_its_simulation_writes(tmp_path):
    run(["python", "-m", "resources.simulate_example", tmp_path], ROOT)
    for file in (ROOT / "resources" / "example").iterdir():
        assert (tmp_path / file.name).read_bytes() == file.read_bytes()


def test_real_tables_run_with_the_defaults(data, tmp_path):
    assert len(lsanet.analyse(data / "caporaso2011" / "F4_tongue_L6.txt").edges) > 30
    output = run(["lsanet", "run", data / "zhang2018" / "SPOT.txt", "-o", "my results"], tmp_path)
    summary = summary_in(tmp_path / "my results" / "SPOT")
    assert summary["edges"] > 30
    assert summary["direct"]["edges"] > 0
    assert "Open my results/SPOT/report.html" in output.splitlines()[-1]


@pytest.mark.parametrize("start", [["lsanet", "run"], [*SNAKEMAKE, "--cores", "1"], ["lsanet", "check"]], ids=str)
@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"tabel": "t.tsv"}, "Did you mean 'table'?"),
        ({"table": "t.csv"}, "t.csv does not exist"),
        ({"table": "t.tsv", "metadata": "m.tsv", "time": "dya"}, "Did you mean 'day'?"),
    ],
)
def test_a_mistake_ends_in_one_plain_message(tmp_path, start, keys, said):
    (tmp_path / "t.tsv").write_text(tsv(counts()))
    (tmp_path / "m.tsv").write_text(metadata(day=range(12)))
    output = run([*start, "--configfile", write_config(tmp_path, datasets={"gut": keys})], tmp_path, fails=True)
    assert said in output.splitlines()[-1]
    assert output.count(said) == 1
    assert "Traceback" not in output
    assert not list(tmp_path.glob("results/gut/*.*"))


def test_paths_that_a_shell_would_read_stay_paths(tmp_path):
    name = "my {table} $(touch x) 'a'.tsv"
    shutil.copy(example_keys()["table"], tmp_path / name)
    run(["lsanet", "run", name, "-o", "out {put}; b", "--until", "load"], tmp_path)
    assert len(list((tmp_path / "out {put}; b").rglob("table.zip"))) == 1
    assert not (tmp_path / "x").exists()
