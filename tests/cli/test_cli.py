import subprocess
import sys

import pytest

from commands import example_keys
from lsanet.cli.main import _parser, main
from lsanet.cli.options import config_from
from table_files import counts, metadata, tsv


def test_check_says_how_the_input_was_understood(write, capsys):
    keys = example_keys()
    assert main(["check", keys["table"], "--metadata", keys["metadata"], "--time", "date"]) == 0
    said = capsys.readouterr().out
    for part in ("tab-separated", "factors as rows", "146 samples", "7 days", "gap", "too rare", "946 pairs"):
        assert part in said


def test_flags_and_single_keys_reach_the_settings(write, capsys):
    table = write("my table.tsv", tsv(counts(samples=24)))
    about = write("m.tsv", metadata(24, day=[*range(12)] * 2, site=sorted("ab" * 12), pH=range(24)))
    flags = "--time day --select site=b --environment pH --top 3 --config significance.method=phase"
    assert main(["check", table, "--metadata", about, *flags.split()]) == 0
    said = capsys.readouterr().out
    assert "Dataset 'my table'" in said
    assert "3 taxa and 1 environment factor make 6 pairs, for the phase test" in said


@pytest.mark.parametrize("command", [[], ["run"], ["check"], ["init"], ["elsa"]])
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    assert capsys.readouterr().out.startswith("usage: lsanet")


def test_init_keeps_a_config_that_is_there(write, tmp_path, capsys):
    write("config.yaml", "mine")
    assert main(["init", "."]) == 1
    assert "exists already" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_the_flags_of_the_newer_keys():
    flags = "--events e.tsv --external light,rain --ignore-rows unmapped --ignore-rows ^chloro --changes-by arm,pH"
    config, _ = config_from(_parser().parse_args(["run", "t.tsv", *flags.split()]))
    assert config == {
        "changes": {"by": ["arm", "pH"]},
        "datasets": {
            "t": {
                "table": "t.tsv",
                "events": "e.tsv",
                "external": ["light", "rain"],
                "ignore": {"rows": ["unmapped", "^chloro"]},
            }
        },
    }


def test_a_reader_that_leaves_early_gets_no_traceback():
    command = [sys.executable, "-m", "lsanet", "r"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141
