"""Counts, lists and durations as a sentence has them."""

from collections.abc import Iterable


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """As in "1 edge", "1,200 edges", "2.5 days" or, with its plural given, "3 taxa"."""
    number = f"{int(count):,}" if count == int(count) else f"{count:.6g}"
    return f"{number} {noun if number == '1' else plural or f'{noun}s'}"


def agreeing(count: float, singular: str, plural: str) -> str:
    """The verb or pronoun that goes with a count."""
    return singular if count == 1 else plural


def listed(words: Iterable[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    *first, final = [*words] or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
