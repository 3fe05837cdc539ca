"""What each release from 0.2.0 on offered and stored."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import lsanet
from lsanet.runtime import store
from release.later import freeze

pytestmark = pytest.mark.xdist_group("releases")
ENDS = ["source", "target"]
PLANTED = {("T01", "T02"): (0, "positive"), ("T03", "T04"): (1, "negative")}


@pytest.fixture(scope="module", params=sorted(freeze.HERE.glob("*/offered.json")), ids=lambda file: file.parent.name)
def release(request):
    return request.param.parent


@pytest.fixture(scope="module")
def offered(release):
    return json.loads((release / "offered.json").read_bytes())


@pytest.fixture(scope="module")
def project(release, tmp_path_factory):
    """Work has gone on in the release's result folder, with another seed for the mice."""
    folder = freeze.lay_out(release, tmp_path_factory.mktemp("release"))
    freeze.python("lsanet run --configfile config.yaml -c 1 -C datasets.mice.seed=2", folder)
    return folder


def lost(new, old):
    """The keys and list items that `old` has and `new` lacks, at any depth."""
    missing = [key for key in old if key not in new]
    inner = [key for key in old if isinstance(old, dict) and key in new and isinstance(old[key], dict | list)]
    return missing + [f"{key}: {name}" for key in inner for name in lost(new[key] or {}, old[key])]


def only_keys(value):
    return {key: only_keys(item) for key, item in value.items()} if isinstance(value, dict) else None


def test_the_flags(offered, command):
    assert not lost(
        {name: freeze.flags_in(command(f"{name} --help")[1]) for name in offered["flags"]}, offered["flags"]
    )


def test_the_keys(release, command):
    for keys in yaml.safe_load((release / "keys.yaml").read_bytes()):
        Path("my.yaml").write_text(json.dumps({"datasets": {"a": {"table": "absent.tsv", **keys}}}))
        assert "absent.tsv does not exist" in command("check --configfile my.yaml")[1], keys


def test_the_rules(offered, project):
    assert not lost(freeze.rules(project), offered["rules"])


def test_the_python_names(offered, project):
    assert not lost(lsanet.__all__, offered["names"])
    assert not lost(freeze.attributes(project), offered["attributes"])
    signatures = freeze.signatures()
    for name, old in offered["signatures"].items():
        in_order = [parameter for parameter in old if parameter[1] == "POSITIONAL_OR_KEYWORD"]
        assert signatures[name][: len(in_order)] == in_order
        assert not lost(signatures[name], old)
        assert all("_empty" not in new[2] for new in signatures[name] if new not in old and "VAR" not in new[1])


def test_the_files_and_their_columns(offered, project):
    now = freeze.columns(project / "results")
    assert not lost(list(now), list(offered["columns"]))
    for file, old in offered["columns"].items():
        if file.endswith(("drivers.tsv", "driver_loadings.tsv", "module_profiles.tsv")):  # a column for each one found
            old = [name for name in old if not name[-1].isdigit()]
        assert now[file][: len(old)] == old, file


@pytest.mark.parametrize("dataset", ["ponds", "mice"])
def test_the_scores_the_summary_and_the_planted_links(release, project, same_pairs, dataset):
    new, old = project / "results" / dataset, release / "results" / dataset
    same_pairs(*(pd.read_parquet(folder / "pairs.parquet") for folder in (new, old)))

    now, then = (json.loads((folder / "summary.json").read_bytes()) for folder in (new, old))
    assert not lost(only_keys(now), only_keys(then))
    defaults = pd.json_normalize(then["config"] | {"seed": 2 if dataset == "mice" else 1}).iloc[0].to_dict()
    assert pd.json_normalize(now["config"]).iloc[0][list(defaults)].to_dict() == defaults

    links = pd.read_table(new / "direct" / "edges.tsv")
    found = {tuple(sorted(row[:2])): tuple(row[2:]) for row in links[[*ENDS, "lag", "sign"]].to_numpy()}
    assert {ends: found.get(ends) for ends in PLANTED} == PLANTED


@pytest.mark.parametrize("network", ["", "direct"])
def test_a_stored_network_can_be_queried(release, same_table, tmp_path, network):
    stored = shutil.copytree(release / "results" / "ponds", tmp_path / "ponds")
    edges = pd.read_table(stored / network / "edges.tsv")
    answer = lsanet.query(stored, tmp_path / "part.cx2", direct=bool(network), sign="negative")
    same_table(answer.edges, edges[edges["sign"] == "negative"], ENDS, tolerance=1e-4)
    assert len(answer.edges) > 0


@pytest.mark.parametrize("file", sorted(freeze.HERE.glob("*/results/ponds/dynamics/edges.tsv")))
def test_the_stored_dynamics_can_be_queried(file, same_table, tmp_path):
    stored = shutil.copytree(file.parents[1], tmp_path / "ponds")
    same_table(lsanet.query(stored, dynamics=True).edges, pd.read_table(file), ENDS, tolerance=1e-4)


def test_the_stored_intermediates_open(release):
    files = list(release.glob("results/*/work/**/*.zip"))
    assert len(files) > 20
    assert all(store.load(file) is not None for file in files)
