"""What an R vector's class makes of its numbers. A class that is not known here is never read as plain numbers."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats
from lsanet.tables.cells.r_objects import RValue
from lsanet.tables.names import is_asked_for
from lsanet.tables.source import Source, check_shape

_PLAIN = {
    *("numeric", "double", "integer", "matrix", "array", "AsIs", "table", "xtabs", "ts", "mts", "otu_table"),
    *("difftime", "hms", "units", "labelled", "haven_labelled", "haven_labelled_spss", "vctrs_vctr"),
}
_HOUR, _DAY = 3600, 86400


def column_values(value: RValue, name: str, source: Source) -> np.ndarray | None:
    """Floats, or texts with None for NA. None if the class is unknown."""
    classes = set(value.classes)
    if "Rle" in classes:
        runs = column_values(value.slot("values"), name, source)
        lengths = value.attribute("lengths").astype(int)
        check_shape(int(lengths.sum()), 1, 0, source.name)
        return None if runs is None else np.repeat(runs, lengths)
    if "POSIXlt" in classes:
        return _from_calendar(value.members(), name, source)
    if isinstance(value.data, list) and not any(isinstance(each, RValue) for each in value.data[:1]):
        return np.array(value.data, object)
    if not isinstance(value.data, np.ndarray):
        return None
    if classes - {"AsIs", "matrix", "array"} == {"integer64"}:  # the bits of an integer, stored as if a float's
        whole = value.data.view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    numbers = np.where(np.isnan(value.data), np.nan, value.data)  # R's own NA signals in arithmetic
    if "factor" in classes:
        levels = np.array([None, *value.attribute("levels")], object)
        return np.asarray(levels[np.nan_to_num(numbers).clip(0, levels.size).astype(int)])
    if "Date" in classes:
        return _written(numbers * _DAY)
    if "POSIXct" in classes:
        return _from_instants(numbers, (value.attribute("tzone") or [""])[0], name, source)
    return numbers if classes <= _PLAIN else None


def _from_instants(seconds: Floats, zone: str | None, name: str, source: Source) -> np.ndarray:
    if zone:
        local = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(zone)
        offsets = np.array([(0, 0) if t is pd.NaT else (t.utcoffset(), t.dst()) for t in local], "m8[s]").astype(float)
        return _on_one_clock(seconds + offsets[:, 0], offsets[:, 1], name, source)
    clocks = np.unique((seconds[np.isfinite(seconds)] + _DAY / 2) % _DAY - _DAY / 2)
    if clocks.any():
        are_midnights = clocks.size <= 2 and np.ptp(clocks) in (0, _HOUR) and not (clocks % 900).any()  # of one zone
        are_dates = are_midnights and clocks[0] > -_DAY / 2  # noon has no nearest midnight
        if is_asked_for(name, source.inputs) or source.role in ("environment", "events"):
            source.remarks.warnings.append(
                f"{source.name}: the times in '{name}' were saved without a time zone, and are read as "
                f"{'dates, at the nearest midnight' if are_dates else 'UTC'}. To keep your own clock, name its zone in "
                f"""R, as in attr(x${name}, "tzone") <- "Europe/Berlin", and save the file again."""
            )
        seconds = np.round(seconds / _DAY) * _DAY if are_dates else seconds
    return _written(seconds)


def _from_calendar(parts: dict[str, RValue], name: str, source: Source) -> np.ndarray:
    second, minute, hour, day, month, year, summer = np.broadcast_arrays(
        *(parts[key].data for key in ("sec", "min", "hour", "mday", "mon", "year", "isdst"))
    )
    months = np.nan_to_num(12 * (year - 70) + month).astype("M8[M]").astype("M8[s]").astype(float)
    seconds = months + (day - 1) * _DAY + hour * _HOUR + minute * 60 + second
    return _on_one_clock(seconds, np.where(summer > 0, float(_HOUR), 0.0), name, source)


def _on_one_clock(seconds: Floats, summer: Floats, name: str, source: Source) -> np.ndarray:
    """Local times. Where they are hours apart, a change of the clocks must neither lose an hour nor add one."""
    known = np.isfinite(seconds)
    steps = np.diff(np.unique((seconds - summer)[known]))
    if np.unique(summer[known]).size > 1 and np.median(steps) < _DAY / 2:
        source.remarks.notes.append(f"{source.name}: the clocks change in '{name}', so it is read in standard time.")
        seconds = seconds - summer
    return _written(seconds)


def _written(seconds: Floats) -> np.ndarray:
    words = pd.to_datetime(seconds, unit="s").strftime("%Y-%m-%d %H:%M:%S")
    return np.array([word.removesuffix(" 00:00:00") if isinstance(word, str) else None for word in words], object)
