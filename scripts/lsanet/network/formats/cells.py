"""Turn tables into text a column at a time, with Arrow: each number is formatted once for all the files, each distinct
text is escaped once, and no row passes through Python."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lsanet.core.arrays import Integers
from lsanet.network.attributes import value_type
from lsanet.network.characters import printable

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_ROWS_PER_BATCH = 2000
_TEXT = pa.large_string()


@dataclass(frozen=True)
class _Cells:
    texts: pa.Array
    codes: Integers | None = None  # each row's place in `texts`, where they are not one to a row

    def rows(self, batch: slice) -> pa.Array:
        return self.texts[batch] if self.codes is None else self.texts.take(self.codes[batch])


Piece = str | _Cells  # of a row: the same in all, or different in each


@dataclass(frozen=True)
class Column:
    kind: str  # as value_type names it
    distinct: list[str]  # of text or booleans, printable; "" is a missing value
    codes: Integers | None = None
    numbers: pa.Array | None = None  # formatted; null is a missing value

    def between(self, before: str = "", after: str = "", escape: Callable[[str], str] = str) -> list[Piece]:
        """Each value between two texts. Cytoscape takes NaN or null as 0 or gives up, so a missing one is left out."""
        if self.numbers is None:
            texts = [f"{before}{escape(text)}{after}" if text else "" for text in self.distinct]
            return [_Cells(pa.array(texts, _TEXT), self.codes)]
        if self.numbers.null_count:
            return [_Cells(_joined([before, self.numbers, after]).fill_null(""))]
        return [before, _Cells(self.numbers), after]

    def take(self, rows: Integers) -> "Column":
        assert self.codes is not None
        return replace(self, codes=self.codes[rows])


@dataclass(frozen=True, kw_only=True)
class Phrase(Column):
    """Text made of other columns, none with a missing value. Its rows all differ, but few parts need escaping."""

    parts: Sequence[Column | str]

    def between(self, before: str = "", after: str = "", escape: Callable[[str], str] = str) -> list[Piece]:
        inner = ([escape(part)] if isinstance(part, str) else part.between(escape=escape) for part in self.parts)
        return [before, *chain.from_iterable(inner), after]


def column(values: pd.Series | np.ndarray) -> Column:
    kind = value_type(values)
    if kind == "boolean":
        return Column(kind, ["false", "true"], np.asarray(values, np.int64))
    if kind == "string":
        codes, distinct = pd.factorize(values)
        texts = [printable(str(text)) for text in distinct.tolist()]
        return Column(kind, [*texts, ""], np.where(codes < 0, len(texts), codes))
    numbers = np.asarray(values)
    formatted = pa.array(numbers, mask=~np.isfinite(numbers)).cast(_TEXT)
    if kind == "double" and (numbers == np.rint(numbers)).any():  # Arrow writes 1.0 as a whole number
        formatted = pc.if_else(pc.match_substring_regex(formatted, "[.e]"), formatted, _joined([formatted, ".0"]))
    return Column(kind, [], numbers=formatted)


def columns(table: pd.DataFrame) -> dict[str, Column]:
    return {str(name): column(values) for name, values in table.items()}


def rows(pieces: Sequence[Piece], count: int, separator: str = "") -> Iterator[memoryview]:
    """So many rows in UTF-8, each made of these pieces."""
    merged: list[Piece] = [separator]
    for piece in pieces:
        if isinstance(piece, str) and isinstance(merged[-1], str):
            merged[-1] += piece
        else:
            merged.append(piece)
    for start in range(0, count, _ROWS_PER_BATCH):
        batch = slice(start, start + _ROWS_PER_BATCH)
        texts = _joined([piece if isinstance(piece, str) else piece.rows(batch) for piece in merged])
        _, offsets, data = texts.buffers()
        yield memoryview(data)[len(separator) * (start == 0) : np.frombuffer(offsets, np.int64)[len(texts)]]


def _joined(parts: list[str | pa.Array]) -> pa.Array:
    arguments = [pa.scalar(part, _TEXT) if isinstance(part, str) else part for part in [*parts, ""]]
    return pc.binary_join_element_wise(*arguments)


def write_text(path: Path, *parts: str | Iterable[memoryview]) -> None:
    with path.open("wb") as file:
        for part in parts:
            file.writelines([part.encode()] if isinstance(part, str) else part)
