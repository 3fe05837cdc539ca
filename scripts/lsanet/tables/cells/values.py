"""A sheet's block of numbers as a sparse matrix. Each distinct word is parsed once."""

import numpy as np
from scipy.sparse import csr_array

from lsanet.core.parallel import batches
from lsanet.errors import InputError, examples
from lsanet.tables.cells.numbers import parse_numbers
from lsanet.tables.cells.sheet import CELLS_PER_BATCH, Sheet


def values_in(sheet: Sheet) -> csr_array:
    """Of all cells but the first row and column."""
    source, body = sheet.source, sheet.codes[1:, 1:]
    pieces = batches(len(body), 1 + max(CELLS_PER_BATCH, len(sheet.words)) // body.shape[1])
    uses = np.zeros(len(sheet.words), np.int64)
    for piece in pieces:
        uses += np.bincount(body[piece].ravel(), minlength=uses.size)
    used, values, wrong = uses > 0, np.zeros(uses.size), np.zeros(uses.size, bool)
    values[used], wrong[used] = parse_numbers(sheet.words.filter(used), source, "semicolon" in sheet.form)
    if wrong.any():
        row, column = (int(index) + 1 for index in np.unravel_index(np.argmax(wrong[body]), body.shape))
        raise InputError(
            f"{sheet.at_line(row)}, column {sheet.places[column]} (row '{sheet.row(row)[0][:60]}', column "
            f"'{sheet.row(0)[column][:60]}'): '{sheet.row(row)[column][:60]}' is not a number. "
            "Correct it, or list it under `missing` if it means that there is no value."
        )
    if spellings := sheet.texts(np.flatnonzero(np.isnan(values))):
        source.remarks.notes.append(f"{source.name}: cells with {examples(spellings, 6)} count as missing.")
        known = values[used & ~np.isnan(values)]
        if (
            source.role == "table"
            and (known % 1 == 0).all()
            and known.all()
            and uses[np.isnan(values)].sum() > 0.1 * body.size
        ):
            source.remarks.warnings.append(
                f"{source.name} has counts with many empty cells and no zeros. They count as missing values; "
                "if they mean that a taxon was not found, fill them with 0."
            )
    return _sparse(body, pieces, values, int(uses[values != 0].sum()))


def _sparse(body: np.ndarray, pieces: list[slice], values: np.ndarray, stored: int) -> csr_array:
    data, indices, ends = np.empty(stored), np.empty(stored, np.int32), np.zeros(len(body) + 1, np.int32)
    is_stored, width = values != 0, body.shape[1]
    columns = np.tile(np.arange(width, dtype=np.int32), pieces[0].stop)
    for piece in pieces:
        codes = body[piece].ravel()
        found, start = np.flatnonzero(is_stored.take(codes)), ends[piece.start]
        data[start : start + found.size], indices[start : start + found.size] = (
            values.take(codes.take(found)),
            columns.take(found),
        )
        ends[1:][piece] = start + np.searchsorted(found, np.arange(width, codes.size + 1, width))
    return csr_array((data, indices, ends), body.shape)
