"""What a test must say and do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from lsanet.config.inputs import Inputs
from lsanet.config.settings import Autocorrelation, PairSettings

if TYPE_CHECKING:
    import pandas as pd

    from lsanet.core.arrays import Booleans, Floats, Integers
    from lsanet.core.parallel import Workers
    from lsanet.series.model import Series
    from lsanet.significance.arranged import ArrangedSeries

SCORES_PER_WINDOW = 40  # a candidate's window is found without vectors


@dataclass(frozen=True)
class Batch:
    """Pairs to test, from score_pairs. A sequential test stops at `enough` exceedances, or at `depths` resamples."""

    arranged: ArrangedSeries
    pairs: pd.DataFrame
    enough: Integers
    depths: Integers
    workers: Workers
    settled_depth: int = 0  # resamples at which a pair with no exceedance may stop; 0 for never


@dataclass(frozen=True)
class PValues:
    p: Floats
    resamples: Integers | int = 0
    tests: pd.Categorical | None = None  # of each pair, where they are not all the test's own name


@dataclass(frozen=True)
class Floor:
    """The smallest p that a test can give, why, and how to get a smaller one."""

    p: Floats | float
    cause: str
    mend: str
    is_fixed: bool = True  # the same for every pair, however strong


class PairTest(ABC):
    name: ClassVar[str]  # the value of significance.method
    described: ClassVar[str]  # completes "All pairs were tested ..."
    across_subjects: ClassVar[bool] = False
    pools_subjects: ClassVar[bool] = False  # their autocorrelations too
    assumes_independence: ClassVar[bool] = False  # of the time points
    is_approximation: ClassVar[bool] = False  # its p is p_approx, as in eLSA
    # Opposite autocorrelations can hide a pair from the approximation, but not from its studentised score.
    prefilters_studentized: ClassVar[bool] = True
    shifts_series: ClassVar[bool] = False  # takes significance.radius and significance.detrend
    tapers: ClassVar[bool] = True  # the autocorrelations of long lags count less in a pair's variance

    def __init__(self, settings: PairSettings) -> None:
        self.settings, self.options = settings, settings.significance

    @property
    def keeps_order(self) -> bool:
        """Whether the first of a pair is its owner, and not one chosen by the IDs."""
        return False

    def objections(self, inputs: Inputs) -> Iterator[str]:
        """Why the settings make no sense for this test."""
        if self.across_subjects and not inputs.names_subjects:
            yield f"{self.name} compares subjects. Name them with `subject` or `subject_pattern`."
        if not self.shifts_series and (self.options.detrend or self.options.radius != "auto"):
            yield (
                "significance.radius and significance.detrend belong to the method tts. "
                "To take a trend out under another test, use normalize.remove: [trend]."
            )

    def check(self, series: Series) -> None:  # noqa: B027 (most tests take any series)
        """Raise an InputError if the series cannot carry the test."""

    def doubts(self, series: Series) -> Iterator[str]:
        """Warnings about using the test on these series."""
        if self.assumes_independence and many_are_autocorrelated(series):
            yield (
                f"The {self.name} test assumes independent time points, but {series.factors['autocorrelated'].sum()} "
                f"of {len(series.factors)} series are autocorrelated, so some edges will be false. "
                "The hybrid test allows for that."
            )

    def own_values(self, series: Series) -> Floats:
        """What is scored, before any common course is taken out: factors x subjects x steps, with NaN."""
        from lsanet.series.trend import scored_values

        return scored_values(series.normalized, self.settings.score)

    def departures(self, series: Series) -> Floats:
        """What is scored. A single subject has no course to depart from."""
        return self.own_values(series)

    def course_groups(self, series: Series) -> list[Integers]:
        """The subjects that share each common course which is taken out."""
        return []

    def independent_steps(self, series: Series, live_steps: int) -> int:
        """How many of the steps with values the approximate p counts."""
        return live_steps

    @abstractmethod
    def p_values(self, batch: Batch) -> PValues: ...

    def smallest_p(self, series: Series, resamples: Integers) -> Floor | None:
        return None

    def cost(self, pairs: int, candidates: float, subjects: int, steps: int) -> float:
        """Of testing the candidates, in scores of one pair."""
        return candidates * SCORES_PER_WINDOW

    def scored_steps(self, series: Series) -> Booleans | bool:
        """Where a value that was filled in is scored."""
        return True

    def sentence(self, series: Series, screen: Autocorrelation) -> str:
        """For the methods paragraph. It follows "All pairs were tested"."""
        return f"{self.described}."


def many_are_autocorrelated(series: Series) -> bool:
    """Well over the share that the screen flags by chance."""
    return bool(series.factors["autocorrelated"].sum() > max(1, 0.15 * len(series.factors)))
