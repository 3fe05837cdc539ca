"""Which edges belong to a period."""

import re
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from lsanet.core.arrays import Booleans, Floats
from lsanet.core.parallel import batches
from lsanet.errors import InputError
from lsanet.network.query.source import Source
from lsanet.network.statistics.activity import active, from_ranges

_DATE = re.compile(r"\d{4}(-\d\d){0,2}|\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_EDGES_AT_ONCE = 10_000


def in_period(source: Source, ends: np.ndarray, start: object, end: object) -> Booleans:
    """The edges that are active at some step of it; or, where presence is not known, whose window reaches into it."""
    example = str(source.edges["source_start"].iloc[0])
    are_dates = _has_dates(source)
    low = -np.inf if start is None else _bound(start, "--from", example, are_dates)[0]
    high = np.inf if end is None else _bound(end, "--to", example, are_dates)[1]
    if low > high:
        raise InputError(f"--from {start} is later than --to {end}. Swap them.")
    first, last = (_times(source.edges[name].tolist(), are_dates) for name in ("source_start", "target_end"))
    if not source.times or "present_steps" not in source.nodes:
        return np.asarray((first <= high) & (last >= low))

    times = _times(source.times, are_dates)
    steps = (low <= times) & (times <= high)
    if not steps.any() and times[0] < low and high < times[-1]:  # it lies between two steps
        steps[np.abs(times - (low + high) / 2).argmin()] = True
    present = from_ranges(source.nodes["present_steps"].tolist(), times.size) & steps
    opening, after = np.searchsorted(times, first), np.searchsorted(times, last, side="right")
    windows = pd.DataFrame(np.column_stack([ends, opening, opening, after - opening]))
    parts = batches(len(windows), _EDGES_AT_ONCE)
    return np.concatenate([active(windows.iloc[part], present).any(axis=1) for part in parts])


def period_in_words(source: Source) -> str:
    first, last = (source.edges[name].tolist() for name in ("source_start", "target_end"))
    are_dates = _has_dates(source)
    return f"{first[_times(first, are_dates).argmin()]} to {last[_times(last, are_dates).argmax()]}"


def _has_dates(source: Source) -> bool:
    return bool(re.match(r"\d{4}-\d\d-", source.edges["source_start"].iloc[0]))


def _times(labels: list[str], are_dates: bool) -> Floats:
    try:
        return np.array(labels, "M8[s]").astype(float) if are_dates else np.array(labels, float)
    except ValueError:
        raise InputError(
            "The edges' windows are neither all numbers nor all dates such as 2004-01-26, so a spreadsheet may have "
            "rewritten them. Use the files as they were written."
        ) from None


def _bound(time: object, flag: str, example: str, are_dates: bool) -> tuple[float, float]:
    """The first and last moment of a time: "2004-03" is all of that month."""
    text = time.isoformat()[:19].removesuffix("T00:00:00") if isinstance(time, date) else str(time).strip()
    with suppress(ValueError):
        if not are_dates and np.isfinite(number := float(text)):
            return number, number
        if are_dates and _DATE.fullmatch(text):
            first, after = (np.datetime64(text) + np.arange(2)).astype("M8[s]").astype(float)
            return first, after - 1
    kind = "dates, given as a year, a year and month, or a day" if are_dates else "numbers"
    raise InputError(f"{flag} {text} is not a time of this network. Its times are {kind}, such as {example}.")
