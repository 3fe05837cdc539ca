"""The kernels against dense linear algebra, and the sampler against exact sums."""

from itertools import product

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import comb, softmax

from lsanet.analyses.dynamics import likelihood as at
from lsanet.analyses.dynamics.chains import LinkPrior, pooled_priors
from lsanet.analyses.dynamics.links import Links, room_for_scratch
from lsanet.analyses.dynamics.regression import EMPTY, Problem, Regression, factorize, set_up, whiten_all
from lsanet.analyses.dynamics.sampler import Walk, draw_steps, run_sweeps
from lsanet.scoring.strips import NARROW, STRIP, in_strips

FORCING_TIME, FIRST = 3, at.PREDICTORS


def case(seed, size=14, predictors=4):
    """Uneven intervals of several subjects, with gaps."""
    rng = np.random.default_rng(seed)
    intervals = rng.uniform(0.3, 2, (size, at.FACTS))
    h, gap, ends = intervals[:, at.LENGTH], intervals[:, at.GAP], intervals[:, at.LOG_START : at.LOG_END + 1]
    gap[:], ends[:] = np.r_[-1, rng.choice([0, 0, 0, 0, -1, 1.5], size - 1)], rng.normal(0, 0.5, (size, 2))
    intervals[:, at.FADING] = np.exp(-(gap + (h + np.roll(h, 1)) / 2) / FORCING_TIME) * (gap >= 0)
    for t in np.flatnonzero(gap == 0):
        intervals[t, [at.LOG_START, at.START, at.RARITY_START]] = intervals[t - 1, [at.LOG_END, at.END, at.RARITY_END]]
    ends -= ends.mean()
    kinds = np.array([at.VAGUE] * (FIRST + 1) + [at.DRIVER] + [at.SLAB] * (predictors - 2))
    return intervals, rng.uniform(0.02, 0.3, at.PARAMETERS), rng.normal(size=(size, FIRST + predictors)), kinds


def problem_of(intervals, fixed, kinds, candidates):
    """With two visits of its own for each interval, and logs that are not yet centred."""
    rows = np.arange(len(intervals))
    logs, amounts = (intervals[:, first : first + 2].flatten() for first in (at.LOG_START, at.START))
    return Problem(
        intervals, rows, 2 * rows, logs + 1, amounts, in_strips(fixed), kinds, False, in_strips(candidates), 3
    )


def dense(intervals, parameters):
    """The response, A, and the errors' covariance, written out from the formulas."""
    h, gap, _, rarity0, rarity1, y0, y1, x0, x1 = intervals.T
    s1, s2 = parameters[[at.LOGISTIC, at.GOMPERTZ]]
    u = h * (s1 * x0 + s2)
    w = 1 - (3 + u) / (6 + 3 * u + u**2)
    response = y1 - y0 + h * (s1 * ((1 - w) * x0 + w * x1 - 1) + s2 * ((1 - w) * y0 + w * y1))
    a, b, rows = 1 + h * w * (s1 * x1 + s2), 1 - (1 - w) * u, np.arange(h.size)
    start = rows + np.cumsum(gap != 0) - 1  # the number of each interval's first sample
    errors, rarity = np.zeros((h.size, start[-1] + 2)), np.zeros(start[-1] + 2)
    errors[rows, start], errors[rows, start + 1], rarity[start], rarity[start + 1] = -b, a, rarity0, rarity1
    noise = parameters[at.FLOOR] + parameters[at.MEASUREMENT] + parameters[at.COUNTING] * rarity
    middle, subject = np.cumsum(h + np.maximum(gap, 0)) - h / 2, np.cumsum(gap < 0)
    forcing = parameters[at.FORCING] * np.exp(-abs(middle - middle[:, None]) / FORCING_TIME)
    slow = np.outer(h, h) * (forcing + parameters[at.OFFSET]) * (subject == subject[:, None])
    return response, a, (errors * noise) @ errors.T + slow + np.diag(parameters[at.PROCESS] * h * (a + b) / 2)


def dense_marginal(intervals, parameters, predictors, kinds):
    response, a, covariance = dense(intervals, parameters)
    covariance = covariance + (predictors * parameters[kinds]) @ predictors.T
    return stats.multivariate_normal(cov=covariance).logpdf(response) + np.log(a).sum()


# Only compiled code can call the helpers.
@numba.njit
def whitened(model, problem, parameters):
    """Returns the log Bayes factor of the fixed predictors."""
    set_up(model, problem)
    whiten_all(model, problem, parameters, len(problem.kinds), len(model.kinds))
    none = np.int64(0)
    return factorize(model, parameters, none, none, len(problem.kinds) - FIRST, len(problem.kinds))


@numba.njit
def tried(model, size, forth, back):
    at.run_filter(model.filter, size, model.design, size < 0)
    at.whiten_one(model.filter.gains, forth)
    at.whiten_transposed(model.filter.gains, back)
    return model.filter.trials[at.DENSITY]


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 7, 16, 17, 48, 49, 110]))
def test_the_filter_is_the_cholesky_factor_of_the_covariance(seed, size):
    intervals, parameters, design, kinds = case(seed, size, predictors=20)
    response, _, covariance = dense(intervals, parameters)
    model, forth, back = Regression.of(size, 20, 5), design[:, -1].copy(), design[:, -1].copy()
    whitened(model, problem_of(intervals, design, kinds, design[:, :5]), parameters)
    tried(model, size, forth, back)
    lower, white = np.linalg.cholesky(covariance), np.hstack(list(model.whitened))
    assert lower @ white[:, at.RESPONSE] == pytest.approx(response)
    assert lower @ white[:, FIRST : kinds.size] == pytest.approx(design[:, FIRST:])
    assert lower @ white[:, 2 * STRIP :][:, :5] == pytest.approx(design[:, :5])
    assert model.products == pytest.approx(white[:, FIRST : kinds.size].T @ white)
    assert lower @ forth == pytest.approx(design[:, -1])
    assert lower.T @ back == pytest.approx(design[:, -1])


@pytest.mark.parametrize("size", [3, 16, 50])
def test_each_trial_has_the_normal_density_of_what_its_fit_leaves(size):
    intervals, parameters, design, kinds = case(size, size)
    model, rng = Regression.of(size, 4), np.random.default_rng(0)
    whitened(model, problem_of(intervals, design, kinds, design), parameters)
    trials, fitted = rng.uniform(0.02, 0.3, (NARROW, at.PARAMETERS)), design[:, :FIRST]
    model.filter.trials[: at.VAGUE, :NARROW], model.filter.fitted[:] = trials.T[: at.VAGUE], fitted
    for own, found in zip(trials, tried(model, size, np.empty(0), np.empty(0)), strict=False):
        response, a, covariance = dense(intervals, own)
        normal = stats.multivariate_normal(fitted @ [1, own[at.LOGISTIC], own[at.GOMPERTZ]], covariance)
        assert found - size / 2 * np.log(2 * np.pi) == pytest.approx(normal.logpdf(response) + np.log(a).sum())


@pytest.mark.parametrize("predictors", [3, 4, 13, 14, 21])
def test_the_bayes_factor_is_a_ratio_of_normal_densities(predictors):
    intervals, parameters, design, kinds = case(predictors, predictors=predictors)
    found = whitened(Regression.of(14, predictors), problem_of(intervals, design, kinds, design), parameters)
    with_them, without = (
        dense_marginal(intervals, parameters, design[:, own], kinds[own]) for own in np.s_[FIRST:, :0]
    )
    assert found == pytest.approx(with_them - without)


def test_self_limitation_decays_and_gathers_noise_as_an_ornstein_uhlenbeck_process():
    parameters, intervals, model = (
        np.zeros(at.PARAMETERS),
        np.array([[2.0, -1, 0, 0, 0, 0, 0, 1, 1]]),
        Regression.of(1, 1),
    )
    parameters[[at.PROCESS, at.GOMPERTZ]] = 0.2, 0.25
    whitened(model, problem_of(intervals, np.zeros((1, FIRST)), np.full(FIRST, at.VAGUE), np.zeros((1, 1))), parameters)
    a, b, scale = model.filter.gains[0, [at.A, at.B, at.SCALE]]
    assert b / a == pytest.approx(np.exp(-0.5), rel=0.003)
    assert (a * scale) ** -2 == pytest.approx(0.2 * (1 - np.exp(-1)) / 0.5, rel=0.003)


def sample(intervals, parameters, prior, design, kinds, weights, odds, rng, rounds=2000, sweeps=10):
    """Of a design with two fixed predictors, and then three sources in two shapes.

    Returns the candidates' moments, and the parameters after each round.
    """
    size, log_weights, own = len(design), np.full((1, STRIP), -np.inf), FIRST + 2
    np.log(weights, out=log_weights[0, :6], where=weights > 0)
    problem, moved, draws = problem_of(intervals, design[:, :own], kinds[:own], design[:, own:]), parameters.copy(), []
    slots, sums, model = np.full(odds.size, EMPTY), np.zeros((3, STRIP)), Regression.of(size, 2 + odds.size, 6)
    for _ in range(rounds):
        steps = draw_steps(prior[1], size, (sweeps, 3, at.PARAMETERS), rng)
        walk = Walk(moved, prior, *steps, rng.standard_normal((sweeps, 5)))
        run_sweeps(
            problem, walk, Links(slots, log_weights, odds, rng.random((sweeps, 1, 3)), sums), model, room_for_scratch(6)
        )
        draws.append(moved.copy())
    return sums[:, :6] / (rounds * sweeps), np.array(draws)


@pytest.mark.parametrize(
    ("slots", "free"),
    [(2, [at.PROCESS]), (3, [at.PROCESS]), (2, [at.GOMPERTZ, at.SLAB]), (2, [at.LOGISTIC, at.DRIVER])],
)
def test_the_sampler_agrees_with_enumeration_over_links_and_parameters(slots, free):
    intervals, parameters, design, kinds = case(1, predictors=8)
    design[:, FIRST] = intervals[:, at.LOG_START] + 0.3 * design[:, FIRST]  # which the self-limitation must share
    design[:, -6] += 1.5 * dense(intervals, parameters)[0]
    design[:, -5] = design[:, -6] + 0.4 * design[:, -5]  # a rival that only a swap replaces easily
    weights, odds = np.array([0.1, 0.3, 0.2, 0.25, 0, 0.15]), np.array([1.5, 2.5, 4])[:slots]
    prior = np.zeros((2, at.PARAMETERS))
    prior[:, free] = [[-1], [1.5]]
    logs, moments, points = [], [], []
    for shapes, point in product(product([-1, 0, 1], repeat=3), product(np.arange(-6.25, 4.5, 0.75), repeat=len(free))):
        chosen = [3 * shape + source for source, shape in enumerate(shapes) if shape >= 0]
        if len(chosen) > slots or not weights[chosen].all():
            continue
        parameters[free], columns = np.exp(point), [FIRST, FIRST + 1, *(FIRST + 2 + each for each in chosen)]
        x, (response, _, covariance) = design[:, columns], dense(intervals, parameters)
        log_prior = np.log(odds[: len(chosen)] * weights[chosen]).sum() - ((np.add(point, 1) / 1.5) ** 2).sum() / 2
        logs.append(dense_marginal(intervals, parameters, x, kinds[columns]) + log_prior)
        spread = np.linalg.inv(x.T @ np.linalg.solve(covariance, x) + np.diag(1 / parameters[kinds[columns]]))
        mean = spread @ x.T @ np.linalg.solve(covariance, response)
        moments.append(np.zeros((3, 6)))
        moments[-1][:, chosen] = np.ones(len(chosen)), mean[2:], mean[2:] ** 2 + np.diag(spread)[2:]
        points.append(point)
    exact, centre = np.tensordot(softmax(logs), moments, 1), softmax(logs) @ points
    found, draws = sample(intervals, parameters, prior, design, kinds, weights, odds, np.random.default_rng(0))
    assert (exact[0] > 0.1).sum() > 1  # the case is no walkover
    assert found[0] == pytest.approx(exact[0], abs=0.015)
    assert np.log(draws[:, free]).mean(axis=0) == pytest.approx(centre, abs=0.1)
    assert np.log(draws[:, free]).std(axis=0) == pytest.approx(
        np.sqrt(softmax(logs) @ (points - centre) ** 2), rel=0.07
    )
    assert found[1:] == pytest.approx(exact[1:], abs=0.005)


def test_the_number_of_links_is_beta_binomial_with_the_learnt_mean():
    slots, sources, links = 6, 9, np.arange(7)
    odds = LinkPrior(np.array([[14.5]]), targets=7).odds(slots, sources)
    prior = np.r_[1, np.cumprod(odds)] * comb(sources, links) / sources**links
    assert prior / prior.sum() == pytest.approx(stats.betabinom(slots, 1, slots / 2 - 1).pmf(links))


def test_a_source_is_favoured_for_its_links_to_other_targets_only():
    own = np.array([[[1.0, 0, 0, 0]]])
    weights = LinkPrior(np.array([[1.0, 2, 0, 0]]), 10).weights(own, np.array([[True, True, True, False]]))
    assert weights[0, 0] == pytest.approx(np.array([0.5, 2.5, 0.5, 0]) / 3.5)


def test_pooled_priors_learn_the_targets_spread_and_leave_fixed_parameters():
    priors = np.tile([[0.0, 1], [3, 0]], (2000, 1, 1))
    draws = np.exp(np.random.default_rng(0).normal([2, 1], [0.5, 0], (2000, 2, 2)))
    assert pooled_priors(priors, draws)[0] == pytest.approx(np.array([[2, 1], [0.5, 0]]), abs=0.03)
