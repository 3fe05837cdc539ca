"""Whole datasets against the R packages and the counts of Zhang et al. (2018)."""

import numpy as np
import pandas as pd
import pytest

from lsanet.config.resolve import dataset_settings
from lsanet.runtime.pipeline import product
from studies.trials import assess_all_pairs


def prepared(data, name, **keys):
    settings = dataset_settings(
        table=str(data / "zhang2018" / f"{name}.txt"),
        abundance="none",
        filter={"min_prevalence": 0, "max_missing": 1},
        interpolation={"step": "none"},
        **{"normalize": {"sd": "sample"}} | keys,
    )
    return product("normalize.series", settings), settings


def all_pairs(data, name, method, **keys):
    series, settings = prepared(data, name, significance={"method": method, "prefilter": 1}, **keys)
    return assess_all_pairs(series, settings).pairs


@pytest.fixture(scope="module")
def known(reference):
    return pd.read_csv(reference / "r_pairs_SPOT_D3.tsv", sep="\t")


def test_scores_windows_and_approximate_p_agree_with_r(data, known):
    pairs = all_pairs(data, "SPOT", "theory")
    assert np.array_equal(pairs[["x", "y"]] + 1, known[["i", "j"]])
    assert 114 * pairs["ls"].to_numpy() == pytest.approx(known["sign"] * known["score"], rel=1e-9)
    assert pairs["p"].to_numpy() == pytest.approx(known["appro_p"], abs=2e-6)
    assert np.array_equal(
        pairs[["x_start", "y_start", "length"]], known[["check_startX", "check_startY", "check_length"]]
    )


def test_the_population_sd_divides_the_same_sum_by_one_less(data, known):
    pairs = all_pairs(data, "SPOT", "theory", normalize={})
    assert pairs["ls"].to_numpy() == pytest.approx(known["sign"] * known["score"] / 113, rel=1e-9)


def test_adjusted_theory_agrees_with_r(data, known):
    assert all_pairs(data, "SPOT", "theory_adjusted")["p"].to_numpy() == pytest.approx(known["dd_norm_p"], abs=2e-6)


@pytest.mark.parametrize("name", ["SPOT", "F4tongue"])
@pytest.mark.parametrize(("test", "short"), [("ljung_box", "lb"), ("box_pierce", "bp")])
@pytest.mark.parametrize(("values", "kind"), [("raw", "raw"), ("normal_scores", "norm")])
@pytest.mark.parametrize("lags", [1, 10])
def test_screening_agrees_with_r(data, reference, name, test, short, values, kind, lags):
    known = pd.read_csv(reference / f"r_autocorr_{name}.tsv", sep="\t")
    factors = prepared(data, name, autocorrelation={"test": test, "values": values, "lags": lags})[0].factors
    assert factors["autocorrelation_p"].to_numpy() == pytest.approx(known[f"{short}_{kind}_lag{lags}"], abs=1e-9)
    assert factors["block_length"].tolist() == known["block_length"].tolist()


@pytest.mark.parametrize(
    ("name", "published"),
    [("SPOT", (133, 74)), ("F4tongue", (317, 222)), ("F4fece", (469, 353)), ("PML", (555, 303))],
)
def test_theory_gives_the_counts_of_table_5(data, name, published):
    environment = prepared(data, name)[0].factors["id"].tolist()[-8:] if name == "SPOT" else None
    keys = {"environment": environment, "score": {"pairs": "skip_environment"}, "fdr": {"method": "storey"}}
    pairs = all_pairs(data, name, "theory", **keys)
    assert tuple((pairs[["p", "q"]].max(axis=1) <= level).sum() for level in (0.05, 0.01)) == published
