"""Find the columns that name a wide table's rows, and put the names first."""

import numpy as np
import pandas as pd

from lsanet.errors import examples
from lsanet.tables.cells.selection import stated_id_columns, without_ignored_rows
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.matrix import SEQUENCE
from lsanet.tables.names import (
    BINOMIAL,
    DATE,
    FACTOR_ID,
    SAMPLE_HEADING,
    SAMPLE_VARIABLE,
    TIME_HEADING,
    describing_names,
    is_asked_for,
    is_taxon,
    mostly,
    numbered,
    stem,
)
from lsanet.tables.taxa.taxonomy import lineage_columns, lineages_in


def with_ids_first(sheet: Sheet) -> Sheet:
    columns = stated_id_columns(sheet)
    if columns is None:
        sheet = _without_row_numbers(sheet)
        columns = _guessed_id_columns(sheet)
        if len(columns) != 1:
            how = f"by {examples(sheet.texts(sheet.codes[0, columns]), 7)} together" if columns else "by their order"
            sheet.source.remarks.guess(
                f"{sheet.source.name} has no one column of IDs, so its rows are named {how}. If not, set `id_columns`."
            )
    others = np.delete(np.arange(len(sheet.places)), columns)
    if len(columns) == 1:
        return without_ignored_rows(sheet.with_columns([*columns, *others]))
    parts, header = sheet.with_columns(columns), sheet.row(0)
    if not columns:
        ids = ["", *numbered("row", len(sheet.codes) - 1)]
    elif len(lineage_columns(parts.row(0))) == len(columns):
        ids = ["lineage", *(lineages_in(parts) or ())]
    else:
        ids = ["_".join(filter(None, parts.row(row))) for row in range(len(parts.codes))]
    used = [c for c in columns if is_asked_for(header[c], sheet.source.inputs) or lineage_columns([header[c]])]
    return without_ignored_rows(sheet.with_columns(np.sort([*used, *others])).with_first_column(ids))


def named_variables(names: list[str], sheet: Sheet) -> list[int]:
    """Where the settings name one of these as a variable of the samples. With metadata, "2" is a column there."""
    inputs, role = sheet.source.inputs, sheet.source.role
    wanted = {name for name in describing_names(inputs, role) if not (inputs.metadata and name.isdigit())}
    return [place for place, name in enumerate(names) if place and name.lower() in wanted]


def _without_row_numbers(sheet: Sheet) -> Sheet:
    """As R and pandas write them, before the IDs."""
    if sheet.codes[0, 0] or len(sheet.places) <= 2 or not sheet.numeric(np.s_[1:, 0]).all():
        return sheet
    are_words = not (sheet.numeric(np.s_[1:, 1]) | sheet.missing(np.s_[1:, 1])).any()
    are_numbered = sheet.has_row_numbers() or mostly(FACTOR_ID.fullmatch, sheet.column(1))  # some may be filtered out
    return sheet.with_columns(slice(1, None)) if are_words and are_numbered else sheet


def _guessed_id_columns(sheet: Sheet) -> list[int]:
    """The first, unless it holds a rank beside better IDs, or values like the rest."""
    header, count = sheet.row(0), len(sheet.codes) - 1

    def distinct_texts(columns: list[int]) -> list[int]:
        texts = [column for column in columns if not sheet.numeric(np.s_[1:20, column]).all()]
        return [column for column in texts if np.unique(sheet.codes[:, column]).size > count]

    if not sheet.numeric(np.s_[1:, 0]).any():
        ranks = lineage_columns(header)
        if 0 not in ranks:
            return [0]
        others = [
            c for c in distinct_texts([*range(len(header))]) if c not in ranks and not sheet.numeric(np.s_[1:, c]).any()
        ]
        named = [c for c in others if mostly(FACTOR_ID.fullmatch, sheet.column(c)) and header[c].lower() != SEQUENCE]
        return (named or distinct_texts([0]) or others)[:1] or ranks
    if len(header) <= 3:
        return [0]
    stems = list(map(stem, header))
    if is_taxon(header[0]) and mostly(is_taxon, header):
        unlike = [column for column, name in enumerate(header) if not is_taxon(name)]
        times = [column for column in unlike if TIME_HEADING.fullmatch(header[column])]
        return (distinct_texts(unlike) or times or named_variables(header, sheet))[:1] or _unless_values(sheet)
    unlike = [column for column, each in enumerate(stems) if each != stems[0]]
    if len(unlike) == 1 and not sheet.numeric(np.s_[1:, unlike[0]]).all():
        return unlike
    return _unless_values(sheet)


def _unless_values(sheet: Sheet) -> list[int]:
    """A first column of numbers is data if it is headed as the others are, or if they are fractions in no order."""
    (heading, *others), inputs = sheet.row(0), sheet.source.inputs
    if sheet.source.role != "table" or sheet.numeric(np.s_[1:, 0]).mean() <= 0.5 or not any(map(str.isalpha, heading)):
        return [0]
    forms = (is_taxon, BINOMIAL.fullmatch, lambda name: stem(name) == stem(heading))
    if any(form(heading) and mostly(form, others) for form in forms):
        return []
    is_named = SAMPLE_VARIABLE.fullmatch(heading) or SAMPLE_HEADING.fullmatch(heading) or "id" in heading.lower()
    if is_named or inputs.metadata or is_asked_for(heading, inputs):
        return [0]
    values = pd.to_numeric(pd.Series(sheet.column(0)[1:]), errors="coerce")
    return [] if (values % 1 > 0).mean() > 0.5 and 0.3 < (values.diff() < 0).mean() < 0.7 else [0]


def with_dates_first(sheet: Sheet) -> Sheet | None:
    """A logger's file, if it has a later column of dates. Its first is a variable, unless it has IDs or row numbers."""
    headed = [column for column, name in enumerate(sheet.row(0)) if column and TIME_HEADING.match(name)]
    dates = [column for column in headed if mostly(DATE.fullmatch, sheet.column(column)[1:])]
    if not dates:
        return None
    heading, *cells = sheet.column(0)
    are_ids = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells) and not SAMPLE_VARIABLE.fullmatch(heading)
    is_named = SAMPLE_HEADING.fullmatch(heading) or TIME_HEADING.match(heading)
    if are_ids or is_named or not sheet.numeric(np.s_[1:, 0]).mean() > 0.5:
        return sheet
    return sheet.with_columns([dates[0], *np.delete(np.arange(len(sheet.places)), dates[0])])
