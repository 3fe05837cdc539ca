"""The scores and windows that are reported, in float64."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Booleans, Integers
from lsanet.scoring.blocks import VARIANCE_FLOOR, Scoring, Singles
from lsanet.scoring.jit import inlined, kernel, merged
from lsanet.scoring.strips import STRIP, cell, larger, load, smaller, spread, store

Doubles = NDArray[np.float64]

_CLEARLY_MORE = 1 + 1e-12  # less than this apart, two sums are tied


class Room(NamedTuple):
    padded: Doubles  # subjects x steps, with zeros on both sides
    ranges: Doubles  # 1 x lags
    sums: Doubles  # steps + 1, of which the first is 0


@inlined
def _product(x: Doubles, y: Doubles, x_step: np.uint64, y_step: np.uint64) -> float:
    """Pooled over the rows."""
    product = x[0, x_step] * y[0, y_step]
    for row in range(1, x.shape[0]):
        product += x[row, x_step] * y[row, y_step]
    return product


@inlined
def _ranges(x: Doubles, y: Doubles, reach: int, whole: bool, room: Room) -> None:
    """Fill in the range of the running sum of products, or the size of the `whole` sum, with x leading by each lag
    from -`reach` on. Zeros around y let a strip take that many lags at once."""
    for row in range(y.shape[0]):
        for step in range(y.shape[1]):
            store(room.padded, row, reach + step, cell(y, row, step))
    for first in range(0, 2 * reach + 1, STRIP):
        total = high = low = spread(0.0)
        for step in range(x.shape[1]):
            product = cell(x, 0, step) * load(room.padded, 0, first + step)
            for row in range(1, x.shape[0]):
                product = product + cell(x, row, step) * load(room.padded, row, first + step)
            total = total + product
            high, low = larger(total, high), smaller(total, low)
        store(room.ranges, 0, first, larger(total, 0 - total) if whole else high - low)


@merged
def _best_window(
    x: Doubles, y: Doubles, leads: tuple[int, int], whole: bool, room: Room
) -> tuple[float, int, int, int]:
    """The signed sum, x's start, y's start (from 0) and the length, for subjects x steps.

    Ties go to the smallest delay, then to x leading, then to the window that ends first and starts last.
    `leads` are the most steps by which x and y may lead.
    """
    sums, reach = room.sums, max(leads[0], leads[1])
    _ranges(x, y, reach, whole, room)
    best, delay = 0.0, 0
    for lag in range(reach + 1):
        x_leading, y_leading = cell(room.ranges, 0, reach + lag), cell(room.ranges, 0, reach - lag)
        if lag <= leads[0] and x_leading > best * _CLEARLY_MORE:
            best, delay = x_leading, -lag
        if lag <= leads[1] and y_leading > best * _CLEARLY_MORE:
            best, delay = y_leading, lag
    x_first, y_first, total = max(delay, 0), max(-delay, 0), 0.0
    for step in range(x.shape[1] - abs(delay)):
        total += _product(x, y, np.uint64(x_first + step), np.uint64(y_first + step))
        sums[step + 1] = total
    if whole and best > 0:
        return total, x_first, y_first, x.shape[1] - abs(delay)

    tie = best * (_CLEARLY_MORE - 1)
    least, lowest, highest = best - 2 * tie, 0.0, 0.0
    for end in range(1, x.shape[1] - abs(delay) + 1 if least > 0 else 0):
        total = sums[np.uint64(end)]
        lowest, highest = total if total < lowest else lowest, total if total > highest else highest
        if highest - lowest >= least:
            start = end - 1
            while abs(total - sums[np.uint64(start)]) < least:
                start -= 1
            return total - sums[start], start + x_first, start + y_first, end - start
    return 0.0, 0, 0, 0


def best_windows(
    series: Doubles, x: Integers, y: Integers, max_delay: int, is_external: Booleans | None = None, whole: bool = False
) -> tuple[Doubles, NDArray[np.int32]]:
    """For pairs of factors x subjects x steps: the signed sums, and rows of x's start, y's start and length.

    An external factor is led by no other kind. With `whole`, the only window is all that the two series share.
    """
    is_external = np.zeros(len(series), bool) if is_external is None else is_external
    totals, windows = np.empty(x.size), np.empty((x.size, 3), np.int32)
    (_, subjects, steps), lags = series.shape, 2 * max_delay + STRIP
    room = Room(np.zeros((subjects, steps + lags)), np.zeros((1, lags)), np.zeros(steps + 1))
    _best_windows(np.ascontiguousarray(series), x, y, max_delay, is_external, whole, room, totals, windows)
    return totals, windows


@kernel
def _best_windows(
    series: Doubles,
    x: Integers,
    y: Integers,
    max_delay: int,
    is_external: Booleans,
    whole: bool,
    room: Room,
    totals: Doubles,
    windows: NDArray[np.int32],
) -> None:
    for pair in range(x.size):
        first, second = is_external[x[pair]], is_external[y[pair]]
        leads = max_delay * (first >= second), max_delay * (second >= first)
        totals[pair], windows[pair, 0], windows[pair, 1], windows[pair, 2] = _best_window(
            series[x[pair]], series[y[pair]], leads, whole, room
        )


def pair_variances(probes: Singles, scoring: Scoring, x: Integers, y: Integers) -> Doubles:
    """How much autocorrelation inflates the variance of a sum of products, for listed pairs."""
    sums, untaper = np.empty(x.size), 1 / scoring.taper.astype(np.float64)  # both probes carry the taper
    _weighted_dots(probes, scoring.steps + 2 * scoring.max_delay, untaper, x, y, sums)
    return np.maximum(VARIANCE_FLOOR, 1 + 2 * sums)


@kernel
def _weighted_dots(probes: Singles, start: int, weights: Doubles, x: Integers, y: Integers, sums: Doubles) -> None:
    for pair in range(x.size):
        left, right, total = probes[x[pair]][start:], probes[y[pair]][start:], 0.0
        for lag in range(weights.size):
            total += np.float64(left[lag]) * right[lag] * weights[lag]
        sums[pair] = total
