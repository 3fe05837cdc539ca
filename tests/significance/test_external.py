"""Nothing that was measured leads an external variable."""

import numpy as np
import pytest

from studies.trials import as_series, assess_all_pairs


@pytest.mark.parametrize(
    ("method", "shape"),
    [("hybrid", (1, 60)), ("tts", (1, 400)), ("pooled", (3, 30)), ("permute_match", (6, 30)), ("cohort", (40, 5))],
)
@pytest.mark.parametrize("external", [0, 2])
def test_an_external_variable_may_lead_but_not_follow(method, shape, external):
    values = np.random.default_rng(0).standard_normal((3, *shape))
    follower, leader = 1, 2 - external
    values[follower] += 2 * np.roll(values[external], 1, axis=-1)
    values[leader] += 2 * np.roll(values[external], -1, axis=-1)
    options = {"significance": {"method": method, "prefilter": 1, "resamples": 500}, "score": {"max_delay": 1}}
    series, settings = as_series(values, **options)

    def lags_and_p():
        """Of the follower and then the leader, behind the variable."""
        pairs = assess_all_pairs(series, settings).pairs.set_index(["x", "y"])
        pairs = pairs.loc[[tuple(sorted((external, other))) for other in (follower, leader)]]
        return (pairs["delay"] * (1 if external else -1)).tolist(), pairs["p"].tolist()

    lags, free_p = lags_and_p()
    assert lags == [1, -1]
    assert max(free_p) <= 0.05
    series.factors["external"] = np.arange(3) == external
    lags, p = lags_and_p()
    assert lags[0] == 1
    assert lags[1] >= 0
    assert p[0] <= 0.05
    assert p[1] > 2 * free_p[1]
