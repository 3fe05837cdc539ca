"""The scores and windows that are reported, in float64."""

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Integers
from lsanet.scoring.blocks import VARIANCE_FLOOR, Scoring, Singles
from lsanet.scoring.jit import helper, kernel

Doubles = NDArray[np.float64]

_CLEARLY_MORE = 1 + 1e-12  # less than this apart, two sums are tied


@helper
def _walk(x: Doubles, y: Doubles, delay: int, sums: Doubles) -> float:
    """Write the running sum of products, pooled over the rows, into sums[1:]; return its range."""
    x_first, y_first = np.uint64(max(delay, 0)), np.uint64(max(-delay, 0))
    total = high = low = 0.0
    for step in range(np.uint64(x.shape[1] - abs(delay))):
        product = x[0, x_first + step] * y[0, y_first + step]
        for row in range(1, x.shape[0]):
            product += x[row, x_first + step] * y[row, y_first + step]
        total += product
        sums[step + np.uint64(1)] = total
        high, low = max(high, total), min(low, total)
    return high - low


@helper
def best_window(x: Doubles, y: Doubles, max_delay: int, sums: Doubles) -> tuple[float, int, int, int]:
    """The signed sum, x's start, y's start (from 0) and the length, for subjects x steps.

    Ties go to the smallest delay, then to x leading, then to the window that ends first and starts last.
    `sums` is room for steps + 1 values.
    """
    sums[0] = 0
    best, delay = 0.0, 0
    for turn in range(2 * max_delay + 1):
        tried = turn // 2 if turn % 2 == 0 else -(turn + 1) // 2
        spread = _walk(x, y, tried, sums)
        if spread > best * _CLEARLY_MORE:
            best, delay = spread, tried
    _walk(x, y, delay, sums)

    tie = best * (_CLEARLY_MORE - 1)
    low = high = 0
    for end in range(1, x.shape[1] - abs(delay) + 1):
        for start in (low, high):
            if abs(sums[end] - sums[start]) >= best - 2 * tie > 0:
                return sums[end] - sums[start], start + max(delay, 0), start + max(-delay, 0), end - start
        low = end if sums[end] <= sums[low] + tie / x.shape[1] else low
        high = end if sums[end] >= sums[high] - tie / x.shape[1] else high
    return 0.0, 0, 0, 0


@kernel
def best_windows(series: Doubles, x: Integers, y: Integers, max_delay: int) -> tuple[Doubles, NDArray[np.int32]]:
    """For pairs of factors x subjects x steps: the signed sums, and rows of x's start, y's start and length."""
    totals, windows = np.empty(x.size), np.empty((x.size, 3), np.int32)
    sums = np.empty(series.shape[2] + 1)
    for pair in range(x.size):
        totals[pair], windows[pair, 0], windows[pair, 1], windows[pair, 2] = best_window(
            series[x[pair]], series[y[pair]], max_delay, sums
        )
    return totals, windows


@kernel
def pair_variances(probes: Singles, scoring: Scoring, x: Integers, y: Integers) -> Doubles:
    """What block_variances gives, for listed pairs."""
    start = scoring.steps + 2 * scoring.max_delay
    untaper = 1 / scoring.taper.astype(np.float64)  # both probes carry the taper
    variances = np.empty(x.size)
    for pair in range(x.size):
        left, right, total = probes[x[pair], start:], probes[y[pair], start:], 0.0
        for lag in range(untaper.size):
            total += np.float64(left[lag]) * right[lag] * untaper[lag]
        variances[pair] = max(VARIANCE_FLOOR, 1 + 2 * total)
    return variances
