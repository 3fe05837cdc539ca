"""Split text into cells with array operations, which is several times faster than line by line."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lsanet.tables.cells.sheet import Block

BYTES_PER_BLOCK = 1 << 19  # small enough for the processor's cache
_BYTES_PER_SPARSE_CELL = 2.5  # on average, with the separator
_NEWLINE, _QUOTE, _ZERO = b'\n"0'


class IrregularTextError(Exception):
    """The text has quotation marks that do more than enclose a cell, or runs of spaces between cells."""


def scanned_blocks(text: bytes, delimiter: str) -> Iterator[Block]:
    """Of UTF-8 whose lines end in \\n."""
    start, line = 0, 1
    while start < len(text):
        end = text.find(b"\n", start + BYTES_PER_BLOCK) + 1 or len(text)
        piece = text[start:end] if text[end - 1] == _NEWLINE else text[start:end] + b"\n"
        if delimiter == " " and (piece[:1] == b" " or any(gap in piece for gap in (b"  ", b"\t", b"\n ", b" \n"))):
            raise IrregularTextError
        block, count = _block(piece, delimiter, line)
        yield block
        start, line = end, line + count


def _block(piece: bytes, delimiter: str, first_line: int) -> tuple[Block, int]:
    """The rows that are not empty, and the number of lines."""
    signs = np.frombuffer(piece, np.uint8)
    is_end = signs == _NEWLINE
    breaks = np.flatnonzero(is_end)
    is_end |= signs == ord(delimiter)
    ends = np.flatnonzero(is_end)
    if b'"' in piece:
        ends = _outside_quotes(ends, breaks, np.flatnonzero(signs == _QUOTE), is_end)
    offsets = np.zeros(ends.size + 1, np.int32)
    np.add(ends, 1, out=offsets[1:], casting="unsafe")
    # Each cell keeps the sign that ends it until only the distinct ones are left, so no text is copied.
    cells = pa.StringArray.from_buffers(ends.size, pa.py_buffer(offsets), pa.py_buffer(piece))
    words, codes = _encoded(cells, signs, offsets)
    words, widths = (
        pc.utf8_trim(pc.utf8_slice_codeunits(words, 0, -1), '"'),
        np.diff(np.searchsorted(ends, breaks), prepend=-1),
    )
    filled = np.diff(breaks, prepend=-1) > widths
    codes = codes if filled.all() else codes[np.repeat(filled, widths)]
    return Block(words, codes, widths[filled], first_line + np.flatnonzero(filled)), breaks.size


def _encoded(cells: pa.Array, signs: np.ndarray, offsets: np.ndarray) -> tuple[pa.Array, np.ndarray]:
    """The distinct cells, and each one's place among them. Most counts are 0, and need not be looked up."""
    if offsets[-1] > _BYTES_PER_SPARSE_CELL * len(cells):
        encoded = cells.dictionary_encode()
        return encoded.dictionary, encoded.indices.to_numpy()
    others = np.flatnonzero((np.diff(offsets) != 2) | (signs.take(offsets[:-1], mode="clip") != _ZERO))
    codes = np.zeros(len(cells), np.int32)
    encoded = pc.take(cells, others, boundscheck=False).dictionary_encode()
    codes[others] = encoded.indices.to_numpy() + 1
    return pa.concat_arrays([pa.array(["0\n"]), encoded.dictionary]), codes


def _outside_quotes(ends: np.ndarray, breaks: np.ndarray, quotes: np.ndarray, is_end: np.ndarray) -> np.ndarray:
    opening, closing = quotes[::2], quotes[1::2]
    if quotes.size % 2 or not (is_end[opening - 1].all() and is_end[closing + 1].all()):
        raise IrregularTextError
    if (np.searchsorted(breaks, opening) != np.searchsorted(breaks, closing)).any():
        raise IrregularTextError
    if (np.searchsorted(ends, opening) == np.searchsorted(ends, closing)).all():
        return ends
    return np.asarray(ends[np.searchsorted(quotes, ends) % 2 == 0])
