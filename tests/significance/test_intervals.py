"""The interval from replicates, and the p of a single pair."""

import numpy as np
import pandas as pd
import pytest

import lsanet
from studies import models as m
from studies.calibration.intervals import coverage


@pytest.mark.parametrize("replicates", [3, 5])
def test_the_interval_covers_the_mean_score_of_repeated_sampling(replicates):
    covers, holds = coverage("noise 1", replicates, 400, rounds=60)
    assert 0.90 <= covers <= 0.98
    assert holds == 1


@pytest.mark.parametrize("normalize", [{}, {"remove": ["trend"]}])
def test_every_edge_lies_within_its_own_interval(normalize):
    rng = np.random.default_rng(0)
    values = np.repeat(m.ar(rng, 1, 40), 3, axis=1) + 1.2 * rng.standard_normal((6, 120))
    frame = pd.DataFrame(values).rename(index="t{}".format, columns="s{}".format)
    keys = {"significance": {"method": "theory"}, "network": {"bootstrap": 40}, "direct": {"enabled": False}}
    edges = lsanet.analyse(frame, replicates=3, orientation="factors_as_rows", normalize=normalize, **keys).edges
    assert len(edges) > 10
    assert ((edges["ls_low"] + edges["ls_high"]) / 2).to_numpy() == pytest.approx(edges["ls"].to_numpy())
    assert (edges["ls_high"] - edges["ls_low"]).between(0.1, 0.6).all()


@pytest.mark.parametrize("significance", [{}, {"studentize": False, "resamples": 2000}, {"method": "tts"}])
def test_a_pairs_p_does_not_depend_on_which_series_comes_first(significance):
    rng = np.random.default_rng(0)
    x = m.ar(rng, 1, 200, 0.8)[0]
    y = np.maximum(0.15 * np.roll(x, 1) + rng.standard_normal(200), 0)
    y[0] = np.nan
    keys = {"significance": significance, "score": {"max_delay": 1}}
    forward, backward = lsanet.score_pair(x, y, **keys), lsanet.score_pair(y, x, **keys)
    assert (forward.p, forward.ls, forward.delay, forward.x_start) == (
        backward.p,
        backward.ls,
        -backward.delay,
        backward.y_start,
    )
