"""Scan all pairs for those that may pass the prefilter."""

import numpy as np

from lsanet.core.arrays import Integers
from lsanet.scoring.blocks import Scoring, Singles
from lsanet.scoring.bounds import MOST_SCORE, Bounds, bound_scores, may_reach, new_bounds, set_block, sharpen
from lsanet.scoring.jit import inlined, kernel
from lsanet.scoring.vectors import LANES, WIDTH


def scan_pairs(
    probes: Singles,
    blocks: Singles,
    scoring: Scoring,
    owners: Integers,
    scales: Singles,
    least_scaled: float,
    least_studentized: float,
) -> Integers:
    """Pairs of an owner and a later series, as owner * series + partner, that reach either threshold.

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
