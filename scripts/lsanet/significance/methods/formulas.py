"""The tests of one series whose p comes from a formula."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import erfc

from lsanet.core.arrays import Floats
from lsanet.core.parallel import Workers, batches
from lsanet.significance.approximate import SMALLEST_P, theory_p
from lsanet.significance.depth import Stops
from lsanet.significance.methods.base import PairTest, PValues


class Formula(PairTest):
    def doubts(self) -> Iterator[str]:
        if self.settings.normalize.method in ("none", "robust"):
            values = self.series.normalized
            offsets = np.abs(np.nanmean(values, axis=-1)) > 0.3 * np.nanstd(values, axis=-1)
            if offsets.any():
                yield (
                    f"The {self.name} test assumes series with a mean of 0, and {offsets.sum()} are far from that, so "
                    "their p-values are too small. Use normalize.method: zscore to keep the values' own shape."
                )
        yield from super().doubts()


class Theory(Formula):
    name = "theory"
    described = "by the approximation for independent time points (Xia et al. 2013)"
    assumes_independence = True
    prefilters_studentized = False

    def p_values(self, pairs: pd.DataFrame, stops: Stops, workers: Workers) -> PValues:
        return PValues(pairs["p_approx"].to_numpy())


class TheoryAdjusted(Formula):
    name = "theory_adjusted"
    described = "by the approximation adjusted for autocorrelation (Zhang et al. 2019)"

    def p_values(self, pairs: pd.DataFrame, stops: Stops, workers: Workers) -> PValues:
        owners, partners, values = pairs["owner"].to_numpy(), pairs["partner"].to_numpy(), self.values[:, 0]
        variances = np.concatenate(
            workers.map(
                lambda rows: long_run_variance(values[owners[rows]], values[partners[rows]]),
                batches(len(pairs), 1 + 200_000 // self.steps),
            )
        )
        scores = pairs["ls"].abs().to_numpy() * (self.shrinkage[owners] * self.shrinkage[partners])
        return PValues(theory_p(scores * np.sqrt(self.live_steps / np.maximum(variances, 1e-300)), self.max_delay))


class Bound(Formula):
    name = "bound"
    described = "by the upper bound of fastLSA (Durno et al. 2013)"
    assumes_independence = True
    prefilters_studentized = False

    def doubts(self) -> Iterator[str]:
        if self.series.sampled.sum() <= 30:
            yield "The bound of fastLSA is meant for more than 30 time points."
        yield from super().doubts()

    def p_values(self, pairs: pd.DataFrame, stops: Stops, workers: Workers) -> PValues:
        return PValues(bound_p(pairs["standard_score"].to_numpy(), self.steps, self.max_delay))


def bound_p(x: Floats, steps: int, max_delay: int) -> Floats:
    """fastLSA's upper bound (Durno et al. 2013)."""
    windows = steps**2 - (steps - max_delay - 1) * (steps - max_delay)
    return np.clip(2 * windows * erfc(x / np.sqrt(2)), SMALLEST_P, 1)


def long_run_variance(x: Floats, y: Floats) -> Floats:
    """sigma^2 for rows of pairs, with a Bartlett window as wide as the products need (Zhang et al. 2019)."""
    steps = x.shape[1]
    products = x * y - (x * y).mean(axis=1, keepdims=True)
    earlier, later = products[:, :-1], products[:, 1:]
    slope = (earlier * later).sum(axis=1) / np.maximum((earlier**2).sum(axis=1), SMALLEST_P)
    spread = 4 * slope**2 / np.maximum((1 - slope**2) ** 2, 1e-12)
    width = np.clip(np.ceil(1.1447 * np.cbrt(spread * steps)), 1, steps)

    variance = (x * x).sum(axis=1) * (y * y).sum(axis=1)
    for lag in range(1, int(width.max(initial=1))):
        rows = width > lag
        left, right = ((z[:, lag:] * z[:, :-lag]).sum(axis=1) for z in (x[rows], y[rows]))
        variance[rows] += 2 * (1 - lag / width[rows]) * left * right
    return variance / steps**2
