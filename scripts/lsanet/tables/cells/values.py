"""A sheet's block of numbers as a sparse matrix. Each distinct word is parsed once."""

import numpy as np
from scipy.sparse import csr_array

from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import batches
from lsanet.errors import InputError, examples
from lsanet.tables.cells.numbers import MISSING, checked_numbers, parse_numbers
from lsanet.tables.cells.sheet import CELLS_PER_BATCH, Sheet
from lsanet.tables.names import environment_names, ignore_key, quoted


def values_in(sheet: Sheet) -> csr_array:
    """Of all cells but the first row and column."""
    source, body = sheet.source, sheet.codes[1:, 1:]
    pieces = batches(len(body), 1 + max(CELLS_PER_BATCH, len(sheet.words)) // body.shape[1])
    uses = np.zeros(len(sheet.words), np.int64)
    for piece in pieces:
        uses += np.bincount(body[piece].ravel(), minlength=uses.size)
    used, values, wrong = uses > 0, np.zeros(uses.size), np.zeros(uses.size, bool)
    written = used if sheet.numbers is None else used & np.isnan(sheet.numbers)
    values[written], wrong[written] = parse_numbers(sheet.words.filter(written), source, "semicolon" in sheet.form)
    if sheet.numbers is not None:
        given = used & ~written
        values[given], wrong[given] = checked_numbers(sheet.numbers[given], source)
    if wrong.any():
        raise _not_a_number(sheet, *(int(i) + 1 for i in np.unravel_index(np.argmax(wrong[body]), body.shape)))
    blanks = _blanks(sheet, values, uses)
    are_zeros = source.role == "table" and source.inputs.blank == "zero"
    if are_zeros:
        values[blanks] = 0
    _remark_on_missing(sheet, values, uses, blanks)
    matrix = _sparse(body, pieces, values, int(uses[values != 0].sum()))
    return matrix + _unmeasured_variables(sheet, blanks) if are_zeros else matrix


def _not_a_number(sheet: Sheet, row: int, column: int) -> InputError:
    heading, name, word = sheet.row(0)[column], sheet.row(row)[0], sheet.row(row)[column][:60]
    across = sheet.numeric(np.s_[row, 1:]).mean() < sheet.numeric(np.s_[1:, column]).mean()
    side, entry = ("rows", name) if across else ("columns", heading or str(sheet.places[column]))
    other = f", or leave its {side[:-1]} out with {ignore_key(side, [entry])}" * (sheet.source.role == "table")
    return InputError(
        f"{sheet.at_line(row)}, column {sheet.places[column]} (row '{name[:60]}', column '{heading[:60]}'): '{word}' "
        f"is not a number. Correct it, or set `missing: [{quoted(word)}]` if it means that there is no value{other}."
    )


def _blanks(sheet: Sheet, values: Floats, uses: Integers) -> Integers:
    """The codes that `blank` is about: the empty cell or, in a table without one, NA and the like."""
    if uses[0]:
        return np.array([0])
    gaps, listed = np.flatnonzero(np.isnan(values)), {str(word).lower() for word in sheet.source.inputs.missing}
    return gaps[np.array([word.lower() in set(MISSING) - listed for word in sheet.texts(gaps)], bool)]


def _remark_on_missing(sheet: Sheet, values: Floats, uses: Integers, blanks: Integers) -> None:
    source, spellings = sheet.source, sheet.texts(np.flatnonzero(np.isnan(values)))
    if not spellings:
        return
    said = f"{source.name}: cells with {examples(spellings, 6)} count as missing."
    known = values[(uses > 0) & ~np.isnan(values)]
    lacks_zeros = bool((known > 0).all())
    if source.role != "table" or source.inputs.blank != "auto" or not blanks.size or not (uses[0] or lacks_zeros):
        source.remarks.notes.append(said)
    elif lacks_zeros and uses[blanks].sum() > 0.1 * uses.sum() and (uses[0] or not (known % 1).any()):
        what = "empty cells" if uses[0] else f"cells with {examples(sheet.texts(blanks))}"
        source.remarks.warnings.append(
            f"{source.name} has no zeros, but many {what}. They count as missing values. If they mean that a taxon "
            "was not found, set `blank: zero`; if not, `blank: missing`."
        )
    else:
        source.remarks.guess(f"{said} If they mean that a taxon was not found, set `blank: zero`.")


def _unmeasured_variables(sheet: Sheet, blanks: Integers) -> csr_array:
    """NaN at the blanks of the environment's rows and columns, since a variable that was not measured is not 0."""
    names, body = environment_names(sheet.source.inputs), sheet.codes[1:, 1:]
    rows, columns = ([n for n, name in enumerate(ids[1:]) if name in names] for ids in (sheet.column(0), sheet.row(0)))
    cells = [(row, column) for row in rows for column in np.flatnonzero(np.isin(body[row], blanks)).tolist()]
    cells += [(row, column) for column in columns for row in np.flatnonzero(np.isin(body[:, column], blanks)).tolist()]
    return csr_array((np.full(len(cells), np.nan), np.array(cells, np.int32).reshape(-1, 2).T), body.shape)


def _sparse(body: np.ndarray, pieces: list[slice], values: np.ndarray, stored: int) -> csr_array:
    data, indices, ends = np.empty(stored), np.empty(stored, np.int32), np.zeros(len(body) + 1, np.int32)
    is_stored, width = values != 0, body.shape[1]
    columns = np.tile(np.arange(width, dtype=np.int32), pieces[0].stop)
    for piece in pieces:
        codes = body[piece].ravel()
        found, start = np.flatnonzero(is_stored.take(codes)), ends[piece.start]
        # All indices are valid, and only without the check does NumPy write straight into `out`.
        values.take(codes.take(found, mode="clip"), out=data[start : start + found.size], mode="clip")
        columns.take(found, out=indices[start : start + found.size], mode="clip")
        ends[1:][piece] = start + np.searchsorted(found, np.arange(width, codes.size + 1, width))
    return csr_array((data, indices, ends), body.shape)
