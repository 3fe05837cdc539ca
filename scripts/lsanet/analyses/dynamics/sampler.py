"""The Markov chain of one target: which sources act on it, and the parameters of its noise.

A sweep whitens the candidates once. With the coefficients integrated out, it moves their prior variances and redraws
the links. It then draws the coefficients, so that a Metropolis step of the noise or the self-limitation has only one
series to filter, and takes many such steps.
"""

from typing import NamedTuple

import numpy as np

from lsanet.analyses.dynamics.likelihood import (
    BY_GOMPERTZ,
    BY_LOGISTIC,
    DENSITY,
    DRIVER,
    GOMPERTZ,
    LOGISTIC,
    PARAMETERS,
    PREDICTORS,
    RESPONSE,
    VAGUE,
    run_filter,
)
from lsanet.analyses.dynamics.links import Links, redraw_links
from lsanet.analyses.dynamics.regression import (
    EMPTY,
    Problem,
    Regression,
    factorize,
    fit,
    set_up,
    solve,
    whiten_all,
    whiten_with_links,
)
from lsanet.core.arrays import Floats, Integers
from lsanet.scoring.jit import helper, inlined, kernel, merged
from lsanet.scoring.strips import NARROW, STRIP, cell, load, load_narrow, spread, store

_LEAST_STEP = 2.4 * np.sqrt(2)  # over √n: the best step for the log of a variance that n intervals determine
_STEPS_AT_ONCE = NARROW.bit_length() - 1


class Walk(NamedTuple):
    """The Metropolis steps of some sweeps. In a turn, each parameter takes one."""

    parameters: Floats  # they are moved in place
    prior: Floats  # 2 x parameters: the means and SDs of their logs. An SD of 0 holds a parameter still.
    steps: Floats  # sweeps x turns x parameters
    exponentials: Floats  # the same
    normals: Floats  # sweeps x places, for the coefficients


def draw_steps(
    sds: Floats, intervals: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw walks' steps and exponentials. The steps are of mixed sizes, up to twice the priors' SDs, as the chains
    are too short to tune them."""
    least = _LEAST_STEP / np.sqrt(intervals)
    sizes = 2 * sds * (least / np.maximum(2 * sds, least)) ** rng.random(shape)
    return sizes * rng.standard_normal(shape), rng.standard_exponential(shape)


@kernel
def run_sweeps(problem: Problem, walk: Walk, links: Links, model: Regression, scratch: Floats) -> None:
    fixed, slots = len(problem.kinds) - PREDICTORS, len(links.slots)
    set_up(model, problem)
    for sweep in range(len(walk.steps)):
        for slot in range(slots):
            if links.slots[slot] != EMPTY:
                model.active[fixed + slot] = len(model.design) * STRIP + links.slots[slot]
        whiten_all(model, problem, walk.parameters, len(problem.kinds), len(model.kinds))
        _move_prior_variances(model, walk, sweep, links, fixed)
        redraw_links(problem, walk.parameters, links, sweep, model, scratch)
        _draw_coefficients(model, problem, walk, sweep, links.slots)
        fit(model, len(problem.used), len(problem.kinds) + slots)
        # The self-limitation goes first, as the coefficients' slopes against it depend on the noise.
        for moved in (LOGISTIC, VAGUE), (0, LOGISTIC):
            _move_filter(model, walk, sweep, moved, fixed + slots, len(problem.used))


@inlined
def _is_accepted(walk: Walk, sweep: int, turn: int, which: int, gain: float) -> bool:
    """Decide on a step that changes the log likelihood by `gain`."""
    step, mean, sd = walk.steps[sweep, turn, which], cell(walk.prior, 0, which), cell(walk.prior, 1, which)
    prior_loss = step * (np.log(walk.parameters[which]) - mean + step / 2) / (sd * sd)
    return gain - prior_loss > -walk.exponentials[sweep, turn, which]


@merged
def _move_prior_variances(model: Regression, walk: Walk, sweep: int, links: Links, fixed: int) -> None:
    """The links' products move next to the fixed columns for the time, so that the candidates need no factorising."""
    active, parameters, places, none = model.active, walk.parameters, fixed + len(links.slots), np.int64(0)
    for link in range(fixed, places):
        if active[link] != EMPTY:
            for place in range(places):
                store(model.products, place, PREDICTORS + link, cell(model.products, place, active[link]))
            active[link] = PREDICTORS + link
    current = factorize(model, parameters, none, none, places, PREDICTORS + places)
    for turn in range(walk.steps.shape[1]):
        for which in range(DRIVER, PARAMETERS):
            if cell(walk.prior, 1, which) > 0:
                old = parameters[which]
                parameters[which] = new = old * np.exp(walk.steps[sweep, turn, which])
                proposed = factorize(model, parameters, none, none, places, PREDICTORS + places)
                parameters[which] = old
                if _is_accepted(walk, sweep, turn, which, proposed - current):
                    parameters[which], current = new, proposed
    for link in range(fixed, places):
        if active[link] != EMPTY:
            active[link] = len(model.design) * STRIP + links.slots[link - fixed]


@merged
def _draw_coefficients(model: Regression, problem: Problem, walk: Walk, sweep: int, slots: Integers) -> None:
    """Draw the coefficients, as a part that stays and two that go with s₁ and s₂. The links go into the design.

    Held still, a coefficient of something like the target's own level would pin the self-limitation. So they follow
    it, by the regression of the response's slopes on the predictors. That is taken at the prior's s₁ and s₂: if it
    depended on the present ones, their steps would not be reversible.
    """
    coefficients, parameters, own, none = model.coefficients, walk.parameters, len(problem.kinds), np.int64(0)
    logistic, gompertz, places = parameters[LOGISTIC], parameters[GOMPERTZ], own - PREDICTORS + len(slots)
    _regress(model, np.int64(RESPONSE), places, walk.normals[sweep])
    for place in range(own - PREDICTORS, places):
        if model.active[place] != EMPTY:
            store(coefficients, RESPONSE, PREDICTORS + place, cell(coefficients, RESPONSE, model.active[place]))

    for which in range(LOGISTIC, VAGUE):
        parameters[which] = np.exp(cell(walk.prior, 0, which))
    whiten_with_links(model, problem, parameters, slots)
    factorize(model, parameters, none, none, places, PREDICTORS + places)
    parameters[LOGISTIC], parameters[GOMPERTZ] = logistic, gompertz
    for slope in range(BY_LOGISTIC, PREDICTORS):
        _regress(model, slope, places, walk.normals[sweep][:0])
    for j in range(0, PREDICTORS + places, STRIP):
        stays = load(coefficients, RESPONSE, j) - logistic * load(coefficients, BY_LOGISTIC, j)
        store(coefficients, RESPONSE, j, stays - gompertz * load(coefficients, BY_GOMPERTZ, j))


@helper
def _regress(model: Regression, row: int, places: int, normals: Floats) -> None:
    """Fill in the coefficients of the response or of one of its slopes: their mean, or with `normals` a draw."""
    for j in range(0, len(model.kinds), STRIP):
        store(model.coefficients, row, j, spread(0.0))
    for place in range(places):
        if model.active[place] != EMPTY:
            noise = normals[place] if len(normals) else 0.0
            store(model.coefficients, row, model.active[place], cell(model.factor, place, row) + noise)
    solve(model, row, places)


@helper
def _move_filter(model: Regression, walk: Walk, sweep: int, moved: tuple[int, int], places: int, size: int) -> None:
    """Take the steps of a range of the filter's parameters, two in one pass: a lane has each way in which they can
    turn out."""
    parameters, trials, queue, count = walk.parameters, model.filter.trials, model.filled, 0
    for move in range(walk.steps.shape[1] * VAGUE):
        if moved[0] <= move % VAGUE < moved[1] and cell(walk.prior, 1, move % VAGUE) > 0:
            queue[count], count = move, count + 1
        if count < _STEPS_AT_ONCE and not (count and move == walk.steps.shape[1] * VAGUE - 1):
            continue
        for which in range(VAGUE):
            store(trials, which, 0, spread(parameters[which]))
        for bit in range(count):
            which = queue[bit] % VAGUE
            factor = np.exp(walk.steps[sweep, queue[bit] // VAGUE, which])
            for lane in range(NARROW):
                store(trials, which, lane, cell(trials, which, lane) * (factor if lane >> bit & 1 else 1.0))
        run_filter(model.filter, size, model.design, size < 0)
        _add_prior_of_coefficients(model, parameters, places)
        lane = 0
        for bit in range(count):
            which, other = queue[bit] % VAGUE, lane + (1 << bit)
            gain = cell(trials, DENSITY, other) - cell(trials, DENSITY, lane)
            if _is_accepted(walk, sweep, queue[bit] // VAGUE, which, gain):
                parameters[which], lane = cell(trials, which, other), other
        count = 0


@inlined
def _add_prior_of_coefficients(model: Regression, parameters: Floats, places: int) -> None:
    trials, coefficients = model.filter.trials, model.coefficients
    density = load_narrow(trials, DENSITY, 0)
    for place in range(places):
        column = model.active[place]
        if column != EMPTY:
            value = cell(coefficients, BY_LOGISTIC, column) * load_narrow(trials, LOGISTIC, 0)
            value = value + cell(coefficients, BY_GOMPERTZ, column) * load_narrow(trials, GOMPERTZ, 0)
            value = value + cell(coefficients, RESPONSE, column)
            density = density - value * value * (0.5 / parameters[model.kinds[column]])
    store(trials, DENSITY, 0, density)
