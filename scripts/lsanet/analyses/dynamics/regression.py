"""One target's whitened regression: its cross-products, their Cholesky factor, and draws of its coefficients."""

from typing import NamedTuple

import numpy as np

from lsanet.analyses.dynamics.likelihood import (
    END,
    LENGTH,
    LOG_END,
    LOG_START,
    PREDICTORS,
    RESPONSE,
    SLAB,
    START,
    VAGUE,
    Filter,
    run_filter,
    whiten,
)
from lsanet.core.arrays import Floats, Integers
from lsanet.scoring.jit import helper, merged
from lsanet.scoring.strips import STRIP, cell, load, room, spread, store, summed

EMPTY = -1
OWN_AMOUNT = PREDICTORS  # its column in the design of a share
SQUARES, WITH_RESPONSE = 3, 4  # rows of `Regression.sums`, below the filter's state
_TILE = 48  # intervals that are whitened and multiplied while they are in the cache


class Problem(NamedTuple):
    """A target's data under one chain's totals, and the candidates that all targets share."""

    intervals: Floats  # a row for each of its intervals, of which the columns before LOG_START are read
    used: Integers  # those, among all
    begins: Integers  # the visits at which they start
    logs: Floats  # of the target, at each visit
    amounts: Floats
    fixed: Floats  # in strips: room for the response and its slopes, and the predictors that are always in the model
    kinds: Integers  # of those columns
    is_linear: bool  # whether the column OWN_AMOUNT follows the totals
    candidates: Floats  # in strips, with a row for each interval of any target
    sources: int  # candidates this far apart are shapes of one source


class Regression(NamedTuple):
    """Room for the regression of one target after another.

    Its columns are the design's, with room for links, to the end of a strip; and then the candidates.
    """

    filter: Filter
    design: Floats  # strips x intervals x STRIP: the response, its slopes, and the predictors times h
    whitened: Floats  # the same for all columns
    rows: Integers  # 0, 1, 2, ...
    kinds: Integers  # of each column: VAGUE, DRIVER or SLAB
    active: Integers  # at each place, a column that is in the model, or EMPTY
    filled: Integers  # room for a short list
    products: Floats  # places x columns: cross-products of the whitened columns
    sums: Floats  # 5 x columns
    factor: Floats  # places x columns: the Cholesky factor of the cross-products
    scales: Floats  # of each place: 1 over that factor's diagonal
    coefficients: Floats  # 3 x columns, as in `Filter.fitted`

    @classmethod
    def of(cls, intervals: int, predictors: int, candidates: int = 0) -> "Regression":
        """Make room for at most so many intervals, and predictors in the model."""
        own = -(-(PREDICTORS + predictors) // STRIP)
        strips = own + -(-candidates // STRIP)
        width = strips * STRIP
        design, whitened = (room(count * intervals, STRIP).reshape(count, intervals, STRIP) for count in (own, strips))
        return cls(
            Filter.of(intervals),
            design,
            whitened,
            rows=np.arange(intervals),
            kinds=np.full(width, SLAB),
            active=np.full(predictors, EMPTY),
            filled=np.arange(predictors + 3),
            products=room(predictors, width),
            sums=room(WITH_RESPONSE + 1, width),
            factor=room(predictors, width),
            scales=np.zeros(predictors),
            coefficients=room(PREDICTORS, width),
        )


@helper
def set_up(model: Regression, problem: Problem) -> None:
    """Put a target's intervals and fixed predictors into the room. Its logs are centred."""
    intervals, size, mean = model.filter.intervals, len(problem.used), 0.0
    for column in range(len(model.design) * STRIP):
        model.kinds[column] = problem.kinds[column] if column < len(problem.kinds) else SLAB
    for place in range(len(model.active)):
        model.active[place] = PREDICTORS + place if PREDICTORS + place < len(problem.kinds) else EMPTY
    for t in range(size):
        mean += problem.logs[problem.begins[t]] + problem.logs[problem.begins[t] + 1]
    mean /= 2 * size
    for t in range(size):
        visit = problem.begins[t]
        for fact in range(LOG_START):
            store(intervals, t, fact, cell(problem.intervals, t, fact))
        store(intervals, t, LOG_START, problem.logs[visit] - mean)
        store(intervals, t, LOG_END, problem.logs[visit + 1] - mean)
        store(intervals, t, START, problem.amounts[visit])
        store(intervals, t, END, problem.amounts[visit + 1])
        for j in range(0, len(problem.kinds), STRIP):
            store(model.design, t, j, load(problem.fixed, t, j))
        if problem.is_linear:
            store(model.design, t, OWN_AMOUNT, (problem.amounts[visit] - 1) * cell(intervals, t, LENGTH))


@merged
def whiten_with_links(model: Regression, problem: Problem, parameters: Floats, slots: Integers) -> None:
    """Put the slots' candidates into the design, after the fixed columns, and whiten that alone."""
    for slot in range(len(slots)):
        column = len(problem.kinds) + slot
        if slots[slot] != EMPTY:
            model.active[column - PREDICTORS] = column
            for t in range(len(problem.used)):
                store(model.design, t, column, cell(problem.candidates, problem.used[t], slots[slot]))
    whiten_all(model, problem, parameters, len(problem.kinds) + len(slots), len(model.design) * STRIP)


@helper
def whiten_all(model: Regression, problem: Problem, parameters: Floats, own: int, width: int) -> None:
    """Whiten the design's first `own` columns, and any candidates within the `width`. Fill in the cross-products of
    the active columns with them, and the candidates' SQUARES and products WITH_RESPONSE."""
    size, first, gains = len(problem.used), len(model.design) * STRIP, model.filter.gains
    none = count = np.int64(0)  # a literal 0 would compile the helpers a second time
    for which in range(VAGUE):
        store(model.filter.trials, which, 0, spread(parameters[which]))
    run_filter(model.filter, size, model.design, size > 0)
    for place in range(len(model.active)):
        if model.active[place] != EMPTY:
            model.filled[count] = model.filled[count + 1] = place
            count += 1
    for j in range(0, width, STRIP):
        for row in range(len(model.sums)):
            store(model.sums, row, j, spread(0.0))
    for begin in range(0, size, _TILE):
        tile = begin, begin + _TILE if begin + _TILE < size else size
        whiten(gains, model.design, model.rows, tile, (none, own), model.whitened, model.sums)
        whiten(gains, problem.candidates, problem.used, tile, (first, width), model.whitened, model.sums)
        add_products(model, count, tile, own, width)
        for j in range(first, width, STRIP):
            squares, with_response = load(model.sums, SQUARES, j), load(model.sums, WITH_RESPONSE, j)
            for t in range(tile[0], tile[1]):
                strip = load(model.whitened, t, j)
                squares = squares + strip * strip
                with_response = with_response + strip * cell(model.whitened, t, RESPONSE)
            store(model.sums, SQUARES, j, squares)
            store(model.sums, WITH_RESPONSE, j, with_response)


@helper
def add_products(model: Regression, count: int, tile: tuple[int, int], own: int, width: int) -> None:
    """Add a tile's cross-products to the rows of the first `count` places in `filled`, which the first tile clears.

    Two rows are taken at a time, as the loads would else set the pace and more would not fit the registers. So an odd
    count needs its last place twice.
    """
    whitened, products, filled = model.whitened, model.products, model.filled
    for j in range(0, width, STRIP):
        for k in range(0, 0 if own <= j < len(model.design) * STRIP else count, 2):
            a, b = model.active[filled[k]], model.active[filled[k + 1]]
            with_a = with_b = spread(0.0)
            if tile[0]:
                with_a, with_b = load(products, filled[k], j), load(products, filled[k + 1], j)
            for t in range(tile[0], tile[1]):
                strip = load(whitened, t, j)
                with_a = with_a + cell(whitened, t, a) * strip
                with_b = with_b + cell(whitened, t, b) * strip
            store(products, filled[k], j, with_a)
            store(products, filled[k + 1], j, with_b)


@helper
def eliminate(model: Regression, place: int, first: int, last: int, width: int, result: Floats) -> None:
    """One row of the cross-products, less what the factor's rows `first` to `last` account for."""
    active, factor, column = model.active, model.factor, model.active[place]
    for j in range(0, width, STRIP):
        strip = load(model.products, place, j)
        for earlier in range(first, last):
            if active[earlier] != EMPTY:
                strip = strip - cell(factor, earlier, column) * load(factor, earlier, j)
        store(result, place, j, strip)


@helper
def factorize(model: Regression, parameters: Floats, done: int, first: int, last: int, width: int) -> float:
    """Rows `first` to `last` of R⁻ᵀ ZᵀZ, where RᵀR = ZₐᵀZₐ + V⁻¹ for the active columns Zₐ and their prior variances V.

    The first `done` places have been eliminated from the cross-products. Returns these rows' part of the log Bayes
    factor of the active columns, -½ log |I + V ZₐᵀZₐ| + ½ |R⁻ᵀ Zₐᵀz|², for the whitened response z.
    """
    factor, total = model.factor, 0.0
    for place in range(first, last):
        column = model.active[place]
        if column == EMPTY:
            continue
        eliminate(model, place, done, place, width, factor)
        variance = parameters[model.kinds[column]]
        left = cell(factor, place, column)
        gain = 1 + variance * left if left > 0 else 1.0
        model.scales[place] = scale = np.sqrt(variance / gain)
        for j in range(0, width, STRIP):
            store(factor, place, j, scale * load(factor, place, j))
        total += cell(factor, place, RESPONSE) * cell(factor, place, RESPONSE) - np.log(gain)
    return total / 2


@helper
def solve(model: Regression, row: int, places: int) -> None:
    """Turn a row of the coefficients from R times them into them, by back-substitution."""
    coefficients, active = model.coefficients, model.active
    for place in range(places - 1, -1, -1):
        if active[place] != EMPTY:
            left = cell(coefficients, row, active[place])
            for later in range(place + 1, places):
                if active[later] != EMPTY:
                    left -= cell(model.factor, place, active[later]) * cell(coefficients, row, active[later])
            store(coefficients, row, active[place], left * model.scales[place])


@helper
def fit(model: Regression, size: int, own: int) -> None:
    """Fill in the fitted values of each row of the coefficients, from the design's first `own` columns."""
    fitted, coefficients = model.filter.fitted, model.coefficients
    for t in range(size):
        for row in range(PREDICTORS):
            sums = load(model.design, t, 0) * load(coefficients, row, 0)
            for j in range(STRIP, own, STRIP):
                sums = sums + load(model.design, t, j) * load(coefficients, row, j)
            store(fitted, t, row, summed(sums))
