"""The tests whose p comes from a formula."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lsanet.config.inputs import Inputs
from lsanet.significance.methods.base import Batch, PairTest, PValues

if TYPE_CHECKING:
    from lsanet.series.model import Series


class Formula(PairTest):
    def doubts(self, series: Series) -> Iterator[str]:
        import numpy as np

        if self.settings.normalize.method in ("none", "robust"):
            offsets = np.abs(np.nanmean(series.normalized, axis=-1)) > 0.3 * np.nanstd(series.normalized, axis=-1)
            if offsets.any():
                yield (
                    f"The {self.name} test assumes series with a mean of 0, and {offsets.sum()} are far from that, so "
                    "their p-values are too small. Use normalize.method: zscore to keep the values' own shape."
                )
        yield from super().doubts(series)


class Theory(Formula):
    name = "theory"
    described = "by the approximation for independent time points (Xia et al. 2013)"
    assumes_independence = True
    is_approximation = True
    prefilters_studentized = False

    def objections(self, inputs: Inputs) -> Iterator[str]:
        score, method = self.settings.score, self.settings.normalize.method
        if score.of_trends and score.trend_threshold > 0 and method in ("none", "nonzero"):
            yield (
                "the variance of trends above a threshold is known for centred, complete series only. "
                "Use normalize.method: normal_score, or the hybrid test."
            )
        yield from super().objections(inputs)

    def p_values(self, batch: Batch) -> PValues:
        return PValues(batch.pairs["p_approx"].to_numpy())


class TheoryAdjusted(Formula):
    name = "theory_adjusted"
    described = "by the approximation adjusted for autocorrelation (Zhang et al. 2019)"

    def p_values(self, batch: Batch) -> PValues:
        import numpy as np

        from lsanet.core.parallel import batches
        from lsanet.significance.approximate import long_run_variance, theory_p

        arranged, pairs = batch.arranged, batch.pairs
        owners, partners, values = pairs["owner"].to_numpy(), pairs["partner"].to_numpy(), arranged.values[:, 0]
        variances = np.concatenate(
            batch.workers.map(
                lambda rows: long_run_variance(values[owners[rows]], values[partners[rows]]),
                batches(len(pairs), 1 + 200_000 // arranged.steps),
            )
        )
        scores = pairs["ls"].abs().to_numpy() * (arranged.shrinkage[owners] * arranged.shrinkage[partners])
        standard = scores * np.sqrt(arranged.live_steps / np.maximum(variances, 1e-300))
        return PValues(theory_p(standard, arranged.max_delay))


class Bound(Formula):
    name = "bound"
    described = "by the upper bound of fastLSA (Durno et al. 2013)"
    assumes_independence = True
    prefilters_studentized = False

    def objections(self, inputs: Inputs) -> Iterator[str]:
        if self.settings.score.of_trends:
            yield "`bound` assumes independent points, which rises and falls never are. Use hybrid or theory."
        yield from super().objections(inputs)

    def doubts(self, series: Series) -> Iterator[str]:
        if series.sampled.sum() <= 30:
            yield "The bound of fastLSA is meant for more than 30 time points."
        yield from super().doubts(series)

    def p_values(self, batch: Batch) -> PValues:
        from lsanet.significance.approximate import bound_p

        scores = batch.pairs["standard_score"].to_numpy()
        return PValues(bound_p(scores, batch.arranged.steps, batch.arranged.max_delay))
