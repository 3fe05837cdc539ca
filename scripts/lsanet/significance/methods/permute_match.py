"""The permute-match test, which pairs each subject with the others."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations
from typing import TYPE_CHECKING

from lsanet.config.settings import Autocorrelation
from lsanet.core.wording import counted
from lsanet.errors import InputError, examples
from lsanet.significance.methods.base import SCORES_PER_WINDOW, Batch, Floor, PairTest, PValues

if TYPE_CHECKING:
    from lsanet.core.arrays import Booleans, Floats, Integers
    from lsanet.series.model import Series

_FEWEST_SHARED_STEPS = 5


class PermuteMatch(PairTest):
    name = "permute_match"
    described = "across subjects, by the permute-match test (Yuan 2023)"
    across_subjects = True
    prefilters_studentized = False

    def own_values(self, series: Series) -> Floats:
        """Subjects are compared on their measured steps alone."""
        import numpy as np

        from lsanet.series.trend import scored_values

        return scored_values(np.where(series.sampled, series.normalized, np.nan), self.settings.score)

    def departures(self, series: Series) -> Floats:
        from lsanet.significance.departures import arm_members, from_course

        values = self.own_values(series)
        for members in arm_members(series):
            values[:, members] = from_course(values[:, members])
        return values

    def course_groups(self, series: Series) -> list[Integers]:
        from lsanet.significance.departures import arm_members

        return [members for members in arm_members(series) if members.size > 1]

    def check(self, series: Series) -> None:
        import numpy as np

        name, arms = series.provenance.dataset, self.course_groups(series)
        if self._floor(series) >= 0.5:
            few = "two subjects" if len(series.subjects) == 2 else "at most two subjects that share an arm"
            raise InputError(
                f"Dataset '{name}' has {few}, so permute_match cannot give a p below 0.5. "
                "Use significance.method: pooled."
            )
        together = series.sampled.astype(int) @ series.sampled.T
        shared = np.median([together[first, second] for arm in arms for first, second in permutations(arm, 2)])
        if shared < _FEWEST_SHARED_STEPS:
            raise InputError(
                f"In dataset '{name}', two subjects typically share only {counted(int(shared), 'step')} of "
                f"{series.grid.step}, and permute_match needs {_FEWEST_SHARED_STEPS}. Set a longer interpolation.step, "
                "count time from each subject's own start, or use significance.method: pooled."
            )

    def doubts(self, series: Series) -> Iterator[str]:
        arms = series.arms
        if alone := [name for name, arm in zip(series.subjects, arms, strict=True) if arms.count(arm) == 1]:
            yield f"permute_match leaves out a subject that is alone in its arm: {examples(alone)}."

    def p_values(self, batch: Batch) -> PValues:
        from lsanet.significance.permute_match import match_pairs

        return PValues(*match_pairs(batch.arranged, batch.pairs, batch.enough, batch.depths, batch.workers))

    def smallest_p(self, series: Series, resamples: Integers) -> Floor:
        p, arms = self._floor(series), len(set(series.arms))
        study = f"{len(series.subjects)} subjects" + f" in {arms} arms" * (arms > 1)
        return Floor(
            p,
            f"With {study}, permute_match gives no p below {p:.2g}",
            "Use significance.method: pooled, which has no such limit.",
        )

    def scored_steps(self, series: Series) -> Booleans:
        return series.sampled

    def sentence(self, series: Series, screen: Autocorrelation) -> str:
        return f"{self.described}{', pairing subjects within arms' * (len(set(series.arms)) > 1)}."

    def _floor(self, series: Series) -> float:
        return 2 * math.prod(float(arm.size) ** -arm.size for arm in self.course_groups(series))

    def cost(self, pairs: int, candidates: float, subjects: int, steps: int) -> float:
        return candidates * SCORES_PER_WINDOW * 2 * subjects
