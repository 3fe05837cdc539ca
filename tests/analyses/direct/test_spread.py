"""The empirical null of lagged tests."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lsanet.analyses.direct.search import Family
from lsanet.analyses.direct.spread import calibrated, measured_spread
from lsanet.core.parallel import Workers
from planted_links import analyse, follow, named
from studies.direct.adjustments import mends_off, without
from studies.direct.communities import noisy_states, unit_ar
from studies.direct.nulls import crossing_links
from studies.direct.running import found_links, from_community, prepared_study

pytestmark = pytest.mark.usefixtures("without_uncertainty")


@pytest.mark.parametrize(("variance", "count", "expected"), [(1.5, 10**9, 1.5), (0.8, 10**9, 1), (1.5, 200, 1)])
def test_the_spread_is_the_variance_of_the_deviates_where_there_are_enough(variance, count, expected):
    tests = pd.DataFrame({"lagged": [count], "lagged_beyond_one": count * 2 * stats.norm.sf(variance**-0.5)})
    assert measured_spread(tests, 3) == pytest.approx(expected, rel=1e-3)


def test_only_tests_of_levels_are_calibrated_and_none_twice():
    tests = pd.DataFrame({"source": [0, 1, 0, 0], "lag": [1, 0, 1, 0], "variance": 0.01}).assign(
        p=2 * stats.norm.sf(4), inflation=[1, 1, 2, 1]
    )
    found = calibrated(tests, 4, np.array([False, True]))
    assert stats.norm.isf(found["p"] / 2) == pytest.approx([2, 2, 4 / np.sqrt(2), 4])
    assert found["variance"].tolist() == [0.04, 0.04, 0.02, 0.01]


def test_slow_states_seen_through_noise_get_as_many_small_p_as_they_should():
    def excess(seed):
        study = prepared_study(*from_community(noisy_states(np.random.default_rng(seed))))
        found_links(study)
        tests = study.conditional.tests(Workers()).query("lag > 0 and not of_growth")
        return (tests["p"] < 0.01).sum() / (0.01 * 60 * 59 * 3)

    assert excess(0) + excess(1) < 2 * 1.15
    with without("spread of lagged tests"):
        assert excess(0) + excess(1) > 2 * 1.15


def test_a_lagged_link_among_such_states_is_kept_with_a_note():
    rng = np.random.default_rng(0)
    logs = 0.5 * unit_ar(rng, 60, 200, 0.9)[:, None] + rng.normal(0, 0.3, (60, 1, 200))
    follow(logs, 1, logs[0], 2, 0.7)
    series, links = analyse(rng, logs)
    assert ("t0", "t1", 2, 1) in named(series, links)
    assert any(note.startswith("Tests of lagged links vary 1.") for note in links.notes)


def test_many_sure_links_at_lag_0_let_no_weak_lagged_link_in():
    family, shares = Family(np.zeros(100, bool), np.full(100, -1), 4950, 1), np.array([0.5, 0.125, 0.125])
    lags = [0] * 40 + [1, 1]
    tests = pd.DataFrame({"source": 0, "pair": range(42), "lag": lags, "kind": lags, "p": [1e-9] * 40 + [2e-6, 2e-5]})
    links = family.links(tests, shares, 0.05)
    assert links["pair"].tolist() == list(range(41))
    assert links["q"].iloc[-1] == pytest.approx(2e-6 * 8 * 4950 / 2, rel=1e-3)
    assert family.limits(links, shares, 0.05) * 4950 / 0.05 == pytest.approx([42, 4, 4])


@pytest.mark.parametrize("shares", [[0.5, 0.125, 0.125], [0.98, 0.005, 0.005]])
@pytest.mark.parametrize("max_q", [0.01, 0.05, 0.3])
def test_the_links_are_those_of_all_pairs_that_have_a_small_q(shares, max_q):
    family, rng = Family(np.zeros(100, bool), np.full(100, -1), 4950, 1), np.random.default_rng(0)
    lags, p = rng.integers(2, size=400), 10 ** rng.uniform(-8, -1, 400)
    tests = pd.DataFrame({"source": 0, "pair": rng.integers(3000, size=400), "lag": lags, "kind": lags, "p": p})
    pairs = family.links(tests, np.array(shares), np.inf)
    expected = pairs[pairs["q"] <= max_q].reset_index(drop=True)
    assert 0 < len(expected) < len(pairs)
    pd.testing.assert_frame_equal(family.links(tests, np.array(shares), max_q), expected)


def test_few_lagged_links_cross_between_sludge_and_its_reverse(data):
    links = crossing_links(data, 2)
    with mends_off():
        unmended = crossing_links(data, 2)
    assert (~links["crosses"]).sum() >= 50
    assert links["crosses"].sum() <= unmended["crosses"].sum() / 4
