"""One dataset's series as they are scored, arranged for the kernels.

The report and the network's rule describe a test without running it, so Numba is loaded only where it is used.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from lsanet.config.settings import PairSettings
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import batches
from lsanet.core.streams import stream_seeds
from lsanet.significance.pairs import count_pairs, pair_groups
from lsanet.study.detrend import predictors
from lsanet.study.model import Series
from lsanet.study.normalize import observed
from lsanet.study.trend import scored_values, trend_variance
from lsanet.study.visits import has_short_series, supported_delay

if TYPE_CHECKING:
    from lsanet.scoring.blocks import Scoring, Singles

TINY = float(np.finfo(float).tiny)
_TAPER_REACH = 0.75  # of the series' length; a shorter taper lets short seasonal series through


class ScoredSeries:
    """Factors stand in `order`. Of a pair, the earlier is its owner: the one that is resampled or shifted."""

    across_subjects: ClassVar[bool] = False

    def __init__(self, series: Series, settings: PairSettings) -> None:
        self.series, self.settings, self.options = series, settings, settings.significance
        self.max_delay = supported_delay(series.sampled, settings.score.max_delay)
        self.has_windows = not has_short_series(series.sampled)
        self.total = count_pairs(series, settings.score)
        self.steps = len(series.grid.times) - settings.score.extra_steps

    def own_values(self) -> Floats:
        """What is scored, before any time effect is taken out: factors x subjects x steps, with NaN."""
        return scored_values(self.series.normalized, self.settings.score)

    def residuals(self) -> Floats:
        """What is scored, in the series' own order. A single subject has no time effect to take out."""
        return self.own_values()

    @cached_property
    def order(self) -> Integers:
        return np.argsort(stream_seeds(self.settings.seed, "order", self.series.factors["id"]))

    @cached_property
    def factors(self) -> pd.DataFrame:
        return self.series.factors.iloc[self.order]

    @cached_property
    def _values_and_gaps(self) -> tuple[Floats, Booleans]:
        values = np.ascontiguousarray(self.residuals()[self.order])
        is_gap = np.isnan(values)
        return np.nan_to_num(values, copy=False), is_gap

    @property
    def values(self) -> Floats:
        """The residuals in `order`, with 0 in gaps."""
        return self._values_and_gaps[0]

    @property
    def is_gap(self) -> Booleans:
        return self._values_and_gaps[1]

    @cached_property
    def norms(self) -> Floats:
        return np.asarray(np.sqrt(np.einsum("fkt,fkt->f", self.values, self.values)))

    @cached_property
    def live_steps(self) -> int:
        """How many steps of all subjects the approximate p counts."""
        return max(1, int((~self.is_gap).any(axis=0).sum()))

    @cached_property
    def is_external(self) -> Booleans:
        return self.series.is_external[self.order]

    def seeds(self, purpose: str) -> np.ndarray:
        return stream_seeds(self.settings.seed, purpose, self.factors["id"])

    @cached_property
    def _groups(self) -> Integers:
        return pair_groups(self.factors, self.settings.score.pairs)

    def is_tested(self, owners: Integers, partners: Integers) -> Booleans:
        return np.asarray((self._groups[owners] != self._groups[partners]) | (self._groups[owners] < 0))

    def best_windows(self, x: Integers, y: Integers) -> tuple[Floats, np.ndarray]:
        """The signed sums of products, and rows of x's start, y's start and length."""
        from lsanet.scoring.windows import best_windows

        return best_windows(self.values, x, y, self.max_delay, self.is_external, whole=not self.has_windows)

    def unit_scores(self, sums: Floats, x: Integers, y: Integers) -> Floats:
        """What these sums of products would be for series of unit length."""
        return sums / np.maximum(self.norms[x] * self.norms[y], TINY)

    def reported_scores(self, sums: Floats, x: Integers, y: Integers) -> Floats:
        """Give LS. Residuals from a time effect have no fixed variance, so across subjects it is scaled to 1."""
        return self.unit_scores(sums, x, y) if self.across_subjects else sums / self.steps

    @cached_property
    def taper(self) -> Floats:
        """The weight of each lag, from 1, in the variance of a pair."""
        return falling_taper(self.steps)

    @cached_property
    def scoring(self) -> Scoring:
        from lsanet.scoring.blocks import Scoring

        return Scoring(self.steps, self.max_delay, self.taper.astype(np.float32))

    @cached_property
    def packed(self) -> tuple[Singles, Singles]:
        """The blocks and probes of a single subject."""
        from lsanet.scoring.blocks import pack

        return pack(np.ascontiguousarray(self.values[:, 0]), self.scoring)

    def variances(self, x: Integers, y: Integers) -> Floats:
        """How much autocorrelation inflates the variance of these pairs' sums, where the test allows for that."""
        from lsanet.scoring.windows import pair_variances

        if self.across_subjects:
            return np.ones(x.size)
        return pair_variances(self.packed[1], self.scoring, x, y) * self._overlaps(x, y)

    def _overlaps(self, x: Integers, y: Integers) -> Floats:
        """Once a trend or season is removed, two rare taxa may vary in the same stretch alone, which resamples
        spread evenly. This is how much that inflates the variance of their sum, on average over the delays."""
        overlaps = np.ones(x.size)
        if not self.series.ranked.all():
            own, delayed = self._variance_profiles
            for rows in batches(x.size, 4096):
                overlaps[rows] = sum((own[a[rows]] * delayed[b[rows]]).sum(axis=1) for a, b in ((x, y), (y, x))) / 2
        return np.maximum(overlaps, 1)

    @cached_property
    def _variance_profiles(self) -> tuple[Floats, Floats]:
        """Each factor's variance over its measured steps, with a sum of 1; and its running mean, with a mean of 1."""
        own = self.series.residual_variances[self.order, 0].astype(float)
        own /= np.maximum(own.sum(axis=1, keepdims=True), TINY)
        is_measured = ~np.isnan(self.series.adjusted[self.order, 0])
        padded = np.pad(np.stack([own, is_measured]), ((0, 0), (0, 0), (self.max_delay, self.max_delay)))
        sums, counts = sliding_window_view(padded, 2 * self.max_delay + 1, axis=-1).sum(axis=-1)
        return own, sums / np.maximum(counts, 1) * is_measured.sum(axis=1, keepdims=True)

    @cached_property
    def evenness(self) -> Floats:
        """1 for a series with normal tails, and near 0 for one that a single value dominates."""
        squares = (self.values / np.maximum(self.norms, TINY)[:, None, None]) ** 2
        return 3 / np.maximum(3, self.live_steps * np.einsum("fkt,fkt->f", squares, squares))

    @cached_property
    def shrinkage(self) -> Floats:
        """Residuals from the same predictors have fewer ways to differ, so they agree more by chance.
        A pair's score is multiplied by this, for both factors, before it is judged."""
        terms = predictors(self.series, self.settings.normalize).shape[1]
        measured = observed(self.series.adjusted)[self.order].max(axis=1)
        return (np.maximum(measured - terms, 0) / np.maximum(measured - 1, 1)) ** 0.25

    @cached_property
    def score_scales(self) -> Floats:
        """Times both factors' scales, the score of unit-length series is S / (sigma sqrt(n)) for independent points.
        Only steps with values count in n."""
        counts, score = np.maximum((~self.is_gap).sum(axis=(1, 2)), 1), self.settings.score
        if score.of_trends and not self.across_subjects:
            share = self.norms**2 / (counts * np.sqrt(trend_variance(score.trend_threshold)))
        else:
            share = 1 - (self.settings.normalize.sd == "sample") / counts
        return np.sqrt(share) * self.live_steps**0.25 * self.shrinkage


def falling_taper(steps: int) -> Floats:
    reach = steps * _TAPER_REACH
    return 1 - np.arange(1, np.ceil(reach)) / reach


def lagged_products(values: Floats, lags: int) -> Floats:
    """For steps on the last axis: the sums of the products of values 1, 2, ... steps apart."""
    power = np.abs(np.fft.rfft(values, 2 * values.shape[-1])) ** 2
    return np.fft.irfft(power)[..., 1 : lags + 1]
