"""Choices that a single changed word would undo."""

import numpy as np
import pytest
from scipy.stats import false_discovery_control, norm, rankdata

from lsanet.config.schema import schema
from lsanet.significance.methods import TESTS
from studies import models
from studies.trials import all_pairs, as_series


def test_the_schema_and_the_list_name_the_same_tests():
    named = schema()["properties"]["significance"]["properties"]["method"]["enum"]
    assert sorted(named) == sorted(["auto", *(test.name for test in TESTS)])


def test_the_hybrid_takes_the_bootstrap_if_either_series_is_autocorrelated():
    rng = np.random.default_rng(0)
    values = np.concatenate([models.ar(rng, 3, 80, 0.9), rng.standard_normal((5, 80))])
    flagged = as_series(values)[0].factors["autocorrelated"].to_numpy()
    pairs = all_pairs(values, significance={"prefilter": 1, "resamples": 20}).pairs
    how_many = flagged[pairs[["x", "y"]]].sum(axis=1)
    assert set(how_many) == {0, 1, 2}
    assert pairs["test"].tolist() == np.where(how_many > 0, "mbb", "permutation").tolist()


def test_a_trend_is_fitted_to_the_normal_scores_so_that_a_bloom_does_not_decide_it():
    time = np.arange(60)
    values = np.exp(np.random.default_rng(0).standard_normal((2, 60)) + time / 30)
    values[:, 2] = 1e4
    scores = norm.ppf(rankdata(values, axis=1) / 61)
    expected = [row - np.polyval(np.polyfit(time, row, 1), time) for row in scores]
    found = as_series(values, normalize={"remove": ["trend"]})[0].normalized[:, 0]
    assert (rankdata(found, axis=1) == rankdata(expected, axis=1)).all()


@pytest.mark.parametrize("method", ["bh", "by"])
def test_the_correction_counts_the_pairs_that_are_not_listed(method):
    values = np.random.default_rng(0).standard_normal((20, 60))
    values[1] += 2 * values[0]
    pairs = all_pairs(values, significance={"method": "theory"}, fdr={"method": method}).pairs
    assert 0 < len(pairs) < 95
    expected = false_discovery_control(np.append(pairs["p"], np.ones(190 - len(pairs))), method=method)
    assert pairs["q"].to_numpy() == pytest.approx(expected[: len(pairs)], rel=1e-9, abs=0)
