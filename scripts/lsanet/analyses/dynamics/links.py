"""Redraw which sources act on one target, by Gibbs steps with the coefficients integrated out.

The target has a fixed number of slots, each empty or holding one candidate: a source in one shape. Redrawing a slot
from all candidates adds, drops or swaps a link in one move, so that the chain passes freely between sources that are
alike. Estimates add up each draw's probabilities, not its outcome (Rao-Blackwell).
"""

from typing import NamedTuple

import numpy as np

from lsanet.analyses.dynamics.likelihood import PREDICTORS, RESPONSE, SLAB
from lsanet.analyses.dynamics.regression import (
    EMPTY,
    SQUARES,
    WITH_RESPONSE,
    Problem,
    Regression,
    add_products,
    eliminate,
    factorize,
)
from lsanet.core.arrays import Floats, Integers
from lsanet.scoring.jit import helper, merged
from lsanet.scoring.strips import STRIP, cell, larger, load, room, root, spread, store, summed

# Rows of `Links.sums`: of a candidate's probability, and of that times its coefficient and its square.
PROBABILITY, FIRST_MOMENT, SECOND_MOMENT = range(3)
_VARIANCE, _MEAN, _WEIGHT, _LANES = range(4)


class Links(NamedTuple):
    """The Gibbs steps of some sweeps. A set S of links has a prior proportional to Π odds[k < |S|] Π weights[j ∈ S]."""

    slots: Integers  # a candidate or EMPTY in each; they are redrawn in place
    log_weights: Floats  # 1 x candidates, in whole strips
    odds: Floats  # of each slot
    uniforms: Floats  # sweeps x scans x slots
    sums: Floats  # 3 x candidates, in whole strips


def room_for_scratch(candidates: int) -> Floats:
    return room(_LANES + 1, candidates)


@merged
def redraw_links(
    problem: Problem, parameters: Floats, links: Links, sweep: int, model: Regression, scratch: Floats
) -> None:
    """Scan the slots of a whitened model, and leave its factor whole for the links that result.

    The fixed columns are eliminated first, so that a step has only the links to allow for.
    """
    active, sums, fixed, slots = model.active, model.sums, len(problem.kinds) - PREDICTORS, len(links.slots)
    first, width, places = len(model.design) * STRIP, len(model.kinds), fixed + slots
    none, one = np.int64(0), np.int64(1)  # literals would compile the helpers a second time
    factorize(model, parameters, none, none, fixed, width)
    for place in range(places):
        if place < fixed:
            for j in range(first, width, STRIP):
                row, response = load(model.factor, place, j), cell(model.factor, place, RESPONSE)
                store(sums, SQUARES, j, load(sums, SQUARES, j) - row * row)
                store(sums, WITH_RESPONSE, j, load(sums, WITH_RESPONSE, j) - row * response)
        elif active[place] != EMPTY:
            eliminate(model, place, none, fixed, width, model.products)

    # Empty slots in a row share one conditional distribution, which is worked out and added up once.
    stale_from, filled, total, uses = fixed, 0.0, 1.0, 0.0
    for scan in range(links.uniforms.shape[1]):
        for slot in range(slots):
            place, old = fixed + slot, links.slots[slot]
            active[place] = links.slots[slot] = EMPTY
            if old != EMPTY and place < stale_from:
                stale_from = place
            if stale_from < places:
                _add_up(links.sums, scratch, uses / total)
                factorize(model, parameters, fixed, stale_from, places, width)
                filled, total = _weigh(model, fixed, problem.sources, parameters[SLAB], links, scratch)
                stale_from, uses = places, 0.0
            uses += 1
            left = links.uniforms[sweep, scan, slot] * total
            for j in range(width - first if left < filled else 0):
                left -= cell(scratch, _WEIGHT, j)
                if left < 0:
                    links.slots[slot], active[place], stale_from = j, first + j, place
                    if j != old:
                        model.filled[0] = model.filled[1] = place
                        add_products(model, one, (none, len(problem.used)), np.int64(PREDICTORS), width)
                        eliminate(model, place, none, fixed, width, model.products)
                    break
    _add_up(links.sums, scratch, uses / total)
    factorize(model, parameters, fixed, stale_from, places, width)


@helper
def _weigh(
    model: Regression, fixed: int, sources: int, slab: float, links: Links, scratch: Floats
) -> tuple[float, float]:
    """Weigh the candidates for an empty slot. Returns the weights' sum, without and with that of leaving it empty.

    Given the active columns, a candidate's coefficient has a variance v and a mean m, and its Bayes factor is
    exp(m² / 2v) √(v / slab). With k links, any of the slots - k empty ones could take it, so they share its prior.
    """
    first, width, slots, count = len(model.design) * STRIP, scratch.shape[1], len(links.slots), 0
    for j in range(0, width, STRIP):
        store(scratch, _WEIGHT, j, load(links.log_weights, 0, j))
    for slot in range(slots):
        if links.slots[slot] != EMPTY:
            count, j = count + 1, links.slots[slot] % sources
            while j < width:
                store(scratch, _WEIGHT, j, -np.inf)
                j += sources
    zero = highest = sums = spread(0.0)
    for j in range(0, width, STRIP):
        squares, with_response = load(model.sums, SQUARES, first + j), load(model.sums, WITH_RESPONSE, first + j)
        for place in range(fixed, fixed + slots):
            if model.active[place] != EMPTY:
                row = load(model.factor, place, first + j)
                squares, with_response = squares - row * row, with_response - row * cell(model.factor, place, RESPONSE)
        variance = 1 / (larger(squares, zero) + 1 / slab)
        score = load(scratch, _WEIGHT, j) + 0.5 * with_response * with_response * variance
        store(scratch, _VARIANCE, j, variance)
        store(scratch, _MEAN, j, with_response * variance)
        store(scratch, _WEIGHT, j, score)
        highest = larger(score, highest)
    store(scratch, _LANES, 0, highest)
    best = 0.0
    for lane in range(STRIP):
        best = cell(scratch, _LANES, lane) if cell(scratch, _LANES, lane) > best else best
    for j in range(0, width, STRIP):
        # exp(x) is exp(x / 256) squared eight times. Three terms give it to 3e-5 down to x = -10, and 0 at -inf.
        x = (load(scratch, _WEIGHT, j) - best) * (1 / 256)
        weight = larger(1 + x * (1 + x * (1 / 2 + x * (1 / 6))), zero)
        for _ in range(8):
            weight = weight * weight
        weight = weight * root(load(scratch, _VARIANCE, j) * (1 / slab))
        store(scratch, _WEIGHT, j, weight)
        sums = sums + weight
    filled = summed(sums)
    return filled, filled + np.exp(-best) * (slots - count) / links.odds[count]


@helper
def _add_up(sums: Floats, scratch: Floats, share: float) -> None:
    for j in range(0, scratch.shape[1] if share > 0 else 0, STRIP):
        weight, mean = share * load(scratch, _WEIGHT, j), load(scratch, _MEAN, j)
        square = mean * mean + load(scratch, _VARIANCE, j)
        store(sums, PROBABILITY, j, load(sums, PROBABILITY, j) + weight)
        store(sums, FIRST_MOMENT, j, load(sums, FIRST_MOMENT, j) + weight * mean)
        store(sums, SECOND_MOMENT, j, load(sums, SECOND_MOMENT, j) + weight * square)
