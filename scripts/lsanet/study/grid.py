"""Choose an even grid for the sampling times, and put the samples on it. They keep their own times and values."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lsanet.config.settings import Interpolation
from lsanet.core import limits
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.wording import agreeing, counted
from lsanet.errors import InputError, examples
from lsanet.study.events import edges_passed
from lsanet.study.filter import CONSTANT, is_constant, with_dropped_factors
from lsanet.study.model import OFF_GRID, Grid, Samples, Series
from lsanet.tables.model import Table, TimeKind
from lsanet.tables.samples.times import time_labels
from lsanet.tables.samples.visits import counted_subjects

_MONTH = 365.2425 / 12
_DAYS_IN = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "hour": 1 / 24, "d": 1, "day": 1, "w": 7, "week": 7}
_MONTHS_IN = {"m": 1, "mo": 1, "month": 1, "y": 12, "year": 12}


def place_on_grid(table: Table, options: Interpolation) -> Series:
    grid, step = _grid(table, options)
    subject, subjects = pd.factorize(table.samples["subject"], sort=True)
    shape = (len(table.factors), len(subjects), len(grid.times))
    cell, time = subject * shape[2] + step, table.samples["time"].to_numpy(float)
    is_off = _across_events(
        cell, np.abs(time - grid.times[step]), edges_passed(table.events, [*subjects], subject, time)
    )
    sizes = np.bincount(cell[~is_off], minlength=shape[1] * shape[2]).reshape(shape[1:])
    visits = np.count_nonzero(sizes, axis=1)
    is_merged = table.samples.groupby("subject")["time"].nunique().sum() > visits.sum()
    advice = f" Steps of {grid.step} merge some samples; set a shorter interpolation.step." * int(is_merged)
    # This refuses a single series that is too short, and a study that the grid has made too small.
    has_other_question = not table.events.empty or bool(table.samples.filter(regex="^variable ").shape[1])
    counted_subjects(visits, table.provenance.dataset, advice + table.provenance.samples_left_out(), has_other_question)
    if np.prod(shape) > limits.MOST_CELLS:
        raise InputError(
            f"Dataset '{table.provenance.dataset}' is too large: {shape[0]:,} factors on {sizes.size:,} steps "
            f"are over the limit of {limits.MOST_CELLS:,} values. Set filter.top or a longer interpolation.step."
        )

    details = table.samples.filter(regex="^(id$|time$|total$|(depth|covariate|variable|community) )")
    details = details.assign(**{OFF_GRID: is_off}) if is_off.any() else details
    samples, method = Samples(table.values.toarray(), step, subject.astype(np.int64), details), options.replicates
    measured = samples.at_steps(*shape[1:], method).reshape(shape[0], -1)
    constant = is_constant(np.hstack([measured, samples.values[:, is_off]]) if is_off.any() else measured)
    reasons = np.where(constant, CONSTANT, "")
    provenance = with_dropped_factors(table.provenance, table.factors["id"].tolist(), reasons)
    of_subjects = (
        table.samples.filter(["subject", "arm", "nest"]).groupby("subject").first().loc[subjects].to_dict("list")
    )
    notes, warnings = _remarks(grid, sizes, method)
    if is_off.any():
        warnings.append(
            f"Steps of {grid.step} would merge samples from the two sides of an event's start or end. So the networks "
            f"that count in steps leave out {counted(int(is_off.sum()), 'sample')}: "
            f"{examples(table.samples['id'][is_off])}. Responses use them all. "
            "A shorter interpolation.step, or none, keeps them in the networks too."
        )
    return Series(
        factors=table.factors[~constant].reset_index(drop=True),
        subjects=list(subjects),
        grid=grid,
        samples=replace(samples, values=samples.values[~constant]),
        provenance=provenance.adding(notes=notes, warnings=warnings),
        measured=measured[~constant].reshape(-1, *shape[1:]),
        named_arms=of_subjects.get("arm", []),
        named_nests=of_subjects.get("nest", []),
        replicates=method,
        events=table.events,
    )


def _across_events(cell: Integers, distance: Floats, side: Integers) -> Booleans:
    """Mark the samples that an event's start or end parts from the one nearest to their step's own time."""
    order = np.lexsort((side, distance, cell))
    nearest = order[np.searchsorted(cell[order], cell)]
    return np.asarray(side != side[nearest])


def _grid(table: Table, options: Interpolation) -> tuple[Grid, Integers]:
    times, kind = table.samples["time"].to_numpy(float), table.time_kind
    distinct, order = np.unique(times, return_inverse=True)
    if options.step == "none":
        _check_length(distinct.size, distinct, table, "1 sample")
        return Grid(distinct, time_labels(distinct, kind), "1 sample", kind), order
    spacing = choose_spacing(table.samples, kind, options.step)
    steps = spacing.steps(times)
    _check_length(np.ptp(steps) + 1, distinct, table, spacing.grid(np.arange(1), kind).step)
    grid = spacing.grid(np.arange(steps.min(), steps.max() + 1).astype(np.int64), kind)
    return grid, (steps - steps.min()).astype(np.int64)


def _check_length(steps: float, times: np.ndarray, table: Table, step: str) -> None:
    most = min(limits.MOST_STEPS, max(limits.SHORT_GRID, limits.MOST_STEPS_PER_TIME * times.size))
    if steps <= most:
        return
    before = int(np.diff(times).argmax())
    ends = times[before : before + 2]
    first, second = time_labels(ends, table.time_kind)
    ids = [table.samples["id"][table.samples["time"] == end].iloc[0] for end in ends]
    raise InputError(
        f"The grid would have {steps:,.0f} steps of {step} for {times.size:,} sampling times, over the limit of "
        f"{most:,}. The longest gap is from {first} (sample '{ids[0]}') to {second} ('{ids[1]}'). "
        "Correct a mistyped time, or set time_range or a longer interpolation.step."
    )


def _remarks(grid: Grid, sizes: Integers, method: str) -> tuple[list[str], list[str]]:
    subjects, steps = sizes.shape
    sampled = np.flatnonzero(sizes.any(axis=0))
    of_subjects = f" of {subjects} subjects" if subjects > 1 else ""
    notes = [
        f"{sizes.sum():,} samples{of_subjects} lie on a grid of {steps:,} steps of {grid.step}, "
        f"from {grid.labels[0]} to {grid.labels[-1]}."
    ]
    if longest := max(int(np.diff(np.flatnonzero(own)).max(initial=1)) - 1 for own in sizes):
        notes.append(f"The longest gap{' within a subject' * (subjects > 1)} is {counted(longest, 'step')}.")
    if replicated := int((sizes > 1).sum()):
        notes.append(
            f"{counted(replicated, 'step')} {agreeing(replicated, 'has', 'have')} replicates, up to {sizes.max()}, "
            f"summarised by {method}."
        )
    if 2 * sampled.size >= steps:
        return notes, []
    return notes, [
        f"Only {sampled.size} of {steps:,} steps have a sample. Empty steps add nothing to a score but count in "
        "its length, so scores look small. Check the times, or set time_range or a longer interpolation.step."
    ]


@dataclass(frozen=True)
class Spacing:
    """Steps of `size` through `anchor`, both in the times' own unit or else in months since 1970."""

    size: float
    anchor: float
    in_months: bool = False

    def steps(self, times: Floats) -> Floats:
        return np.floor(((_months(times) if self.in_months else times) - self.anchor) / self.size + 0.5 + 1e-9)

    def grid(self, steps: Integers, kind: TimeKind) -> Grid:
        times = self.anchor + self.size * steps
        if self.in_months:
            months = np.floor(times).astype("int64").astype("M8[M]")
            middles = months.astype("M8[D]").astype(float) + 14
            return Grid(middles, [str(month) for month in months], _counted(self.size, "month"), kind)
        is_long_span = kind == "date" and self.size > 2 and self.size * 2 % 1  # whose hours would mean nothing
        return Grid(
            times, time_labels(np.floor(times + 1e-9) if is_long_span else times, kind), self._in_words(kind), kind
        )

    def _in_words(self, kind: TimeKind) -> str:
        if kind == "date":
            unit, per_day = ("day", 1) if self.size >= 1 else ("hour", 24) if self.size >= 1 / 24 else ("minute", 1440)
            return _counted(self.size * per_day, unit)
        return _counted(self.size, "sample") if kind == "order" else f"{self.size:.6g}"


def choose_spacing(samples: pd.DataFrame, kind: TimeKind, step: str | float) -> Spacing:
    times = np.unique(samples["time"])
    size, in_months = _usual(samples, kind) if step == "auto" else _given(step, kind)
    if not in_months:
        return (
            _rounded(Spacing(size, _best_anchor(times, size)), times, kind)
            if step == "auto"
            else Spacing(size, times[0])
        )
    # Calendar months, unless sampling around the turn of the month would put two visits in one.
    options = [Spacing(size, np.floor(_months(times[:1])[0]) + 0.5, True)]
    options.append(Spacing(size, _best_anchor(_months(times), size), True))
    calendar, shifted = (np.unique(spacing.steps(times)).size for spacing in options)
    return options[shifted > 1.1 * calendar]


def _rounded(spacing: Spacing, times: Floats, kind: TimeKind) -> Spacing:
    """Take the roundest step that leaves every sample where it is, since a mean gap has many digits."""
    size, steps = spacing.size, np.diff(spacing.steps(times))
    sizes = [float(f"{size:.{digits}g}") for digits in range(1, 6)]
    if kind == "date":
        sizes = [round(size * per_day) / per_day for per_day in (1, 2, 24, 1440)]
    if np.isclose(sizes[:3], size, rtol=1e-5, atol=0).any():
        return spacing
    options = (Spacing(each, anchor) for each in sizes if each for anchor in (times[0], _best_anchor(times, each)))
    return next((option for option in options if np.array_equal(np.diff(option.steps(times)), steps)), spacing)


def _counted(count: float, unit: str) -> str:
    return f"{count:.6g} {unit}{'' if f'{count:.6g}' == '1' else 's'}"


def _months(days: Floats) -> Floats:
    month = np.floor(days).astype("int64").astype("M8[D]").astype("M8[M]")
    first, following = (start.astype("M8[D]").astype(float) for start in (month, month + 1))
    return np.asarray(month.astype(float) + (days - first) / (following - first))


def _given(step: str | float, kind: TimeKind) -> tuple[float, bool]:
    if not isinstance(step, str):
        return step, False
    match = re.fullmatch(r"(\d+\.?\d*)?\s*(s|[a-z]+?)s?", step.lower().strip())
    count, unit = (float(match[1] or 1), match[2]) if match else (0.0, "")
    if count and unit in _MONTHS_IN and kind == "date" and count.is_integer():
        return count * _MONTHS_IN[unit], True
    if count and unit in _DAYS_IN and (kind == "date" or _DAYS_IN[unit] == 1):
        return count * _DAYS_IN[unit], False
    raise InputError(
        f"interpolation.step cannot be '{step}'. Use auto, none or a number"
        + (", or a span such as 12h, 7d, 2w or 1mo." if kind == "date" else " in the unit of the times.")
    )


def _usual(samples: pd.DataFrame, kind: TimeKind) -> tuple[float, bool]:
    visits = samples.drop_duplicates(["subject", "time"]).sort_values("time")
    times, gaps = visits["time"].to_numpy(), visits.groupby("subject")["time"].diff().dropna().to_numpy()
    if not gaps.size:
        return 1.0, False
    gaps = np.array([float(f"{gap:.6g}") for gap in gaps])
    sizes, counts = np.unique(gaps, return_counts=True)
    if kind == "date" or counts.max() < 0.3 * gaps.size:
        gaps = gaps[gaps > np.quantile(gaps, 0.8, method="lower") / 30]  # replicates, taken minutes apart
        sizes, counts = np.unique(gaps, return_counts=True)
    median = float(np.quantile(gaps, 0.5, method="lower"))
    commonest = float(sizes[counts.argmax()])
    size = commonest if commonest < median and counts.max() >= 0.3 * gaps.size else median

    # A step that is slightly off drifts against the sampling, so take the nearby one that keeps in phase.
    near = gaps[np.abs(gaps - size) < size / 2]
    candidates = [float(f"{size:.{digits}g}") for digits in (1, 2)]
    if kind == "date":
        candidates = [round(size * per_day) / per_day for per_day in (1 / 7, 1, 24, 1440)]
    candidates = [each for each in (*candidates, size, float(near.mean())) if abs(each - size) <= 0.2 * size]
    fits = np.array([abs(_phase(times, each)) for each in candidates])
    best = candidates[int(np.argmax(fits >= fits.max() - 0.02))] if fits.max() > 0.5 else size
    months = round(size / _MONTH)
    near_months = kind == "date" and months and abs(size / (months * _MONTH) - 1) < 0.17
    if near_months and commonest == 28 and counts.max() >= 0.9 * gaps.size and _month_has_two(visits):
        return commonest, False
    if near_months and (fits.max() < 0.9 or abs(_phase(_months(times), months)) > fits.max() - 0.02):
        return months, True
    return best, False


def _month_has_two(visits: pd.DataFrame) -> bool:
    return bool(visits.assign(time=np.floor(_months(visits["time"].to_numpy()))).duplicated(["subject", "time"]).any())


def _phase(times: Floats, size: float) -> complex:
    """Compute the mean position within a step, on the unit circle."""
    return complex(np.exp(2j * np.pi * (times - times[0]) / size).mean())


def _best_anchor(times: Floats, size: float) -> float:
    """Find the sampling time that lies most typically within its step."""
    turns = np.exp(2j * np.pi * (times - times[0]) / size) * np.conj(_phase(times, size))
    return float(times[np.argmax(turns.real.round(9))])
