"""Read a column of times. How dates are written is decided from the whole column, and never guessed."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from functools import partial

import numpy as np

from lsanet.errors import InputError
from lsanet.tables.model import TimeKind
from lsanet.tables.names import stem
from lsanet.tables.samples.labelled import day_of_week, iso_week, labelled

NUMBER_FORMATS = ("number", "positive")

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_CLOCK = re.compile(
    r",?[T ]\s*(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([AP]M)?\s*(?:Z|UTC|([-+]\d\d):?(\d\d)?)?$", re.I
)
_LAYOUTS = [
    layout.replace("%m", month)
    for month in ("%m", "%b", "%B")
    for layout in ("%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%Y/%m", "%m/%Y")
] + ["%y/%m/%d", "%b/%y"]
_COMPACT_LAYOUTS = {8: ("%Y%m%d", "%d%m%Y", "%m%d%Y"), 6: ("%y%m%d", "%d%m%y", "%m%d%y", "%Y%m")}
_PLAUSIBLE_YEARS = range(1900, 2100)
_UNIX_SECONDS = (1e8, 4e9)  # 1973 to 2096
_DAY = 86400
_EXCEL_1970 = 25569


class NotTimesError(InputError):
    """The words are neither all numbers nor all dates."""


def parse_times(words: list[str], where: str, time_format: str | None = None) -> tuple[np.ndarray, TimeKind]:
    """Numbers as they are, and dates as days since 1970-01-01."""
    if time_format not in (None, *NUMBER_FORMATS):
        return _by_format(words, where, str(time_format)), "date"
    if all(re.fullmatch(_NUMBER, word) for word in words):
        numbers = np.array([float(word.replace(",", ".")) for word in words])
        dates = None if time_format else _dates_among_numbers(words, numbers, where)
        return (numbers, "number") if dates is None else (dates, "date")
    readers: dict[str, Callable[[str], float]] = {layout: partial(_date, layout=layout) for layout in _LAYOUTS}
    readers["weeks"] = lambda word: _days(datetime.combine(iso_week(word), time()))
    hopeful = {name: _each(words, read) for name, read in readers.items() if not np.isnan(_each(words[:1], read)).any()}
    if whole := {name: days for name, days in hopeful.items() if not np.isnan(days).any()}:
        return _only_reading(whole, words, where), "date"
    readings = {name: _each(words, read) for name, read in readers.items()}
    readings["number"] = _each(words, lambda word: float(word.replace(",", ".")) * 0)
    forms = np.array(list(map(stem, words)))
    readings["label"] = np.where((forms == Counter(forms).most_common(1)[0][0]) & labelled(words), 0, np.nan)
    odd = min((np.isnan(days) for days in readings.values()), key=np.count_nonzero)
    unlike = "" if odd.all() else f" like '{words[int(np.argmin(odd))]}'"
    raise NotTimesError(
        f"{where}: '{words[int(np.argmax(odd))]}' is not a number or date{unlike}. "
        "Correct it, or say how dates are written with `time_format`, as in '%d.%m.%Y', or '%Y-%W' for weeks."
    )


def are_times(words: list[str], time_format: str | None = None) -> bool:
    try:
        parse_times(words, "", time_format)
    except InputError:
        return False
    return True


def joined_parts(columns: list[list[str]]) -> list[str]:
    """A time from each row of columns such as year, month, day and clock time."""
    if len(columns) == 1:
        return columns[0]
    rows = ([part.removesuffix(".0") for part in parts] for parts in zip(*columns, strict=True))
    return [re.sub(r"-(?=\d+:)", " ", "-".join(parts)) for parts in rows]


def from_spreadsheet_days(numbers: np.ndarray) -> tuple[np.ndarray, TimeKind]:
    """Dates that lost their format in Excel count days from 1899."""
    if ((numbers > _EXCEL_1970) & (numbers < 2 * _EXCEL_1970)).all():
        return numbers - _EXCEL_1970, "date"
    return numbers, "number"


def time_labels(times: np.ndarray, kind: TimeKind) -> list[str]:
    return date_labels(times) if kind == "date" else [f"{round(each, 10) + 0:.12g}" for each in times.tolist()]


def date_labels(days: np.ndarray) -> list[str]:
    seconds = np.round(np.asarray(days) * _DAY).astype("int64")
    unit = "D" if not (seconds % _DAY).any() else "m" if not (seconds % 60).any() else "s"
    return [str(moment).replace("T", " ") for moment in seconds.astype("M8[s]").astype(f"M8[{unit}]")]


def _each(words: list[str], read: Callable[[str], float]) -> np.ndarray:
    known = dict.fromkeys(words, np.nan)
    for word in known:
        with suppress(ValueError, OverflowError, re.error):
            known[word] = read(word)
    return np.array([known[word] for word in words])


def _days(moment: datetime) -> float:
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / _DAY


def _date(word: str, layout: str) -> float:
    offset = timedelta()
    if clock := _CLOCK.search(word):
        hour = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
        zone = timedelta(hours=int(clock[5] or 0), minutes=int((clock[5] or "+")[0] + (clock[6] or "0")))
        offset = timedelta(hours=hour, minutes=int(clock[2]), seconds=float(clock[3] or 0)) - zone
        word = word[: clock.start()]
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=\bSep)t\b", "", word))
    if len(parts) != layout.count("%"):  # which saves strptime compiling each layout for words that are no dates
        return np.nan
    return _days(datetime.strptime("/".join(parts), layout) + offset)


def _by_format(words: list[str], where: str, time_format: str) -> np.ndarray:
    days = _each(words, lambda word: _days(_formatted(word, time_format)))
    if np.isnan(days).any():
        raise InputError(
            f"{where}: '{words[int(np.argmax(np.isnan(days)))]}' does not fit the time_format '{time_format}'. "
            "Correct the one or the other."
        )
    return days


def _formatted(word: str, time_format: str) -> datetime:
    """strptime ignores a week's number unless a weekday comes with it, so a week stands for its first day."""
    has_day = re.search("%[aAuwdj]", time_format)
    if "%V" in time_format and not has_day:
        moment = datetime.strptime(word, re.sub("%G", "%Y", time_format).replace("%g", "%y").replace("%V", "%j"))
        return datetime.combine(day_of_week(moment.year, moment.timetuple().tm_yday), moment.timetz())
    if re.search("%[UW]", time_format) and not has_day:
        return datetime.strptime(f"{word} {int('%W' in time_format)}", f"{time_format} %w")
    return datetime.strptime(word, time_format)


def _only_reading(readings: dict[str, np.ndarray], words: list[str], where: str) -> np.ndarray:
    (layout, days), *others = readings.items()
    for other_layout, other in others:
        if (other != days).any():
            row = int(np.argmax(other != days))
            first, second = date_labels(np.array([days[row], other[row]]))
            sign = re.search(r"\W|_|$", words[row])
            formats = [each.replace("/", sign[0] if sign else "") for each in (layout, other_layout)]
            raise InputError(
                f"{where}: the dates are ambiguous, as '{words[row]}' may be {first} or {second}. "
                f"Set `time_format` to '{formats[0]}' or '{formats[1]}'."
            )
    return days


def _dates_among_numbers(words: list[str], numbers: np.ndarray, where: str) -> np.ndarray | None:
    for unit in (1, 1000):
        if ((numbers / unit >= _UNIX_SECONDS[0]) & (numbers / unit <= _UNIX_SECONDS[1])).all():
            return numbers / unit / _DAY
    digits = max(map(len, words))  # a spreadsheet may have dropped a leading zero
    if not all(word.isdigit() and len(word) >= digits - 1 for word in words):
        return None
    readings = {}
    for layout in _COMPACT_LAYOUTS.get(digits, ()):
        days = _each([word.zfill(digits) for word in words], partial(_compact_date, layout=layout))
        if not np.isnan(days).any():
            readings[layout] = days
    if readings and digits == 6:
        raise InputError(
            f"{where}: times such as '{words[0]}' may be dates or plain numbers. Set `time_format` to "
            f"{' or '.join(map(repr, readings))} for dates, or to 'number'."
        )
    return _only_reading(readings, words, where) if readings else None


def _compact_date(word: str, layout: str) -> float:
    moment = datetime.strptime(word, layout)
    return _days(moment) if moment.year in _PLAUSIBLE_YEARS and moment.strftime(layout) == word else np.nan
