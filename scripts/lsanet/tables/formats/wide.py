"""A sheet of cells to a matrix of numbers, whichever program laid it out."""

import re
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from lsanet.config.inputs import Inputs, as_list
from lsanet.core.parallel import batches
from lsanet.errors import InputError, examples
from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.cells.numbers import is_missing, looks_numeric, parse_numbers
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.matrix import Matrix
from lsanet.tables.taxa.taxonomy import lineage_columns, lineages_in

_ANNOTATIONS = {"ncbi_tax_id", "clade_taxid", "taxid", "confidence", "sequence", "additional_species"}
_TOTAL = re.compile(r"(grand )?(totals?|sum)", re.IGNORECASE)
_FEWEST_WORDS = 3  # in a column of text; fewer may be mistyped numbers


def describing_names(inputs: Inputs) -> list[str]:
    """The columns that the settings use to describe samples."""
    names = (*as_list(inputs.time), inputs.subject, inputs.arm, inputs.total, *inputs.covariates)
    return [name for name in (*names, *(inputs.select or ())) if name]


def recognise(file: TableFile) -> bool:
    return True


def read(file: TableFile) -> Matrix:
    check_rows_are_whole(file.sheet)
    return matrix_from_sheet(file.sheet)


def matrix_from_sheet(sheet: Sheet, orientation: str | None = None) -> Matrix:
    sheet = _with_ids_first(_without_row_numbers(sheet))

    header, lineages = sheet.row(0), None
    described = lineage_columns(header[1:])
    if described and not sheet.numeric(np.s_[1:, 1 + described[0]]).any():
        lineages, orientation = lineages_in(sheet.with_columns(slice(1, None))), "factors_as_rows"
        sheet = sheet.with_columns(np.delete(np.arange(len(header)), np.add(described, 1)))
    sheet = sheet.with_columns([i == 0 or name.lower() not in _ANNOTATIONS for i, name in enumerate(sheet.row(0))])

    details: dict[str, list[str]] = {}
    names = describing_names(sheet.source.inputs)
    if not sheet.source.inputs.metadata or sheet.source.role == "environment":
        if across := {name: i for i, name in enumerate(sheet.row(0)) if name in names}:
            details, orientation = (
                {name: sheet.column(i)[1:] for name, i in across.items()},
                "samples_as_rows",
            )
            sheet = sheet.with_columns([i == 0 or i not in across.values() for i in range(len(sheet.places))])
        elif down := {name: i for i, name in enumerate(sheet.column(0)) if name in names and i}:
            details, orientation = {name: sheet.row(i)[1:] for name, i in down.items()}, "factors_as_rows"
            kept = ~np.isin(np.arange(len(sheet.lines)), list(down.values()))
            sheet, lineages = sheet.with_rows(kept), lineages and list(np.array(lineages, object)[kept[1:]])
    if not details or orientation == "samples_as_rows":
        sheet = _without_text_columns(sheet)
    if len(sheet.places) < 2:
        raise InputError(f"{sheet.source.name} has IDs but no numbers. Is it the {sheet.source.role}?")

    header = sheet.row(0)
    matrix = Matrix(sheet.source.name, sheet.form, _numbers(sheet), sheet.column(0)[1:], header[1:], header[0])
    return _without_totals(replace(matrix, orientation=orientation, lineages=lineages, details=details), sheet)


def _without_row_numbers(sheet: Sheet) -> Sheet:
    """R and pandas number the rows of a table whose IDs are in a column."""
    count = len(sheet.codes) - 1
    numbered = any(sheet.column(0)[1:] == list(map(str, range(start, start + count))) for start in (0, 1))
    if numbered and not sheet.codes[0, 0] and len(sheet.places) > 2:
        ids = sheet.words.take(sheet.codes[1:, 1])
        if not (looks_numeric(ids) | is_missing(ids)).any():
            return sheet.with_columns(slice(1, None))
    return sheet


def _with_ids_first(sheet: Sheet) -> Sheet:
    """The IDs may stand in a later column, while the first holds values like the rest."""
    stems = [re.sub(r"\d+", "0", name) for name in sheet.row(0)]
    odd = [column for column, stem in enumerate(stems) if stem != stems[0]]
    if len(stems) > 3 and len(odd) == 1:
        first, other = (sheet.numeric(np.s_[1:, column]) for column in (0, odd[0]))
        if first.any() and not other.all():
            return sheet.with_columns([*odd, *np.delete(np.arange(len(stems)), odd)])
    return sheet


def _without_text_columns(sheet: Sheet) -> Sheet:
    """Descriptions and the like. A column with even one number is kept, so that its words are refused."""
    suspects = np.flatnonzero(~sheet.numeric(np.s_[1:21]).any(axis=0))
    texts = []
    for column in suspects[suspects > 0].tolist():
        words = sheet.words.take(sheet.codes[1:, column])
        written = np.count_nonzero(~is_missing(words, sheet.source.inputs.missing))
        if written >= _FEWEST_WORDS and not looks_numeric(words).any():
            texts.append(column)
    if not texts or len(texts) == len(sheet.places) - 1:
        return sheet
    sheet.source.remarks.warnings.append(
        f"{sheet.source.name}: the column(s) {examples(sheet.texts(sheet.codes[0, texts]), 6)} hold no numbers "
        "and are left out."
    )
    return sheet.with_columns(np.delete(np.arange(len(sheet.places)), texts))


def _numbers(sheet: Sheet) -> csr_array:
    source, body = sheet.source, sheet.codes[1:, 1:]
    used = np.zeros(len(sheet.words), bool)
    pieces = batches(len(body), 1 + 2_000_000 // body.shape[1])
    for piece in pieces:
        used[body[piece]] = True
    values, wrong = np.zeros(used.size), np.zeros(used.size, bool)
    values[used], wrong[used] = parse_numbers(sheet.words.filter(used), source, "semicolon" in sheet.form)
    if wrong.any():
        row, column = (int(index) + 1 for index in np.unravel_index(np.argmax(wrong[body]), body.shape))
        raise InputError(
            f"{sheet.at_line(row)}, column {sheet.places[column]} (row '{sheet.row(row)[0]}', column "
            f"'{sheet.row(0)[column]}'): '{sheet.row(row)[column][:60]}' is not a number. "
            "Correct it, or list it under `missing` if it means that there is no value."
        )
    if spellings := sheet.texts(np.flatnonzero(np.isnan(values))):
        source.remarks.notes.append(f"{source.name}: cells with {examples(spellings, 6)} count as missing.")
        whole = (values[used & ~np.isnan(values)] % 1 == 0).all()
        if source.role == "table" and whole and not (values[used] == 0).any() and np.isnan(values)[body].mean() > 0.1:
            source.remarks.warnings.append(
                f"{source.name} has counts with many empty cells and no zeros. They count as missing values; "
                "if they mean that a taxon was not found, fill them with 0."
            )
    return csr_array(vstack([csr_array(values[body[piece]]) for piece in pieces]))


def _without_totals(matrix: Matrix, sheet: Sheet) -> Matrix:
    """A spreadsheet's last row or column often adds up the others."""
    rows = len(matrix.rows) - _ends_with_total(matrix.rows, matrix.values)
    columns = len(matrix.columns) - _ends_with_total(matrix.columns, matrix.values.T)
    if (rows, columns) == matrix.values.shape:
        return matrix
    sheet.source.remarks.notes.append(f"{matrix.name}: the totals at its end are left out.")
    samples = rows if matrix.orientation == "samples_as_rows" else columns
    return replace(
        matrix.with_rows(np.arange(len(matrix.rows)) < rows),
        values=matrix.values[:rows, :columns],
        columns=matrix.columns[:columns],
        details={name: cells[:samples] for name, cells in matrix.details.items()},
    )


def _ends_with_total(ids: list[str], values: csr_array) -> bool:
    if not _TOTAL.fullmatch(ids[-1]):
        return False
    values = csr_array(values, copy=True)
    values.data = np.nan_to_num(values.data)
    return bool(np.allclose(values.sum(axis=0), 2 * values[[-1]].toarray()[0], rtol=1e-3))
