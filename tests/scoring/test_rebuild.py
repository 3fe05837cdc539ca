"""The kernel prepares a resample just as study/prepare.py prepares a series with those values."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsanet.core.parallel import Workers
from lsanet.scoring.vectors import STRIP
from lsanet.significance.candidates import p_values, score_pairs
from lsanet.significance.depth import Stops
from lsanet.study.prepare import prepare_measured
from lsanet.study.trend import scored_values
from studies.trials import arrange

METHODS = ["normal_score", "percentile", "robust", "nonzero", "zscore", "none"]
FILLS = st.fixed_dictionaries(
    {
        "method": st.sampled_from(["linear", "nearest", "previous", "cubic", "none"]),
        "max_gap": st.sampled_from([1, 3, None]),
    }
)
SCORES = st.sampled_from([{}, {"statistic": "trend"}, {"statistic": "trend", "trend_threshold": 0.537}])


def prepared(arranged, rows):
    """As values of the first series. It is residuals that are resampled, so no trend is taken out a second time."""
    series, settings, copies = arranged.series, arranged.settings, np.full(len(rows), arranged.order[0])
    series = replace(series, factors=series.factors.iloc[copies], adjusted=rows[:, None])
    with patch("lsanet.study.prepare.detrend_series", lambda series, _: series):
        return prepare_measured(series, settings.interpolation, settings.normalize).normalized[:, 0]


@pytest.mark.parametrize("method", METHODS)
@given(
    seed=st.integers(0, 2**32),
    test=st.sampled_from(["permutation", "mbb", "phase"]),
    interpolation=FILLS,
    score=SCORES,
    count_scale=st.sampled_from([None, 1, 2]),
    remove=st.sampled_from([[], ["trend"]]),
    missing=st.sampled_from([0, 0.3]),
)
def test_a_resample_is_prepared_as_a_series_is(
    drawers, method, seed, test, interpolation, score, count_scale, remove, missing
):
    rng = np.random.default_rng(seed)
    values = rng.lognormal(size=(2, rng.integers(30, 70)))
    values = np.floor(count_scale * values) if count_scale else values
    values[rng.random(values.shape) < missing] = np.nan
    arranged = arrange(
        values,
        significance={"method": test},
        normalize={"method": method, "remove": remove},
        interpolation=interpolation,
        score=score,
    )
    p_values(
        arranged, score_pairs(arranged, np.array([0]), np.array([1])), Stops(np.array([99]), np.array([64])), Workers()
    )

    own, drawer, settings = arranged.series.adjusted[arranged.order[0], 0], drawers.pop(), arranged.settings
    moves = ~np.isnan(own) & ((own != 0) | (method != "nonzero"))
    rows = np.tile(own, (STRIP, 1))
    rows[:, moves] = np.unique(own[moves])[drawer.bench.picks[:, : moves.sum()]]
    normalized = prepared(arranged, rows)
    expected = np.nan_to_num(scored_values(normalized, settings.score))
    expected /= np.maximum(np.linalg.norm(expected, axis=1, keepdims=True), 1e-300)  # some have no change at all
    # A spline may fill in two values that differ in float64 alone, and so have no trend in the kernel's float32.
    changes = np.abs(np.diff(normalized))
    clear = ~((changes > 0) & (changes < 1e-7 * np.abs(normalized[:, 1:]))).any(axis=1) | (not score)
    assert clear.sum() > STRIP / 2
    rebuilt = drawer.block[: arranged.steps, -STRIP:].T
    np.testing.assert_allclose(rebuilt[clear], expected[clear], atol=1e-5, equal_nan=False)
