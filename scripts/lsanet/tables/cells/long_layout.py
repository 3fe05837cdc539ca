"""Find the columns of taxon, sample and value in a long table, by their headings and by how they repeat."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsanet.config.inputs import as_list
from lsanet.tables.cells.selection import column_named
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.names import (
    SAMPLE_HEADING,
    SAMPLE_VARIABLE,
    TAXON_HEADING,
    TIME_HEADING,
    describing_names,
    is_taxon,
    mostly,
)

# The first that fits a heading wins, so reads are preferred to shares made from them.
_VALUES = [
    re.compile(pattern, re.I)
    for pattern in (
        r"abundances?|new_est_reads",
        r"((read|raw|n|num|seq)[\W_]?)?(counts?|reads)",
        r"values?|n|freq(uency)?|(rel(ative)?[\W_]?)?abund?(ance)?|prop(ortion)?|percent(age)?|coverage"
        r"|(rel(ative)?[\W_]?)?(cover|biomass|biovolume|density)|concentration",
    )
]
MOST_VALUE_COLUMNS = 6  # a table with more is a wide one
_MOST_UNNAMED_COLUMNS = 50


@dataclass(frozen=True)
class LongLayout:
    taxon: int
    sample: list[int]  # together they tell the samples apart
    values: list[int]  # the columns that could be the value


def row_groups(sheet: Sheet, columns: list[int]) -> np.ndarray:
    groups = np.zeros(len(sheet.codes) - 1, np.int64)
    for column in columns:
        groups = pd.factorize(groups * len(sheet.words) + sheet.codes[1:, column])[0]
    return groups


def _group_count(sheet: Sheet, columns: list[int]) -> int:
    return int(row_groups(sheet, columns).max()) + 1


def follows(sheet: Sheet, column: int, groups: np.ndarray) -> bool:
    """Whether a column has one value in each group."""
    each = np.zeros(groups.max() + 1, np.int32)
    each[groups] = sheet.codes[1:, column]
    return bool((each[groups] == sheet.codes[1:, column]).all())


def given_columns(sheet: Sheet) -> dict[str, list[int]]:
    """The columns that `long` names. Beside other tables, it is for those that have them."""
    source, header = sheet.source, sheet.row(0)
    named = {key: as_list(names) for key, names in (source.inputs.long or {}).items() if source.role == "table"}
    names = {name for each in named.values() for name in each}
    if len(source.inputs.tables) > 1 and not names <= set(header):
        is_wide = len(set(sheet.column(0))) == len(sheet.codes)
        if is_wide or not all(map(str.isdecimal, names - set(header))):
            return {}
    return {key: [column_named(name, "long", sheet) for name in names] for key, names in named.items()}


def headerless_columns(sheet: Sheet) -> dict[str, list[int]]:
    """As `long` would name them, where the first line is data: a number and two names that recur below it."""
    if sheet.source.role != "table" or len(sheet.places) > MOST_VALUE_COLUMNS:
        return {}
    is_number = sheet.numeric(np.s_[0])
    names = np.flatnonzero(~is_number & (sheet.codes[1:] == sheet.codes[0]).any(axis=0)).tolist()
    if len(names) < 2 or not is_number.any():
        return {}
    taxon, sample = sorted(names[:2], key=lambda column: not _holds_taxa(sheet, column))
    return {"taxon": [taxon], "sample": [sample], "value": [int(np.argmax(is_number))]}


def _holds_taxa(sheet: Sheet, column: int) -> bool:
    return mostly(is_taxon, sheet.texts(sheet.codes[1:200, column]))


def long_layout(sheet: Sheet) -> LongLayout | None:
    header, given, count = sheet.row(0), given_columns(sheet), len(sheet.codes) - 1
    columns = [column for column, name in enumerate(header) if name]
    values = given.get("value") or next(
        filter(None, ([c for c in columns if v.fullmatch(header[c])] for v in _VALUES)), []
    )
    if count < 4 or not (given or values or len(header) <= _MOST_UNNAMED_COLUMNS):
        return None
    described = describing_names(sheet.source.inputs, "environment")
    timed = [c for c in columns if header[c].lower() in described] or [
        c for c in columns if TIME_HEADING.fullmatch(header[c])
    ]
    sample = given.get("sample") or [c for c in columns if SAMPLE_HEADING.fullmatch(header[c])][:1] or timed
    sample = sample or (_unnamed_sample(sheet, [c for c in columns if c not in values], given) if values else [])
    if not sample or (not given and 2 * _group_count(sheet, sample) > count + 1):
        return None
    samples, is_number = row_groups(sheet, sample), sheet.numeric(np.s_[1:200]).mean(axis=0) > 0.5
    varying = [c for c in columns if c not in values and not follows(sheet, c, samples)]
    sizes = {column: _group_count(sheet, [column]) for column in varying}
    repeating = [column for column in varying if 2 * sizes[column] <= count + 1 and column not in timed]
    taxa = [c for c in repeating if TAXON_HEADING.fullmatch(header[c]) or _holds_taxa(sheet, c)]
    taxa = given.get("taxon") or taxa or [column for column in repeating if values and not is_number[column]]
    if not taxa:
        return None
    taxon = max(taxa, key=lambda column: sizes.get(column, 0))
    groups = row_groups(sheet, [taxon])
    rest = [column for column in varying if not follows(sheet, column, groups)]
    if "sample" not in given:
        sample = sample + _telling_apart(
            sheet, [taxon, *sample], sorted(rest, key=lambda c: (c not in timed, is_number[c], sizes[c])), sizes, values
        )
    samples = row_groups(sheet, sample)
    numbers = [column for column in rest if is_number[column] and not follows(sheet, column, samples)]
    if not given and (
        len(numbers) > MOST_VALUE_COLUMNS or not (values or numbers) or mostly(is_taxon, [header[c] for c in numbers])
    ):
        return None
    return LongLayout(taxon, sample, values or numbers)


def _unnamed_sample(sheet: Sheet, columns: list[int], given: dict[str, list[int]]) -> list[int]:
    """R's melt and pivot_longer head it Var2, variable or name. With the taxon, it tells all rows apart."""
    header, count = sheet.row(0), len(sheet.codes) - 1
    if len(columns) > _MOST_UNNAMED_COLUMNS:
        return []
    sizes = {column: _group_count(sheet, [column]) for column in columns}
    keys = [column for column in columns if 1 < sizes[column] <= count / 2]
    named = [c for c in keys if TAXON_HEADING.fullmatch(header[c]) and header[c].lower() not in ("variable", "name")]
    taxa = given.get("taxon") or [c for c in keys if _holds_taxa(sheet, c)] or named
    if not taxa:
        return []
    taxon = max(taxa, key=lambda column: sizes.get(column, 0))
    others = [c for c in keys if len(columns) == 2 or not sheet.numeric(np.s_[1:200, c]).any()]
    return [column for column in others if _group_count(sheet, [taxon, column]) == count][:1]


def _telling_apart(
    sheet: Sheet, key: list[int], candidates: list[int], sizes: dict[int, int], values: list[int]
) -> list[int]:
    """The columns, such as a subject's, that must join the key before no taxon is twice in a sample."""
    added, count, header = list[int](), len(sheet.codes) - 1, sheet.row(0)
    for column in candidates:
        before = _group_count(sheet, key + added)
        is_label = SAMPLE_VARIABLE.fullmatch(header[column]) or not sheet.numeric(np.s_[1:200, column]).any()
        if (
            before < count
            and (is_label or (values and sizes[column] <= 12))
            and _group_count(sheet, [*key, *added, column]) >= 1.1 * before
        ):
            added.append(column)
    return added
