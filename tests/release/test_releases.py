"""What each release offered and stored."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import lsanet
from lsanet.runtime import store
from release import freeze

pytestmark = pytest.mark.xdist_group("releases")
RELEASES = sorted(file.parent.name for file in freeze.HERE.glob("*/offered.json"))
ENDS = ["source", "target"]
PLANTED = {("T01", "T02"): (0, "positive"), ("T03", "T04"): (1, "negative")}


@pytest.fixture(params=RELEASES)
def version(request):
    return request.param


@pytest.fixture
def release(version):
    return freeze.HERE / version


@pytest.fixture
def offered(release):
    return json.loads((release / "offered.json").read_bytes())


@pytest.fixture
def project(release, continued):
    return continued(release)


def since(first):
    """Mark a test for the releases from this one on."""
    return pytest.mark.parametrize("version", RELEASES[RELEASES.index(first) :])


def lost(new, old):
    """The keys and list items that `old` has and `new` lacks, at any depth."""
    missing = [key for key in old if key not in new]
    inner = [key for key in old if isinstance(old, dict) and key in new and isinstance(old[key], dict | list)]
    return missing + [f"{key}: {name}" for key in inner for name in lost(new[key] or {}, old[key])]


def only_keys(value):
    return {key: only_keys(item) for key, item in value.items()} if isinstance(value, dict) else None


def flat(config):
    return {key: column[0] for key, column in pd.json_normalize(config).to_dict("list").items()}


def test_the_flags(offered, command):
    assert not lost(
        {name: freeze.flags_in(command(f"{name} --help")[1]) for name in offered["flags"]}, offered["flags"]
    )


@since("0.2.0")  # test_config_keys.py has those of 0.1.0
def test_the_keys(release, command):
    for keys in yaml.safe_load((release / "keys.yaml").read_bytes()):
        Path("my.yaml").write_text(json.dumps({"datasets": {"a": {"table": "absent.tsv", **keys}}}))
        assert "absent.tsv does not exist" in command("check --configfile my.yaml")[1], keys


def test_the_rules(offered, project):
    assert not lost(freeze.rules(project), offered["rules"])


def test_the_default_targets(first, tmp_path):
    folder = freeze.lay_out(first, tmp_path)
    (folder / "later.yaml").write_text((first / "later.yaml").read_text().replace("comparison: {tts: true}", ""))
    planned = freeze.python("lsanet run --configfile config.yaml later.yaml --dry-run --forceall", folder)
    assert "results/brook/report.html" in planned
    assert "results/compare/overlap.tsv" in planned
    assert "communities.tsv" not in planned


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


@since("0.2.0")
@pytest.mark.parametrize("dataset", ["ponds", "mice"])
def test_the_scores_the_summary_and_the_planted_links(release, project, same_pairs, dataset):
    new, old = project / "results" / dataset, release / "results" / dataset
    same_pairs(*(pd.read_parquet(folder / "pairs.parquet") for folder in (new, old)))

    now, then = (json.loads((folder / "summary.json").read_bytes()) for folder in (new, old))
    assert not lost(only_keys(now), only_keys(then))
    later = yaml.safe_load((release / "later.yaml").read_bytes())["datasets"].get(dataset, {})
    defaults = flat(then["config"]) | flat(later)
    assert {key: flat(now["config"])[key] for key in defaults} == defaults

    links = pd.read_table(new / "direct" / "edges.tsv")
    found = {tuple(sorted(row[:2])): tuple(row[2:]) for row in links[[*ENDS, "lag", "sign"]].to_numpy()}
    assert {ends: found.get(ends) for ends in PLANTED} == PLANTED


@since("0.3.0")
def test_the_planted_response_growth_effect_and_changed_link(release, project):
    """The stored tables must show them too, or this would hold a later release to more than was released."""
    for folder in (release / "results" / "mice", project / "results" / "mice"):
        strongest = pd.read_table(folder / "responses.tsv").sort_values(["q", "effect"]).iloc[0]
        assert (strongest["event"], strongest["id"]) == ("drug", "T05")
        assert strongest["effect"] < -1
        assert strongest["q"] <= 0.05
        effects = pd.read_table(folder / "dynamics" / "edges.tsv").set_index(ENDS)
        assert effects.loc[("T03", "T04"), "sign"] == "negative"
        assert {"T07", "T08"} in map(set, pd.read_table(folder / "changes" / "edges.tsv")[ENDS].to_numpy())


@since("0.4.0")
def test_the_self_check_and_the_community(release, project, same_table):
    new, old = (folder / "results" / "mice" for folder in (project, release))
    same_table(pd.read_table(new / "community.tsv"), pd.read_table(old / "community.tsv"), ["sample"], tolerance=1e-4)
    for folder in new, old:
        check = pd.read_table(folder / "self_check.tsv").query("kind == 'all'").set_index("network")
        links = pd.read_table(folder / "direct" / "edges.tsv").query("source != 'drug'")  # a response is an edge too
        assert check.loc["direct", "links"] == len(links)
        assert check.loc["direct", "expected_false"] <= check.loc["direct", "links"] / 4


def test_each_stored_network_can_be_queried(release, same_table, tmp_path):
    queried = set()
    for dataset in (summary.parent for summary in release.glob("results/*/summary.json")):
        stored = shutil.copytree(dataset, tmp_path / dataset.name)
        for file in stored.rglob("edges.tsv"):
            network = {} if file.parent == stored else {file.parent.name: True}
            edges = pd.read_table(file)
            for sign in set(edges["sign"]):
                answer = lsanet.query(stored, tmp_path / "part.cx2", sign=sign, **network)
                same_table(answer.edges, edges[edges["sign"] == sign], ENDS, tolerance=1e-4)
                queried.add(file.relative_to(stored))
    assert queried == {Path(*file.relative_to(release).parts[2:]) for file in release.rglob("results/**/edges.tsv")}


def test_the_stored_intermediates_open(release):
    files = list(release.glob("results/*/work/**/*.zip"))
    assert len(files) > 10
    assert all(store.load(file) is not None for file in files)
