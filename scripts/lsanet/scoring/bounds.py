"""Bound scores in 16-bit fixed point, sharpen the few bounds that leave a doubt, and so scan all pairs.

Twice as many lanes fit a register as in float32. The bounds allow for the worst rounding, so whatever is decided
by them is what float32 would decide.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Integers
from lsanet.scoring.blocks import VARIANCE_FLOOR, Scoring, Singles, aligned_zeros, rounded, rounding_error
from lsanet.scoring.jit import helper, inlined, kernel, merged
from lsanet.scoring.vectors import LANES, WIDTH, rough_dots, rough_ranges, vector_dots, vector_ranges

# The rows of Bounds.lanes. A variance is how much autocorrelation inflates that of a sum of products.
MOST_SCORE, LEAST_VARIANCE, VARIANCE_DOUBT, PLAIN_VARIANCE, _FACTOR = range(5)


class Bounds(NamedTuple):
    """Room to work in, for one thread, and the constants for one length of series."""

    block: NDArray[np.int16]
    probe: NDArray[np.int32]  # each value twice
    sums: NDArray[np.int16]
    lanes: Singles
    scale: np.float32  # from a value of a unit-length series to fixed point
    unit: np.float32  # of a fixed-point sum of products
    slack: np.float32  # added to each score, so that a tie within float32's rounding counts as reached
    score_error: np.float32
    dot_error: np.float32
    floor: np.float32


def new_bounds(scoring: Scoring) -> Bounds:
    # Rounding adds at most half a unit a step, and at most doubles a product, so no sum overflows.
    one = max(16_000, 32_000 - scoring.steps)

    def error(terms: int) -> np.float32:
        """The rounding of each product, of the two vectors (by Cauchy and Schwarz), and of float32 itself."""
        return np.float32((0.501 * terms + 1.1 * np.sqrt(terms)) / one + 1.2e-7 * terms + 1e-5)

    lanes = aligned_zeros((5, LANES))
    lanes[PLAIN_VARIANCE] = 1
    return Bounds(
        block=aligned_zeros((scoring.block_rows, LANES), np.int16),
        probe=aligned_zeros((scoring.probe_length,), np.int32),
        sums=aligned_zeros((2, LANES), np.int16),
        lanes=lanes,
        scale=np.float32(np.sqrt(one * 2**15)),
        unit=np.float32(1 / one),
        slack=np.float32(rounding_error(scoring.steps)),
        score_error=error(scoring.steps),
        dot_error=error(scoring.taper.size),
        floor=np.float32(VARIANCE_FLOOR if scoring.taper.size else 0),
    )


@helper
def set_block(block: Singles, scoring: Scoring, bounds: Bounds) -> None:
    """Make `block` the one that probes meet."""
    steps, lags, factors = scoring.steps, scoring.taper.size, bounds.lanes[_FACTOR]
    for lane in range(LANES):
        factors[lane] = bounds.scale
    for row in range(steps + lags):
        if row == steps:
            for lane in range(LANES):
                factors[lane] = bounds.scale / block[steps + lags, lane]
        for lane in range(LANES):
            bounds.block[row, lane] = rounded(block[row, lane] * factors[lane])
    for lane in range(LANES):
        factors[lane] = 2 * block[steps + lags, lane] if lags else 0


@inlined
def _set_probe(values: Singles, count: int, scale: np.float32, fixed: NDArray[np.int32]) -> None:
    for index in range(count):
        fixed[index] = (rounded(values[index] * scale) & 0xFFFF) * 0x10001


@inlined
def bound_scores(probe: Singles, scoring: Scoring, bounds: Bounds) -> None:
    """Write MOST_SCORE, LEAST_VARIANCE and VARIANCE_DOUBT for each lane of the block."""
    start, lags, lanes, sums = scoring.steps + 2 * scoring.max_delay, scoring.taper.size, bounds.lanes, bounds.sums
    length = probe[start + lags] if lags else np.float32(1)
    _set_probe(probe, start, bounds.scale, bounds.probe)
    _set_probe(probe[start:], lags, bounds.scale / length, bounds.probe[start:])
    rough_ranges(bounds.probe, bounds.block, 2 * scoring.max_delay + 1, scoring.steps, 0, sums[0])
    rough_dots(bounds.probe, bounds.block[scoring.steps :], start, lags, 0, sums[1])
    for lane in range(LANES):
        lengths = length * lanes[_FACTOR, lane]
        least = lengths * (np.float32(sums[1, lane]) * bounds.unit - bounds.dot_error)
        lanes[MOST_SCORE, lane] = np.float32(sums[0, lane]) * bounds.unit + (bounds.score_error + bounds.slack)
        lanes[LEAST_VARIANCE, lane] = max(bounds.floor, lanes[PLAIN_VARIANCE, lane] + least)
        lanes[VARIANCE_DOUBT, lane] = lengths * (bounds.dot_error + bounds.dot_error)


@helper
def sharpen(probe: Singles, block: Singles, first: int, scoring: Scoring, bounds: Bounds) -> None:
    """Replace MOST_SCORE and LEAST_VARIANCE by the float32 values, for WIDTH lanes."""
    scores, variances, steps = bounds.lanes[MOST_SCORE], bounds.lanes[LEAST_VARIANCE], scoring.steps
    vector_ranges(probe, block, 2 * scoring.max_delay + 1, steps, first, scores)
    vector_dots(probe, block[steps:], steps + 2 * scoring.max_delay, scoring.taper.size, first, variances)
    for lane in range(np.uint64(first), np.uint64(first + WIDTH)):
        scores[lane] += bounds.slack
        variances[lane] = max(bounds.floor, bounds.lanes[PLAIN_VARIANCE, lane] + (variances[lane] + variances[lane]))


@inlined
def may_reach(lanes: Singles, lane: int, squared: np.float32) -> bool:
    """Whether the squared score may be `squared` times the variance. Once sharpened, whether it is."""
    return lanes[MOST_SCORE, lane] * lanes[MOST_SCORE, lane] >= squared * lanes[LEAST_VARIANCE, lane]


@inlined
def _in_doubt(lanes: Singles, lane: int, squared: np.float32, error: np.float32) -> bool:
    least = max(np.float32(0), lanes[MOST_SCORE, lane] - (error + error))
    may_miss = least * least < squared * (lanes[LEAST_VARIANCE, lane] + lanes[VARIANCE_DOUBT, lane])
    return may_reach(lanes, lane, squared) & may_miss


@merged
def count_reaching(
    probe: Singles, block: Singles, squared: np.float32, used: int, scoring: Scoring, bounds: Bounds
) -> int:
    """How many of the first `used` lanes have a squared score of at least `squared` times their variance."""
    bound_scores(probe, scoring, bounds)
    lanes, possible = bounds.lanes, False
    for lane in range(LANES):
        possible |= may_reach(lanes, lane, squared)
    if not possible:
        return 0
    doubt = False
    for lane in range(LANES):
        doubt |= _in_doubt(lanes, lane, squared, bounds.score_error)
    for first in range(0, LANES if doubt else 0, WIDTH):
        for lane in range(first, first + WIDTH):
            if _in_doubt(lanes, lane, squared, bounds.score_error):
                sharpen(probe, block, first, scoring, bounds)
                break
    count = 0
    for lane in range(used):
        count += may_reach(lanes, lane, squared)
    return count


def scan_pairs(
    probes: Singles,
    blocks: Singles,
    scoring: Scoring,
    owners: Integers,
    scales: Singles,
    least_scaled: float,
    least_studentized: float,
) -> Integers:
    """Find the pairs of an owner and a later series that reach either threshold, as owner * series + partner.

    One is for score * both scales, and the other for the studentised score. `scales` has one value per lane.
    """
    found = np.empty(owners.size * len(probes), np.int64)
    least = np.float32(least_scaled), np.float32(least_studentized**2)
    return found[: _scan(probes, blocks, scoring, owners, scales, least, new_bounds(scoring), found)].copy()


@inlined
def _passes(lanes: Singles, lane: int, scale: np.float32, scales: Singles, least: tuple[np.float32, ...]) -> bool:
    return (lanes[MOST_SCORE, lane] * scale * scales[lane] >= least[0]) | may_reach(lanes, lane, least[1])


@kernel
def _scan(
    probes: Singles,
    blocks: Singles,
    scoring: Scoring,
    owners: Integers,
    scales: Singles,
    least: tuple[np.float32, np.float32],
    bounds: Bounds,
    found: Integers,
) -> int:
    count, total = probes.shape[0], 0
    for number in range(blocks.shape[0]):  # outermost, so that a block stays in the cache for all owners
        block, start, is_set = blocks[number], number * LANES, False
        lane_scales = scales[start:]
        for owner in owners:
            if owner >= start + LANES - 1:
                continue
            if not is_set:
                set_block(block, scoring, bounds)
                is_set = True
            bound_scores(probes[owner], scoring, bounds)
            scale, possible = scales[owner], False
            for lane in range(LANES):
                possible |= _passes(bounds.lanes, lane, scale, lane_scales, least)
            for first in range(0, LANES if possible else 0, WIDTH):
                is_sharp = False
                for lane in range(max(first, owner + 1 - start), min(first + WIDTH, count - start)):
                    if not is_sharp and _passes(bounds.lanes, lane, scale, lane_scales, least):
                        sharpen(probes[owner], block, first, scoring, bounds)
                        is_sharp = True
                    found[total] = owner * count + start + lane
                    total += _passes(bounds.lanes, lane, scale, lane_scales, least)
    return total
