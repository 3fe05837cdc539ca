import pytest

from commands import example_keys
from lsanet.cli.main import main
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
