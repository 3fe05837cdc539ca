"""Runs that are stopped, killed, out of room, or in each other's way."""

import os
import signal
from pathlib import Path

import pandas as pd
import pytest

from commands import SNAKEMAKE, example_keys, pairs_in, run, write_config
from lsanet.network.files import RESULT_FILES
from small_study import LSANET, STARTS, redone, started, write_study, written_at


@pytest.mark.parametrize("start", STARTS)
def test_ctrl_c_ends_in_one_line(tmp_path, start):
    write_study(tmp_path)
    with started(STARTS[start], tmp_path, until="results/pond/logs/filter.log") as process:
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate(timeout=60)[0]
    assert process.returncode == 130
    assert output.splitlines()[-1] == "lsanet: stopped. The same command resumes."
    assert "Traceback" not in output
    assert "Error in rule" not in output
    assert not [*tmp_path.rglob("*.lock"), *tmp_path.rglob(".lsanet-run-*")]


def test_a_full_disk_ends_in_one_line_and_the_same_command_resumes(tmp_path, needs):
    needs(Path("/dev/full").exists(), "/dev/full")
    write_study(tmp_path)
    (work := tmp_path / "results" / "pond" / "work").mkdir(parents=True)
    (work / "filtered.zip.part").symlink_to("/dev/full")
    command = [*LSANET, "--until", "filter"]
    said = [line for line in run(command, tmp_path, fails=True).splitlines() if "steps" not in line]
    assert said == ["lsanet: error: The disk that holds results/pond is full. Make room, and the same command resumes."]
    before = written_at(work)
    run(command, tmp_path)
    assert redone(work, before) == {"filtered.zip"}


def test_a_run_holds_its_output_until_it_is_killed_and_then_resumes_unasked(tmp_path, example):
    results, elsewhere = tmp_path / "results" / "lake", tmp_path / "elsewhere"
    config = write_config(tmp_path, datasets={"lake": example_keys()}, chunks=3)
    command = [*SNAKEMAKE, "--configfile", tmp_path / config, "--cores", "1"]
    elsewhere.mkdir()
    with started(command, tmp_path, until="results/lake/work/refined/*.record") as first:
        os.killpg(first.pid, signal.SIGSTOP)
        finished = {name: at for name, at in written_at(results).items() if (results / f"{name}.record").exists()}
        refusal = run([*command, "--config", "output=../results"], elsewhere, fails=True).splitlines()[-1]
        assert f"Another run is writing to ../results: process {first.pid} " in refusal
        assert str(tmp_path) in refusal
    assert list(tmp_path.glob(".snakemake/locks/*"))
    assert not (results / "edges.tsv").exists()

    output = run([*command, "--cores", "2"], tmp_path)
    assert not redone(results, finished) & set(finished)
    pd.testing.assert_frame_equal(pairs_in(results), example.pairs, check_exact=True)
    assert all((results / name).stat().st_size for name in (*RESULT_FILES, "report.html", "network.png"))
    assert f"lake: {len(example.edges)} edges" in output

    run([*command, "--report", "all.html"], tmp_path)
    assert "Network for Cytoscape" in (tmp_path / "all.html").read_text()
