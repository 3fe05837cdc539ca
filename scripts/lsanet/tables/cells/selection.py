"""The keys that describe a table's sheet: which columns name its rows, and which rows and columns to ignore."""

import re
from collections.abc import Sequence

import numpy as np

from lsanet.config.inputs import as_list
from lsanet.core.arrays import Booleans
from lsanet.errors import InputError, examples, suggestion
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.source import Source


def column_named(name: str, key: str, sheet: Sheet) -> int:
    """By its place in the file, from 1, or else by its heading."""
    header = sheet.row(0)
    if name.isdecimal() and int(name) in sheet.places:
        return sheet.places.tolist().index(int(name))
    if name in header:
        return header.index(name)
    if len(alike := [column for column, each in enumerate(header) if each.lower() == name.lower()]) == 1:
        return alike[0]
    raise InputError(
        f"{sheet.source.name} has no column '{name}', which `{key}` names. {suggestion(name, header)} "
        f"Columns also go by their numbers, 1 to {sheet.places[-1]}."
    )


def stated_id_columns(sheet: Sheet) -> list[int] | None:
    """Those that `id_columns` names; None where they are to be guessed."""
    names = sheet.source.inputs.id_columns
    if names is None or sheet.source.role != "table":
        return None
    return [column_named(name, "id_columns", sheet) for name in as_list(names) if name.lower() != "none"]


def ignored(names: list[str], side: str, source: Source, places: Sequence[int] = ()) -> Booleans:
    """Which rows or columns `ignore` lists. An entry is a name if one is so named; else a place, or a pattern.

    A reader may rearrange its sheet, so its matrix is asked too, about the entries that have not matched yet.
    """
    found = np.zeros(len(names), bool)
    for entry in source.entries_to_ignore(side):
        if entry in names:
            matches = [name == entry for name in names]
        elif entry.isdecimal():
            matches = [place == int(entry) for place in places]
        else:
            matches = [bool(match) for match in map(_pattern(entry).search, names)]
        if any(matches):
            found |= matches
            source.applied.add((side, entry))
    if found.all() and found.size:
        raise InputError(f"`ignore` leaves none of the {side} of {source.name}. Check its entries.")
    if found.any():
        left_out = dict.fromkeys(np.array(names, object)[found])
        source.remarks.guess(f"{source.name}: `ignore` leaves out the {side} {examples(left_out, 6)}.")
    return found


def _pattern(entry: str) -> re.Pattern[str]:
    """S1 is not meant for S10."""
    try:
        return re.compile(entry + r"(?!\d)" * entry[-1:].isdigit())
    except re.error:
        return re.compile(re.escape(entry))


def without_ignored_columns(sheet: Sheet) -> Sheet:
    corner, *others = sheet.row(0)
    header = [corner or " ", *others]  # '^$' is meant for the other columns without a heading
    return sheet.with_columns(~ignored(header, "columns", sheet.source, sheet.places.tolist()))


def without_ignored_rows(sheet: Sheet) -> Sheet:
    """The IDs must stand first."""
    if not sheet.source.entries_to_ignore("rows"):
        return sheet
    return sheet.with_rows(np.append(True, ~ignored(sheet.column(0)[1:], "rows", sheet.source)))
