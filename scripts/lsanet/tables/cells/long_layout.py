"""Find the columns of taxon, sample and value in a long table, by their headings and by how they repeat."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsanet.config.inputs import as_list
from lsanet.tables.cells.selection import column_named
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.names import SAMPLE_HEADING, SAMPLE_VARIABLE, TIME_HEADING, describing_names, is_taxon, mostly

_TAXON = re.compile(
    r"\W*(z?otu|asv|tax(on|a|onomy)|feature|species|genus|family|order|class|phylum|clade|lineage|organism|sequence"
    r"|variable|parameter|name)s?([\W_]?(id|name))?",
    re.I,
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
_MOST_VALUE_COLUMNS = 6  # a table with more is a wide one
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
    if not sample or (not given and 2 * (row_groups(sheet, sample).max() + 1) > count + 1):
        return None
    samples, is_number = row_groups(sheet, sample), sheet.numeric(np.s_[1:200]).mean(axis=0) > 0.5
    varying = [c for c in columns if c not in values and not follows(sheet, c, samples)]
    sizes = {column: int(row_groups(sheet, [column]).max()) + 1 for column in varying}
    repeating = [column for column in varying if 2 * sizes[column] <= count + 1 and column not in timed]
    taxa = [c for c in repeating if _TAXON.fullmatch(header[c]) or mostly(is_taxon, sheet.texts(sheet.codes[1:200, c]))]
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
        len(numbers) > _MOST_VALUE_COLUMNS or not (values or numbers) or mostly(is_taxon, [header[c] for c in numbers])
    ):
        return None
    return LongLayout(taxon, sample, values or numbers)


def _unnamed_sample(sheet: Sheet, columns: list[int], given: dict[str, list[int]]) -> list[int]:
    """R's melt and pivot_longer head it Var2, variable or name. With the taxon, it tells all rows apart."""
    header, count = sheet.row(0), len(sheet.codes) - 1
    if len(columns) > _MOST_UNNAMED_COLUMNS:
        return []
    sizes = {column: int(row_groups(sheet, [column]).max()) + 1 for column in columns}
    keys = [column for column in columns if 1 < sizes[column] <= count / 2]
    named = [c for c in keys if _TAXON.fullmatch(header[c]) and header[c].lower() not in ("variable", "name")]
    taxa = given.get("taxon") or [c for c in keys if mostly(is_taxon, sheet.texts(sheet.codes[1:200, c]))] or named
    if not taxa:
        return []
    taxon = max(taxa, key=lambda column: sizes.get(column, 0))
    others = [c for c in keys if len(columns) == 2 or not sheet.numeric(np.s_[1:200, c]).any()]
    return [column for column in others if row_groups(sheet, [taxon, column]).max() + 1 == count][:1]


def _telling_apart(
    sheet: Sheet, key: list[int], candidates: list[int], sizes: dict[int, int], values: list[int]
) -> list[int]:
    """The columns, such as a subject's, that must join the key before no taxon is twice in a sample."""
    added, count, header = list[int](), len(sheet.codes) - 1, sheet.row(0)
    for column in candidates:
        before = row_groups(sheet, key + added).max() + 1
        is_label = SAMPLE_VARIABLE.fullmatch(header[column]) or not sheet.numeric(np.s_[1:200, column]).any()
        if (
            before < count
            and (is_label or (values and sizes[column] <= 12))
            and row_groups(sheet, [*key, *added, column]).max() + 1 >= 1.1 * before
        ):
            added.append(column)
    return added
