"""The permute-match test, which pairs subjects within their arms."""

from itertools import chain, pairwise, permutations, product
from math import factorial, prod

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import Workers, batches
from lsanet.scoring.subjects import Matches, permute_match
from lsanet.significance.arranged import ArrangedSeries

_MOST_LISTED_PAIRINGS = factorial(7)


def match_pairs(
    arranged: ArrangedSeries, pairs: pd.DataFrame, enough: Integers, depths: Integers, workers: Workers
) -> tuple[Floats, Integers]:
    """Two-sided p-values, and the pairings tried."""
    arms = arranged.test.course_groups(arranged.series)
    members, bounds = np.concatenate(arms), np.cumsum([0, *(arm.size for arm in arms)])
    values = arranged.test.own_values(arranged.series)[arranged.order][:, members]
    present = np.asarray(~np.isnan(values).all(axis=0))
    # An empty stretch longer than the largest delay scores as one of just that length does.
    kept = np.convolve(present.any(axis=0), np.ones(arranged.max_delay + 1))[: values.shape[2]] > 0
    y_side, present = np.ascontiguousarray(values[:, :, kept]), present[:, kept]
    # Taking the common course out of x wins power under trends. It must stay in y: the chance of a perfect
    # match is at most 1 / k^k only while the subjects' y are independent.
    x_side = np.ascontiguousarray(np.where(arranged.is_gap, np.nan, arranged.values)[:, members][:, :, kept])
    shared = np.ascontiguousarray(present[:, None] & present[None])

    pairings = _all_pairings(bounds)
    x, y = (pairs[column].to_numpy(np.int64) for column in ("partner", "owner"))
    seeds = arranged.seeds("match x")[x] ^ arranged.seeds("match y")[y]
    matches = Matches(x, y, np.sign(pairs["ls"].to_numpy()), seeds, enough, depths)

    def match(batch: slice) -> tuple[Floats, Integers]:
        part = Matches._make(column[batch].copy() for column in matches)
        p, tried = permute_match(x_side, y_side, shared, bounds, arranged.max_delay, pairings, part)
        return p, tried

    p, tried = (np.concatenate(parts) for parts in zip(*workers.map(match, batches(len(pairs), 256)), strict=True))
    return np.minimum(1, 2 * p), tried


def _all_pairings(bounds: Integers) -> np.ndarray:
    """A row for each way to pair the subjects within their arms, or no rows where they are too many."""
    if prod(map(factorial, np.diff(bounds).tolist())) > _MOST_LISTED_PAIRINGS:
        return np.empty((0, bounds[-1]), np.uint32)
    within_arms = (permutations(range(first, end)) for first, end in pairwise(bounds))
    return np.array([list(chain(*orders)) for orders in product(*within_arms)], np.uint32)
