"""A grid of text cells. Each distinct word is stored once, so a large table of counts stays small."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lsanet.errors import InputError
from lsanet.tables.cells.numbers import looks_numeric
from lsanet.tables.source import Source, check_shape

Record = tuple[int, list[str]]  # the line number and the cells

_CELLS_PER_BATCH = 500_000
_PADDING = " \t\n\xa0\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Sheet:
    source: Source
    form: str  # in words, such as "tab-separated text"
    words: pa.Array  # the first is ""
    codes: np.ndarray  # rows x columns, into words
    lines: np.ndarray  # of each row in the file, from 1
    widths: np.ndarray  # how many cells each row had in the file
    places: np.ndarray  # of each column in the file, from 1

    def texts(self, codes: np.ndarray) -> list[str]:
        return self.words.take(np.ascontiguousarray(codes)).to_pylist()

    def row(self, number: int) -> list[str]:
        return self.texts(self.codes[number])

    def column(self, number: int) -> list[str]:
        return self.texts(self.codes[:, number])

    def numeric(self, cells: Any) -> np.ndarray:
        """Which of these cells, given as an index into `codes`, look like numbers."""
        codes = self.codes[cells]
        return looks_numeric(self.words.take(codes.ravel())).reshape(codes.shape)

    def with_rows(self, rows: Any) -> "Sheet":
        return replace(self, codes=self.codes[rows], lines=self.lines[rows], widths=self.widths[rows])

    def with_columns(self, columns: Any) -> "Sheet":
        return replace(self, codes=self.codes[:, columns], places=self.places[columns])

    def at_line(self, row: int) -> str:
        return f"{self.source.name}, {'row' if self.source.wrapper == 'Excel workbook' else 'line'} {self.lines[row]}"

    @property
    def extents(self) -> np.ndarray:
        """For each row, the number of cells up to the last that is not empty."""
        return np.asarray(self.codes.shape[1] - np.argmax(self.codes[:, ::-1] != 0, axis=1))


def sheet_from_records(records: Iterable[Record], source: Source, form: str) -> Sheet:
    """Cells are trimmed, and empty rows left out."""
    lines, widths, batches, cells, widest = [], [], [], [""], 0
    for line, record in records:
        if not any(record):
            continue
        lines.append(line)
        widths.append(len(record))
        cells += record
        widest = max(widest, len(record))
        check_shape(len(lines), widest, len(lines) * widest, source.name)
        if len(cells) > _CELLS_PER_BATCH:
            batches.append(_encoded(cells))
            cells = []
    flat = pa.chunked_array([*batches, _encoded(cells)]).unify_dictionaries().combine_chunks()
    codes = np.zeros((len(lines), widest), np.int32)
    codes[np.arange(widest) < np.array(widths, int)[:, None]] = flat.indices.to_numpy()[1:]
    if not codes.any():
        raise InputError(f"The {source.role} file {source.name} is empty. Export it again.")
    sheet = Sheet(source, form, flat.dictionary, codes, np.array(lines), np.array(widths), np.arange(1, widest + 1))
    return sheet.with_rows(codes.any(axis=1))


def _encoded(cells: list[str]) -> pa.Array:
    return pc.utf8_trim(pa.array(cells, pa.string()), _PADDING).dictionary_encode()
