import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lsanet.direct.evidence import WHOLE_SHARE, PartialTest, correlation_p
from lsanet.direct.hidden import hidden_weights, visit_weights
from lsanet.direct.pairs import best_run
from lsanet.direct.regression import basis, dots, residuals, unit, without
from lsanet.direct.selection import Candidates, Selection, critical_r2
from lsanet.direct.visits import Visits
from studies.direct.communities import unit_ar

seeds = st.integers(0, 10**6)


def left_by(values, predictors):
    return values - np.linalg.lstsq(predictors.T, values, rcond=None)[0] @ predictors


@given(seeds)
def test_residuals_are_those_of_least_squares_on_each_series_own_samples(seed):
    rng = np.random.default_rng(seed)
    predictors, values = rng.normal(size=(3, 20)), rng.normal(size=(4, 20))
    predictors = np.vstack([predictors, predictors[0] + predictors[1], np.zeros(20)])
    values[rng.random(values.shape) < 0.2] = np.nan
    for row, found in zip(values, residuals(values, predictors), strict=True):
        seen = ~np.isnan(row)
        assert found[seen] == pytest.approx(left_by(row[seen], predictors[:, seen]), abs=1e-8)
        assert np.isnan(found[~seen]).all()


def test_the_p_of_a_correlation_is_scipys_and_the_critical_value_inverts_it():
    x, y = np.random.default_rng(0).normal(size=(2, 30))
    r, p = stats.pearsonr(x, x + 2 * y)
    assert correlation_p(np.array(r**2), 28) == pytest.approx(p)
    assert critical_r2(0.05, 10) ** 0.5 == pytest.approx(0.576, abs=5e-4)  # Fisher and Yates's table


@given(seeds, st.booleans())
def test_selection_is_forward_selection_by_ordinary_least_squares(seed, with_gaps):
    rng, n = np.random.default_rng(seed), 60
    known, own = np.vstack([np.ones(n), np.arange(n)]), rng.normal(size=(2, n))
    rows = without(rng.normal(size=(12, n)) + rng.normal(size=n), basis(known))
    target, seen = rows[:3].sum(axis=0) + rng.normal(size=n), rng.random(n) > 0.2 * with_gaps

    def fit(numbers):
        return sm.OLS(target[seen], np.vstack([known, own, rows[numbers]]).T[seen]).fit()

    chosen = []
    while len(chosen) < 8:
        p = {number: fit([*chosen, number]).pvalues[-1] for number in range(12) if number not in chosen}
        if min(p.values()) >= 0.01:
            break
        chosen.append(min(p, key=p.get))

    candidates, shared = Candidates(rows), basis(known * seen)
    conditions = basis(without(own * seen, shared))
    selection = Selection(target * seen, seen, shared, conditions, candidates, candidates.sizes(seen, shared))
    selection.extend(np.ones(12, bool), 0.01)
    x, y = selection.sides(np.array(list(p)))
    found = correlation_p(dots(unit(x), unit(y)) ** 2, selection.freedom + (np.arange(len(x)) < len(chosen)))
    assert selection.chosen == chosen
    assert found == pytest.approx([*fit(chosen).pvalues[4:], *p.values()], rel=1e-6)


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=12))
def test_the_best_run_has_the_largest_sum_of_all_runs(gains):
    start, stop = best_run(np.array(gains, float))
    assert start < stop
    assert sum(gains[start:stop]) == max(sum(gains[i:j]) for j in range(len(gains) + 1) for i in range(j))


def test_a_gap_is_forecast_from_the_past_alone_and_lags_stay_within_a_subject():
    visits = Visits.of(np.array([[1, 1, 0, 1], [0, 1, 1, 1]], bool))
    grid = visits.forecast(np.array([[1.0, 2, -1, -2, 9, -3]]))
    assert 0 < grid[0, 0, 2] < 2
    assert visits.before(grid, 1)[0].tolist() == [0, 1, 0, -1, grid[0, 0, 2], -2]
    assert [each.tolist() for each in visits.successive(1)] == [[0, 1, 2, 3], [1, 4, 3, 5]]


def shared_scale(rng, count, steps):
    return rng.normal(size=(2, count, steps)) * rng.lognormal(0, 0.5, (count, steps))


@pytest.mark.parametrize(
    ("simulate", "least", "most"),
    [
        (lambda rng, count, steps: rng.normal(size=(2, count, steps)), 0.006, 0.012),
        (lambda rng, count, steps: [unit_ar(rng, count, steps, 0.5) for _ in "xy"], 0, 0.025),  # a t test: 0.045
        (shared_scale, 0, 0.033),  # a t test: 0.1
    ],
    ids=["independent errors", "autocorrelated errors", "large values together"],
)
def test_the_share_of_p_below_a_hundredth_without_a_link(simulate, least, most):
    count, steps = 8000, 120
    x, y = simulate(np.random.default_rng(1), count, steps)
    test, seen = PartialTest(Visits.of(np.ones((1, steps), bool))), np.ones(steps, bool)
    p, r, window = test.evidence(x, y, 0, seen, np.full(count, steps - 1), np.zeros(count))
    assert least < np.mean(p < 0.01) < most
    assert (p * WHOLE_SHARE >= correlation_p(r**2, steps - 1) - 1e-12)[window < 0].all()


@pytest.mark.parametrize("drivers", [0, 1, 3])
def test_hidden_drivers_are_counted_and_recovered(drivers):
    rng = np.random.default_rng(drivers)
    courses, surprises = rng.normal(size=(drivers, 120)), rng.normal(size=(80, 120))
    surprises += rng.normal(0, 0.6, (80, drivers)) @ courses
    surprises[:4] += 2 * rng.normal(size=120)  # a clique is no driver
    weights = hidden_weights(surprises, rng.normal(size=(80, 120)), 120, None)
    assert len(weights) == drivers
    assert (np.linalg.norm(without(unit(courses), basis(weights @ surprises)), axis=1) < 0.35).all()


def test_a_visit_with_three_times_the_noise_weighs_about_a_third():
    surprises = np.random.default_rng(0).normal(size=(500, 100)) * np.where(np.arange(100) == 7, 3, 1)
    weights = visit_weights(surprises, np.ones(surprises.shape, bool), np.zeros(100))
    assert weights[7] / np.median(weights) == pytest.approx(1 / 3, rel=0.15)
