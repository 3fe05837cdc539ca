"""Any other sheet: IDs along two sides of a block of numbers, with what describes them beside and above it."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from lsanet.core.wording import agreeing
from lsanet.errors import InputError, examples
from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.cells.numbers import is_missing, looks_numeric
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.cells.values import values_in
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.matrix import Matrix, without_nan
from lsanet.tables.names import (
    DATE,
    SAMPLE_HEADING,
    SAMPLE_VARIABLE,
    TIME_HEADING,
    TOTAL,
    describing_names,
    is_taxon,
    mostly,
    stem,
)
from lsanet.tables.taxa.taxonomy import lineage_columns, lineages_in, sequences_in

_ANNOTATIONS = {"ncbi_tax_id", "clade_taxid", "taxid", "confidence", "sequence", "additional_species"}
_FEWEST_WORDS = 3  # in a column of text; fewer may be mistyped numbers
_TOP = 21  # the header, and the rows that may go on describing the columns


def recognise(file: TableFile) -> bool:
    return True


def read(file: TableFile) -> Matrix:
    sheet, header = file.sheet, file.sheet.row(0)
    optional = {*lineage_columns(header), *(i for i, name in enumerate(header) if name.lower() in _ANNOTATIONS)}
    last = max({0, *range(len(header))} - (optional - {0}))
    check_rows_are_whole(sheet, last)  # a lineage that stops early may lack its last cells
    return matrix_from_sheet(sheet)


def numbers_in(sheet: Sheet) -> Matrix:
    """Of a sheet that has IDs in its first row and column, and nothing else but numbers."""
    if min(sheet.codes.shape) < 2:
        raise InputError(f"{sheet.source.name} has IDs but no numbers. Is it the {sheet.source.role}?")
    header = sheet.row(0)
    return Matrix(sheet.source.name, sheet.form, values_in(sheet), sheet.column(0)[1:], header[1:], header[0])


def matrix_from_sheet(sheet: Sheet, orientation: str | None = None, tidy: bool = True) -> Matrix:
    """Without `tidy`, the first column is known to hold the IDs, and every row is kept."""
    sheet = with_ids_first(sheet) if tidy else sheet
    if tidy and sheet.source.role == "environment" and (dates := _date_columns(sheet)):
        sheet, orientation = _with_dates_as_ids(sheet, dates[0]), "samples_as_rows"
    header, ids = sheet.row(0), sheet.column(0)
    across = _named(header, sheet)
    down = [] if across or not tidy else _named(ids, sheet)
    ranks = [column for column in lineage_columns(header) if column and column not in across]
    if ranks and (across or sheet.numeric(np.s_[1:, ranks[0]]).mean() > 0.5):
        ranks = []  # a host's family or species
    orientation = "samples_as_rows" if across else "factors_as_rows" if ranks or down else orientation

    notes = [column for column, name in enumerate(header) if column and name.lower() in _ANNOTATIONS]
    columns = np.delete(np.arange(len(header)), [*across, *ranks, *notes])
    rows = np.delete(np.arange(len(ids)), down)
    text_columns = _holding_text(sheet, rows[1:], columns[1:], "column")
    columns = np.setdiff1d(columns, text_columns)
    text_rows = _holding_text(sheet, columns[1:], rows[1:_TOP], "row") if tidy else []
    body = sheet.with_rows(np.setdiff1d(rows, text_rows))
    matrix = replace(
        numbers_in(body.with_columns(columns)),
        orientation=orientation,
        lineages=lineages_in(body.with_columns(ranks)) if ranks else None,
        details={ids[row]: sheet.texts(sheet.codes[row, columns[1:]]) for row in (*down, *text_rows)},
        beside=body.columns_by_name([*across, *text_columns])
        | sequences_in(body.with_columns([0, *notes, *text_columns])),
    )
    return _without_totals(matrix, sheet) if tidy else matrix


def _named(names: list[str], sheet: Sheet) -> list[int]:
    """Where the settings name one of these as a variable of the samples. With metadata, "2" is a column there."""
    inputs, role = sheet.source.inputs, sheet.source.role
    wanted = {name for name in describing_names(inputs, role) if not (inputs.metadata and name.isdigit())}
    return [place for place, name in enumerate(names) if place and name.lower() in wanted]


def with_ids_first(sheet: Sheet) -> Sheet:
    """The IDs may stand in a later column, while the first holds row numbers, or values like the rest."""
    count = len(sheet.codes) - 1
    numbered = any(sheet.column(0)[1:] == list(map(str, range(start, start + count))) for start in (0, 1))
    if numbered and not sheet.codes[0, 0] and len(sheet.places) > 2:  # as R and pandas write them
        ids = sheet.words.take(sheet.codes[1:, 1])
        if not (looks_numeric(ids) | is_missing(ids)).any():
            sheet = sheet.with_columns(slice(1, None))
    header = sheet.row(0)
    stems = list(map(stem, header))
    odd = [column for column, each in enumerate(stems) if each != stems[0]]
    if len(stems) <= 3 or not sheet.numeric(np.s_[1:, 0]).any():
        return sheet
    if is_taxon(header[0]) and mostly(is_taxon, header):
        odd = [column for column, name in enumerate(header) if not is_taxon(name)]
        texts = [column for column in odd if not sheet.numeric(np.s_[1:, column]).all()]
        distinct = [column for column in texts if np.unique(sheet.codes[:, column]).size > count]
        odd = (
            distinct or [column for column in odd if TIME_HEADING.fullmatch(header[column])] or _named(header, sheet)
        )[:1]
    elif len(odd) == 1 and sheet.numeric(np.s_[1:, odd[0]]).all():
        odd = []
    return sheet.with_columns([*odd, *np.delete(np.arange(len(stems)), odd)]) if len(odd) == 1 else sheet


def _date_columns(sheet: Sheet) -> list[int]:
    headed = [column for column, name in enumerate(sheet.row(0)) if column and TIME_HEADING.match(name)]
    return [column for column in headed if mostly(DATE.fullmatch, sheet.column(column)[1:])]


def _with_dates_as_ids(sheet: Sheet, dates: int) -> Sheet:
    """Unless the first column has IDs or row numbers, it is a variable like the rest."""
    heading, *cells = sheet.column(0)
    are_ids = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells) and not SAMPLE_VARIABLE.fullmatch(heading)
    is_named = SAMPLE_HEADING.fullmatch(heading) or TIME_HEADING.match(heading)
    if are_ids or is_named or not sheet.numeric(np.s_[1:, 0]).mean() > 0.5:
        return sheet
    return sheet.with_columns([dates, *np.delete(np.arange(len(sheet.places)), dates)])


def _holding_text(sheet: Sheet, along: np.ndarray, candidates: np.ndarray, what: str) -> list[int]:
    """Descriptions and the like. A row or column with even one number is kept, so that its words are refused."""
    codes, texts = sheet.codes if what == "column" else sheet.codes.T, []
    start = codes[np.ix_(along[:_TOP], candidates)]
    has_numbers = looks_numeric(sheet.words.take(start.ravel())).reshape(start.shape).any(axis=0)
    for place in candidates[~has_numbers].tolist():
        words = sheet.words.take(codes[along, place])
        written = np.count_nonzero(~is_missing(words, sheet.source.inputs.missing))
        if written >= max(_FEWEST_WORDS, len(words) * (what == "row") / 2) and not looks_numeric(words).any():
            texts.append(place)
    if not texts or len(texts) == len(candidates):
        return []
    names = sheet.texts(codes[0, texts])
    if sheet.source.role == "environment":  # whose times are put to use
        names = [name for name in names if not TIME_HEADING.match(name)]
    if many := len(names):
        sheet.source.remarks.warnings.append(
            f"{sheet.source.name}: the {what}{agreeing(many, '', 's')} {examples(names, 6)} "
            f"{agreeing(many, 'holds no numbers and is', 'hold no numbers and are')} left out."
        )
    return texts


def _without_totals(matrix: Matrix, sheet: Sheet) -> Matrix:
    """A spreadsheet's last row or column often adds up the others, and so does the first of a mothur count_table."""
    rows, columns = _adding_up(matrix.rows, matrix.values), _adding_up(matrix.columns, matrix.values.T)
    if rows.any() or columns.any():
        names = [*np.array(matrix.rows, object)[rows], *np.array(matrix.columns, object)[columns]]
        sheet.source.remarks.notes.append(
            f"{matrix.name}: the totals in {examples(dict.fromkeys(names))} are left out."
        )
    return matrix.with_rows(~rows).with_columns(np.flatnonzero(~columns))


def _adding_up(ids: list[str], values: csr_array) -> np.ndarray:
    found = np.array([bool(TOTAL.fullmatch(name)) for name in ids]) & (len(ids) > 1)
    if found.sum() == 1:
        values = without_nan(values)
        return found & np.allclose(values.sum(axis=0), 2 * (found.astype(float) @ values), rtol=1e-3)
    return np.zeros(len(ids), bool)
