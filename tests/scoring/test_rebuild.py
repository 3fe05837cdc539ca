"""The kernel prepares a resample just as series/ prepares a series with those values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsanet.core.parallel import Workers
from lsanet.scoring.vectors import STRIP
from lsanet.series.fill import fill_gaps
from lsanet.series.normalize import normalize
from lsanet.series.trend import scored_values
from lsanet.significance.prefilter import score_pairs
from lsanet.significance.refine import p_values
from studies.trials import arrange

METHODS = ["normal_score", "percentile", "robust", "nonzero", "zscore", "none"]
FILLS = st.fixed_dictionaries(
    {
        "method": st.sampled_from(["linear", "nearest", "previous", "cubic", "none"]),
        "max_gap": st.sampled_from([1, 3, None]),
    }
)
SCORES = st.sampled_from([{}, {"statistic": "trend"}, {"statistic": "trend", "trend_threshold": 0.537}])


@pytest.mark.parametrize("method", METHODS)
@given(
    seed=st.integers(0, 2**32),
    test=st.sampled_from(["permutation", "mbb", "phase"]),
    interpolation=FILLS,
    score=SCORES,
    are_counts=st.booleans(),
    missing=st.sampled_from([0, 0.3]),
)
def test_a_resample_is_prepared_as_a_series_is(drawers, method, seed, test, interpolation, score, are_counts, missing):
    rng = np.random.default_rng(seed)
    values = rng.lognormal(size=(2, rng.integers(30, 70)))
    values = np.floor(2 * values) if are_counts else values
    values[rng.random(values.shape) < missing] = np.nan
    arranged = arrange(
        values, significance={"method": test}, normalize={"method": method}, interpolation=interpolation, score=score
    )
    p_values(arranged, score_pairs(arranged, np.array([0]), np.array([1])), np.array([99]), np.array([64]), Workers())

    own, drawer, settings = values[arranged.order[0]], drawers.pop(), arranged.settings
    moves = ~np.isnan(own) & ((own != 0) | (method != "nonzero"))
    rows = np.tile(own, (STRIP, 1))
    rows[:, moves] = own[moves][drawer.bench.picks[:, : moves.sum()]]
    filled = fill_gaps(rows, settings.interpolation.method, settings.interpolation.max_gap)
    expected = np.nan_to_num(scored_values(normalize(filled, method), settings.score))
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    np.testing.assert_allclose(drawer.block[: arranged.steps, -STRIP:].T, expected, atol=1e-5, equal_nan=False)
