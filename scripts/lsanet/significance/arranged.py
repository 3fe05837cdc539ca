"""One dataset's series, arranged for the kernels."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from lsanet.config.settings import PairSettings
from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import batches
from lsanet.core.streams import stream_seeds
from lsanet.scoring.blocks import VARIANCE_FLOOR, Scoring, Singles, pack
from lsanet.scoring.windows import pair_variances
from lsanet.series.detrend import predictors
from lsanet.series.model import Series
from lsanet.series.normalize import observed
from lsanet.series.trend import trend_variance
from lsanet.significance.methods import choose_test
from lsanet.significance.pairs import count_pairs, pair_groups

_TAPER_REACH = 0.75  # of the series' length; a shorter taper lets short seasonal series through
_MOST_GAP_WEIGHT = 4


class ArrangedSeries:
    """Factors stand in `order`. Of a pair, the earlier is its owner: the one that is resampled or shifted."""

    def __init__(self, series: Series, settings: PairSettings) -> None:
        self.series, self.settings = series, settings
        self.test = choose_test(settings, len(series.subjects))
        self.max_delay: int = settings.score.max_delay
        self.total = count_pairs(series, settings.score)
        self.order = self._order()
        self.factors: pd.DataFrame = series.factors.iloc[self.order]
        self.groups = pair_groups(self.factors, settings.score.pairs)

        values = self.test.departures(series)[self.order]
        self.is_gap = np.isnan(values)
        self.counts = observed(values).sum(axis=1)
        self.steps = values.shape[2]
        self.live_steps = self.test.independent_steps(series, max(1, int((~self.is_gap).any(axis=0).sum())))
        self.values = np.nan_to_num(values, copy=False)
        self.norms = np.sqrt(np.einsum("fkt,fkt->f", self.values, self.values))

    def _order(self) -> Integers:
        factors = self.series.factors
        if self.test.keeps_order:
            return np.arange(len(factors))
        return np.argsort(stream_seeds(self.settings.seed, "order", factors["id"]))

    def seeds(self, purpose: str) -> np.ndarray:
        return stream_seeds(self.settings.seed, purpose, self.factors["id"])

    def is_tested(self, owners: Integers, partners: Integers) -> np.ndarray:
        return np.asarray((self.groups[owners] != self.groups[partners]) | (self.groups[owners] < 0))

    def unit_scores(self, sums: Floats, x: Integers, y: Integers) -> Floats:
        """What these sums of products would be for series of unit length."""
        return sums / np.maximum(self.norms[x] * self.norms[y], np.finfo(float).tiny)

    def reported_scores(self, sums: Floats, x: Integers, y: Integers) -> Floats:
        """LS. Departures from a common course have no fixed variance, so across subjects it is scaled to 1."""
        return self.unit_scores(sums, x, y) if self.test.across_subjects else sums / self.steps

    @cached_property
    def taper(self) -> Floats:
        """The weight of each lag, from 1, in the variance of a pair."""
        reach = self.steps * _TAPER_REACH
        taper = 1 - np.arange(1, np.ceil(reach)) / reach if self.test.tapers else np.ones(self.steps - 1)
        return taper * self._gap_weights(taper.size) if self.test.pools_subjects else taper

    def _gap_weights(self, lags: int) -> Floats:
        """Unfilled gaps shrink both autocorrelations of a pair, but its variance only once."""
        live = (~self.is_gap).any(axis=0).astype(float)
        complete = live.sum() * (1 - np.arange(1, lags + 1) / self.steps)
        return np.minimum(complete / np.maximum(np.rint(_lagged_products(live, lags).sum(axis=0)), 1), _MOST_GAP_WEIGHT)

    @cached_property
    def scoring(self) -> Scoring:
        return Scoring(self.steps, self.max_delay, self.taper.astype(np.float32))

    @cached_property
    def subject_autocorrelations(self) -> Floats:
        """Factors x subjects x the taper's lags: each subject's part of a factor's autocorrelations."""
        products = _lagged_products(self.values, self.taper.size)
        return np.asarray(products / np.maximum(self.norms**2, np.finfo(float).tiny)[:, None, None])

    @cached_property
    def subject_tapers(self) -> Floats:
        """Subjects x lags. A subject's share of the samples stands in both parts of a pair, but counts once."""
        samples = (~self.is_gap).any(axis=0).sum(axis=1, keepdims=True)
        return np.asarray(self.taper * samples.sum() / np.maximum(samples, 1))

    def variances(self, x: Integers, y: Integers) -> Floats:
        """How much autocorrelation inflates the variance of these pairs' sums, where the test allows for that."""
        if not self.test.across_subjects:
            return pair_variances(self.packed[1], self.scoring, x, y) * self._overlaps(x, y)
        variances = np.ones(x.size)
        for rows in batches(x.size, max(1, 4096 // self.values.shape[1])) if self.test.pools_subjects else ():
            left, right = self.subject_autocorrelations[x[rows]], self.subject_autocorrelations[y[rows]]
            variances[rows] += 2 * np.einsum("pkl,pkl,kl->p", left, right, self.subject_tapers)
        return np.maximum(variances, VARIANCE_FLOOR)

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
        own /= np.maximum(own.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        is_measured = ~np.isnan(self.series.adjusted[self.order, 0])
        padded = np.pad(np.stack([own, is_measured]), ((0, 0), (0, 0), (self.max_delay, self.max_delay)))
        sums, counts = sliding_window_view(padded, 2 * self.max_delay + 1, axis=-1).sum(axis=-1)
        return own, sums / np.maximum(counts, 1) * is_measured.sum(axis=1, keepdims=True)

    @cached_property
    def packed(self) -> tuple[Singles, Singles]:
        """Blocks and probes."""
        blocks, probes = pack(np.ascontiguousarray(self.values[:, 0]), self.scoring)
        return blocks, probes

    @cached_property
    def evenness(self) -> Floats:
        """1 for a series with normal tails, and near 0 for one that a single value dominates."""
        squares = (self.values / np.maximum(self.norms, np.finfo(float).tiny)[:, None, None]) ** 2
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
        counts, score = np.maximum(self.counts, 1), self.settings.score
        if score.of_trends and not self.test.across_subjects:
            share = self.norms**2 / (counts * np.sqrt(trend_variance(score.trend_threshold)))
        else:
            share = 1 - (self.settings.normalize.sd == "sample") / counts
        return np.sqrt(share) * self.live_steps**0.25 * self.shrinkage


def _lagged_products(values: Floats, lags: int) -> Floats:
    """For steps on the last axis: the sums of the products of values 1, 2, ... steps apart."""
    power = np.abs(np.fft.rfft(values, 2 * values.shape[-1])) ** 2
    return np.fft.irfft(power)[..., 1 : lags + 1]
