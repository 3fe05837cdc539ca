"""The test that pools the subjects' own departures from their common course."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lsanet.core.wording import agreeing, counted, listed
from lsanet.errors import examples
from lsanet.significance.methods.base import Batch, PValues
from lsanet.significance.methods.resampled import Resampled

if TYPE_CHECKING:
    from lsanet.core.arrays import Floats, Integers
    from lsanet.series.model import Series

_NOTABLE_SHARE = 0.2  # of the samples
_SCORES_PER_DRAW = 8


class Pooled(Resampled):
    name = "pooled"
    described = "by the pooled test, an autoregressive bootstrap of each subject's own series"
    across_subjects = True
    pools_subjects = True

    @property
    def keeps_order(self) -> bool:
        return False

    def departures(self, series: Series) -> Floats:
        from lsanet.significance.departures import Courses, departures

        return departures(self.own_values(series), Courses.of(series))

    def own_values(self, series: Series) -> Floats:
        from lsanet.series.trend import scored_values
        from lsanet.significance.departures import Courses, own_scores

        return scored_values(own_scores(series, Courses.of(series), self.settings.normalize), self.settings.score)

    def course_groups(self, series: Series) -> list[Integers]:
        from lsanet.significance.departures import Courses

        return Courses.of(series).groups

    def independent_steps(self, series: Series, live_steps: int) -> int:
        from lsanet.significance.departures import Courses

        courses = Courses.of(series)
        return max(1, round(live_steps * courses.freedom / courses.used.sum()))

    def doubts(self, series: Series) -> Iterator[str]:
        import numpy as np

        from lsanet.significance.departures import Courses, comparable_values

        courses, sampled = Courses.of(series), series.sampled
        mend = "Set a longer interpolation.step, or count time from each subject's own start."
        if not courses.groups:
            alone = len(set(series.arms)) == len(series.subjects)
            yield (
                ("Each arm has one subject" if alone else f"The subjects share too few steps of {series.grid.step}")
                + ", so they are pooled without a common course. Whatever all of them went through, such as a diet "
                f"or a drug, can then link the taxa that respond to it. {'' if alone else mend}"
            ).strip()
            return
        unused = [f"'{name}'" for name, used in zip(series.subjects, courses.used, strict=True) if not used.any()]
        if unused:
            yield (
                f"{agreeing(len(unused), 'Subject', 'Subjects')} {listed(unused)} "
                f"{agreeing(len(unused), 'adds', 'add')} nothing to the test, which needs another subject "
                f"{'of the same arm ' * bool(series.named_arms)}on the same steps to tell a subject's own changes from "
                "the common course. A subject can be analysed alone with `select`."
            )
        lone = int((sampled & ~courses.used)[courses.used.any(axis=1)].sum())
        if lone > _NOTABLE_SHARE * sampled.sum():
            yield (
                f"The test leaves out {counted(lone, 'time point')} of {sampled.sum():,}, at which only one subject "
                f"was sampled, so that the common course is unknown. {mend}"
            )
        idle = series.factors["id"][np.isnan(comparable_values(series.adjusted, courses)).all(axis=(1, 2))].tolist()
        if idle:
            yield (
                f"{counted(len(idle), 'factor')} can have no edge, as {agreeing(len(idle), 'it varies', 'they vary')} "
                f"in one subject only, or alike in all, so cannot be told from the common course: {examples(idle)}. "
                "A subject can be analysed alone with `select`."
            )

    def p_values(self, batch: Batch) -> PValues:
        from lsanet.significance.pooled import pool_pairs

        return pool_pairs(batch)

    def scored_steps(self, series: Series) -> bool:
        return False

    def cost(self, pairs: int, candidates: float, subjects: int, steps: int) -> float:
        """No resample meets rotations of a partner, so the deep ones each cost a draw."""
        return _SCORES_PER_DRAW * super().cost(pairs, candidates, subjects, steps)
