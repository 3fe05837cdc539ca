"""The rules, the API and the rerun plan follow the one description of the chain."""

import subprocess
import sys

import pytest

from lsanet.config.resolve import dataset_settings
from lsanet.config.settings import Settings, partial_settings, section_types
from lsanet.core.locations import PACKAGE, ROOT
from lsanet.runtime.chain import CHAIN, parameters
from lsanet.runtime.plan import stage_settings


@pytest.mark.parametrize("stage", CHAIN.values(), ids=CHAIN)
def test_a_stage_has_its_script_and_can_get_its_arguments(stage):
    assert f'"{stage.name}"' in (ROOT / "scripts" / f"{stage.name}.py").read_text()
    assert all((PACKAGE / part).exists() for part in stage.code)
    earlier = list(CHAIN)[: list(CHAIN).index(stage.name)]
    for source, product in (need.split(".") for need in stage.needs.values()):
        assert source in earlier
        assert product in {*CHAIN[source].stores, *CHAIN[source].results}
    offered = {*stage.needs, *stage.reads, "settings", "pair_settings", "outcomes", "workers", "chunk"}
    assert set(parameters(stage.compute)) <= offered


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"rank": "genus"}, "load"),
        ({"direct": {"covariates": ["run"]}}, "load"),
        ({"filter": {"top": 5}}, "filter"),
        ({"normalize": {"remove": ["trend"]}}, "interpolate"),
        ({"autocorrelation": {"lags": 2}}, "screen"),
        ({"seed": 2}, "prefilter"),
        ({"fdr": {"method": "by"}}, "fdr"),
        ({"direct": {"max_q": 0.01}}, "direct"),
        ({"network": {"max_q": 0.01}}, "network"),
    ],
)
def test_a_setting_reruns_the_chain_from_the_first_stage_that_reads_it(change, first):
    before, after = dataset_settings(table="t.tsv"), dataset_settings(table="t.tsv", **change)
    changed = [name for name in CHAIN if stage_settings(name, before) != stage_settings(name, after)]
    assert changed[0] == first
    assert changed[-1] == "figure"


def test_settings_reach_a_job_and_the_summary_whole():
    settings = dataset_settings(table=["a.tsv", "b.tsv"], select={"site": ["gut"]}, direct={"covariates": ["run"]})
    assert set(stage_settings("network", settings)) == set(section_types())
    assert partial_settings(stage_settings("network", settings)) == settings
    assert Settings.from_config(settings.as_config()) == settings


def test_planning_loads_no_heavy_library():
    code = "import sys, lsanet.runtime.plan, lsanet.runtime.costs; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "scipy", "numba"} & set(loaded)
