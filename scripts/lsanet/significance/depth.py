"""How deep to resample each pair.

With k discoveries among M pairs, an edge needs p <= q k / M. The pair that looks r-th best can be one of about
r or more discoveries, so M / r resamples, times a margin, resolve it. Ranks come from a histogram that the chunks
add up, so no depth depends on the chunks or on the FDR settings.
"""

import numpy as np

from lsanet.core.arrays import Floats, Integers
from lsanet.significance.approximate import theory_p
from lsanet.significance.arranged import ArrangedSeries

PLAIN_DEPTH = 1024
LARGE_STUDY = 5e6  # pairs
_BIN_WIDTH, _BINS = 0.01, 4000
_PER_PAIR = 200  # ten expected exceedances at the threshold of q = 0.05
_LEAST_BUDGET = 1e7  # a small study can afford more than it needs
_RANK_OFFSET = 4
_SURE_Q = 0.005  # a pair this good by its approximation is counted on to be a discovery
_MOST_EXCEEDANCES = 200
_EXCEEDANCES = (
    (2e4, _MOST_EXCEEDANCES),
    (1e5, 50),
    (LARGE_STUDY, 20),
    (np.inf, 10),
)  # to stop at, by the number of pairs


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

    as_good = np.cumsum(histogram[::-1])[::-1]
    approximate = theory_p(np.arange(_BINS, dtype=np.float64) * _BIN_WIDTH, arranged.max_delay)
    sure = as_good[approximate * total <= _SURE_Q * as_good].max(initial=0)
    ranks = np.maximum(as_good - histogram / 2, sure / 2)
    depths = np.clip(
        max(_PER_PAIR * total, _LEAST_BUDGET) / (ranks + _RANK_OFFSET), PLAIN_DEPTH, max(1e5, 2000 * total)
    )
    enough = next(count for most_pairs, count in _EXCEEDANCES if total <= most_pairs)
    # The sample's large p-values give the share of null pairs, so they must not be coarse.
    return np.where(sampled, _MOST_EXCEEDANCES, enough), (depths * options.depth).astype(np.int64)[bins]
