"""The tests that resample one series of a pair."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

from lsanet.config.settings import Autocorrelation
from lsanet.significance.methods.base import Batch, Floor, PairTest, PValues

if TYPE_CHECKING:
    from lsanet.core.arrays import Integers
    from lsanet.series.model import Series

_EXCEEDANCES = ((2e4, 200), (1e5, 50), (5e6, 20), (math.inf, 10))  # to stop at, by the number of pairs
_SMALL_STUDY_SCORES = 5e6  # few pairs are resampled deeper


def enough_exceedances(pairs: int) -> int:
    return next(count for most_pairs, count in _EXCEEDANCES if pairs <= most_pairs)


class Resampled(PairTest):
    schemes: ClassVar[tuple[str, str]]  # for a pair without an autocorrelated series, and for one with

    @property
    def keeps_order(self) -> bool:
        return not self.options.studentize  # as published: the first of a pair is resampled

    def p_values(self, batch: Batch) -> PValues:
        from lsanet.significance.resampling import resample_pairs

        return resample_pairs(batch, self.schemes)

    def smallest_p(self, series: Series, resamples: Integers) -> Floor:
        fixed = self.options.resamples
        if fixed == "auto":
            cause = "Resampling went deep enough for a false-discovery rate of 0.01"
            mend = (
                "Raise significance.depth: at a max_q of 0.05, BY needs about 4, and Bonferroni about a fifth of "
                "the number of edges. A tenth of the max_q needs ten times the depth."
            )
        else:
            cause = f"{fixed:,} resamples give no p below {1 / (fixed + 1):.2g}"
            mend = "Set significance.resamples: auto."
        return Floor(1 / (resamples + 1), cause, mend, is_fixed=False)

    def cost(self, pairs: int, candidates: float, subjects: int, steps: int) -> float:
        if self.options.resamples != "auto":
            return candidates * self.options.resamples
        # An unrelated pair takes enough / p resamples, and the mean of 1 / p is about the logarithm of the pairs.
        # Strong pairs take about as many again, and only they reach the limit that `depth` raises.
        unrelated = pairs * enough_exceedances(pairs) * math.log(pairs + 1)
        return unrelated * (1 + self.options.depth) + _SMALL_STUDY_SCORES * self.options.depth

    def sentence(self, series: Series, screen: Autocorrelation) -> str:
        return f"{self.described}. {self._resampling_sentence()}"

    def _resampling_sentence(self) -> str:
        fixed = self.options.resamples
        depth = "sequential (Besag and Clifford 1991)" if fixed == "auto" else f"repeated {fixed:,} times"
        studentized = ", and each score was studentised by its pair's autocorrelations" * self.options.studentize
        return f"Resampling was {depth}{studentized}."


class Permutation(Resampled):
    name = "permutation"
    described = "by permutation (Ruan et al. 2006)"
    schemes = ("permutation", "permutation")
    assumes_independence = True


class BlockBootstrap(Resampled):
    name = "mbb"
    described = "by the moving-block bootstrap (Zhang et al. 2018)"
    schemes = ("mbb", "mbb")


class RandomPhase(Resampled):
    name = "phase"
    described = "against surrogates with randomised Fourier phases"
    schemes = ("phase", "phase")
    tapers = False  # random phases keep every lag's correlation


class Hybrid(Resampled):
    name = "hybrid"
    described = BlockBootstrap.described
    schemes = ("permutation", "mbb")

    def sentence(self, series: Series, screen: Autocorrelation) -> str:
        flagged, total = int(series.factors["autocorrelated"].sum()), len(series.factors)
        found = f"a {screen.test.replace('_', '-').title()} test (up to lag {screen.lags}, p ≤ {screen.alpha:g}) found"
        if not flagged:
            how = f"{Permutation.described}, as {found} no series autocorrelated"
        elif flagged >= total - 1:
            how = f"{self.described}, as {found} a series of every pair autocorrelated"
        else:
            how = (
                f"{self.described} where {found} either series autocorrelated ({flagged:,} of {total:,} series), "
                "and otherwise by permutation"
            )
        return f"{how}. {self._resampling_sentence()}"
