"""Times that carry a label: a unit, as in Day-3, or a week's number, as in 2019-W02."""

import re
from datetime import date, timedelta

import numpy as np

from lsanet.errors import InputError, examples

_WITH_UNIT = re.compile(r"([^\W\d_]\D*?|)([-+\u2212\u2013]?)(\d+(?:[.,]\d*)?|(?<![^-+])\.\d+)([ _-]?[^\W\d_]*\.?)")
_MONTH = 365.25 * 2  # hours
_HOURS = {
    r"min(ute)?s?": 1 / 60,
    r"h|(hr|hour)s?": 1,
    r"d|days?": 24,
    r"w|(wk|week)s?": 168,
    r"(mo|month)s?": _MONTH,
    r"y|(yr|year)s?": 12 * _MONTH,
}
_WEEK = r"(?:c?w|wk|kw|week)[ ._-]?(?P<week>\d\d?)"
_ISO_WEEKS = (
    re.compile(rf"(?P<year>\d{{4}})[ ,./_-]*{_WEEK}(?:-?(?P<day>[1-7]))?", re.I),
    re.compile(rf"{_WEEK}[ ,./_-]+(?P<year>\d{{4}})(?P<day>)", re.I),
)
_YEAR_AND_NUMBER = re.compile(r"((?:19|20)\d\d)(?:[ /_-](\d\d?)|\.?(\d\d))")
_WEEK_HEADING = re.compile(r"(.*[\W_]|iso|year|epi)?(weeks?|wk|kw|woy)([\W_]?(n[or]|num(ber)?|of[\W_]?year))?", re.I)


def without_unit(words: list[str], where: str, time_format: str | None = None) -> tuple[list[str], list[str]]:
    """'Day 3' and 'Day 10' are 3 and 10, if every word has the same unit, or one of time. Also gives any warning."""
    found = [match for word in words if (match := _WITH_UNIT.fullmatch(word))]
    units = {(match[1].strip(" _").lower(), match[4].strip().lower().removesuffix("s")) for match in found}
    if len(found) < len(words):
        return words, []
    if len(units) != 1:
        return _in_one_unit(found, where) or (words, [])
    sizes, hyphens = [match[3] for match in found], np.array([match[2] not in "+" for match in found])
    signed = [f"-{size}" if hyphen else size for size, hyphen in zip(sizes, hyphens, strict=True)]
    is_labelled = bool(found[0][1])
    if time_format == "positive" or (is_labelled and hyphens.all() and not time_format):
        return sizes, []
    if time_format or not is_labelled or not hyphens.any():
        return signed, []
    values = np.array([float(size.replace(",", ".")) for size in sizes])
    before, after = np.unique(values[hyphens]), np.unique(values[~hyphens])
    doubt = (
        f"{where}: the hyphen in {examples(dict.fromkeys(np.array(words)[hyphens].tolist()))} may be a minus sign or "
        f"not, as '{words[int(np.argmin(hyphens))]}' has none. Set `time_format: number` if it is one, or "
        "`time_format: positive` if not."
    )
    if np.intersect1d(before, after).size:
        return signed, []
    if before.size > 2 * after.size:
        raise InputError(doubt)
    gaps = [np.diff(np.union1d(sign * before, after)).max() for sign in (1, -1)]
    return signed, [f"{doubt} It is read as one."] * bool(gaps[0] < gaps[1] and 0 not in after)


def labelled(words: list[str]) -> np.ndarray:
    return np.array([bool(_WITH_UNIT.fullmatch(word)) for word in words])


def _in_one_unit(found: list[re.Match[str]], where: str) -> tuple[list[str], list[str]] | None:
    """'7 days' and '5 weeks' are 7 and 35: in the smallest of their units."""
    labels = [(match[1] + match[4]).strip(" _.-").lower() for match in found]
    any_unit = max(labels, default="")  # will do for a bare 0
    labels = [any_unit if match[0] == "0" else label for label, match in zip(labels, found, strict=True)]
    hours = [next((size for unit, size in _HOURS.items() if re.fullmatch(unit, label)), 0) for label in labels]
    if not hours or not all(hours) or any(match[1] and match[2] for match in found):  # a hyphen may be a minus sign
        return None
    sizes = [float(match[3].replace(",", ".")) * (1 if match[2] in "+" else -1) for match in found]
    small, large = (found[hours.index(size)][0] for size in (min(hours), max(hours)))
    doubt = (
        f"{where} mixes units, as in '{small}' and '{large}'. A year counts as 365.25 days, and a month as a twelfth."
    )
    converted = [f"{size * own / min(hours):.12g}" for size, own in zip(sizes, hours, strict=True)]
    return converted, [doubt] * (min(hours) < _MONTH <= max(hours))


def as_iso_weeks(words: list[str], heading: str) -> list[str]:
    """2019-02 is February, unless its column is named after weeks."""
    found = [match for word in words if (match := _YEAR_AND_NUMBER.fullmatch(word))]
    if len(found) < len(words) or not _WEEK_HEADING.fullmatch(heading):
        return words
    return [f"{match[1]}-W{match[2] or match[3]}" for match in found]


def iso_week(word: str) -> date:
    match = next(filter(None, (pattern.fullmatch(word) for pattern in _ISO_WEEKS)), None)
    if not match:
        raise ValueError(word)
    return day_of_week(int(match["year"]), int(match["week"]), int(match["day"] or 1))


def day_of_week(year: int, week: int, day: int = 1) -> date:
    """Other ways to count weeks have a week 0 or 53 where ISO 8601 has none. These run on into the next year."""
    if week > 53:
        raise ValueError(week)
    return date.fromisocalendar(year, 1, day) + timedelta(weeks=week - 1)
