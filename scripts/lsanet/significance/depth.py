"""How deep to resample each pair.

With k discoveries among M pairs, an edge needs p <= q k / M. The pair that looks r-th best can be one of about
r or more discoveries, so M / r resamples, times a margin, resolve it. Ranks come from a histogram that the chunks
add up, so no depth depends on the chunks or on the FDR settings.

That margin is for pairs near the threshold. One that no resample has reached is settled sooner: once its p is small
enough for a false-discovery rate of 0.01.
"""

import math

import numpy as np

from lsanet.core.arrays import Floats, Integers
from lsanet.significance.approximate import theory_p
from lsanet.significance.arranged import ArrangedSeries
from lsanet.significance.methods.resampled import enough_exceedances

PLAIN_DEPTH = 1024
LARGE_STUDY = 5e6  # pairs
_BIN_WIDTH, _BINS = 0.01, 4000
_PER_PAIR = 200  # ten expected exceedances at the threshold of q = 0.05
_LEAST_BUDGET = 1e7  # a small study can afford more than it needs
_RANK_OFFSET = 4
_SETTLED_PER_PAIR = 150  # q = 0.01 needs 100, if as many pairs are discoveries as look it
_SETTLED_BUDGET = 4e7  # about a second; within it, pairs go on until Bonferroni's correction is passed too
_LEAST_CAP = 1e5  # so that even a few pairs can have a small p
_SURE_Q = 0.005  # a pair this good by its approximation is counted on to be a discovery
_SAMPLE_EXCEEDANCES = 200


def strength_bin(
    arranged: ArrangedSeries, owners: Integers, partners: Integers, unit: Floats, variances: Floats
) -> np.ndarray:
    """A bin for each pair: a rough standard score, used for planning and for nothing else."""
    # Series with a few large values match by chance as if they had few points.
    points = arranged.live_steps / variances * np.maximum(arranged.evenness[owners], arranged.evenness[partners])
    score = np.sqrt(-points * np.log1p(-np.minimum(unit**2, 0.99)))
    return np.minimum(score / _BIN_WIDTH, _BINS - 1).astype(np.int16)


def strength_histogram(bins: np.ndarray) -> Integers:
    return np.bincount(bins, minlength=_BINS)


def stopping_points(
    arranged: ArrangedSeries, bins: np.ndarray, sampled: np.ndarray, histogram: Integers
) -> tuple[Integers, Integers]:
    """For each pair, the exceedances and the resamples at which to stop."""
    options, total = arranged.settings.significance, arranged.total
    if options.resamples != "auto":
        return np.full(bins.size, options.resamples + 1), np.full(bins.size, options.resamples)

    ranks = np.maximum(_as_good(histogram) - histogram / 2, _sure_count(arranged, histogram) / 2)
    depths = np.clip(
        max(_PER_PAIR * total, _LEAST_BUDGET) / (ranks + _RANK_OFFSET), PLAIN_DEPTH, max(_LEAST_CAP, 2000 * total)
    )
    # The sample's large p-values give the share of null pairs, so they must not be coarse.
    enough = np.where(sampled, _SAMPLE_EXCEEDANCES, enough_exceedances(total))
    return enough, (depths * options.depth).astype(np.int64)[bins]


def settled_depth(arranged: ArrangedSeries, histogram: Integers) -> int:
    """The resamples at which a pair with no exceedance stops, or 0 for never. It is the same for all pairs."""
    options, sure = arranged.settings.significance, _sure_count(arranged, histogram)
    if options.resamples != "auto" or not sure:
        return 0
    for_one_discovery = max(_SETTLED_PER_PAIR * arranged.total, _LEAST_CAP)
    depth = min(for_one_discovery, max(for_one_discovery, _SETTLED_BUDGET) / sure)
    return PLAIN_DEPTH * math.ceil(max(depth / PLAIN_DEPTH, 1) * options.depth)  # whole blocks


def sequential_p(exceedances: Integers, resamples: Integers, settled: int) -> Floats:
    """The chance that an unrelated pair does as well: so few exceedances, or none in the first `settled` resamples.

    Without the second part a pair would have two tries at a small p. Given none in `settled` resamples, the chance
    of more than s in n is at most (1 - (settled + 1) / (n + 1))^(s + 1).
    """
    p = (exceedances + 1) / (resamples + 1)
    if settled:
        later = np.flatnonzero(resamples > settled)
        p[later] += (1 - (settled + 1) / (resamples[later] + 1)) ** (exceedances[later] + 1) / (settled + 1)
    return p


def _as_good(histogram: Integers) -> Integers:
    return np.cumsum(histogram[::-1])[::-1]


def _sure_count(arranged: ArrangedSeries, histogram: Integers) -> int:
    """How many pairs are counted on to be discoveries."""
    as_good = _as_good(histogram)
    approximate = theory_p(np.arange(_BINS, dtype=np.float64) * _BIN_WIDTH, arranged.max_delay)
    return int(as_good[approximate * arranged.total <= _SURE_Q * as_good].max(initial=0))
