"""The truncated time-shift test."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lsanet.config.settings import Autocorrelation
from lsanet.core.wording import counted
from lsanet.errors import InputError
from lsanet.significance.methods.base import Batch, Floor, PairTest, PValues

if TYPE_CHECKING:
    from lsanet.core.arrays import Booleans, Integers
    from lsanet.series.model import Series

_SHORTEST_WINDOW = 10


class TimeShift(PairTest):
    name = "tts"
    described = "by the truncated time-shift test (Yuan 2023)"
    shifts_series = True

    def check(self, series: Series) -> None:
        self._radius(series)

    def p_values(self, batch: Batch) -> PValues:
        from lsanet.significance.time_shift import shift_pairs

        radius = self._radius(batch.arranged.series)
        return PValues(shift_pairs(batch.arranged, batch.pairs, radius, batch.workers), 2 * radius)

    def smallest_p(self, series: Series, resamples: Integers) -> Floor:
        radius, delays = self._radius(series), 2 * self.settings.score.max_delay + 1
        p = min(1, delays / (radius + 1))
        return Floor(
            p,
            f"With a radius of {radius} and {delays} delays, the time-shift test gives no p below {p:.2g}",
            "Test a few chosen pairs, lower score.max_delay, or use the hybrid test.",
        )

    def cost(self, pairs: int, candidates: float, subjects: int, steps: int) -> float:
        return candidates * steps

    def scored_steps(self, series: Series) -> Booleans:
        return series.sampled

    def sentence(self, series: Series, screen: Autocorrelation) -> str:
        trend = ", with the shifted series' linear trend held in place" * self.options.detrend
        return f"{self.described}, with shifts of up to {counted(self._radius(series), 'step')}{trend}."

    def _radius(self, series: Series) -> int:
        return shift_radius(self.options.radius, int(series.sampled.sum()), self.settings.score.max_delay)


def shift_radius(wanted: int | str, steps: int, max_delay: int) -> int:
    """The time-shift test's radius. `auto` takes one less than a multiple of 20, which suits a level of 0.05:
    about a fifth of the series, or more if the delays need that and the series has room."""
    most = (steps - _SHORTEST_WINDOW) // 2
    if wanted == "auto":
        needed = 20 * (2 * max_delay + 1) - 1
        radius = max(19, (steps + 50) // 100 * 20 - 1, needed if needed <= most else 0)
    else:
        radius = int(wanted)
    if radius > most:
        raise InputError(
            f"The time-shift test with a radius of {radius} needs {2 * radius + _SHORTEST_WINDOW} time points, "
            f"and there are {steps}. A smaller `radius` cannot give a p below 1/(radius + 1); "
            "for a short series use the hybrid test."
        )
    if radius < max_delay:
        raise InputError(f"significance.radius ({radius}) must be at least score.max_delay ({max_delay}).")
    return radius
