"""Tables for people, safe to open in a spreadsheet."""

import re
from pathlib import Path

import pandas as pd

from lsanet.network.characters import printable
from lsanet.network.formats.cells import Column, Piece, columns, rows, write_text

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")  # Excel also accepts the full-width signs
# A number, or a pair of signs such as +/-, which is no valid formula.
_HARMLESS = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]/[-+0]", re.ASCII)


def write_tsv(table: pd.DataFrame, path: Path, formatted: dict[str, Column] | None = None) -> None:
    """A header and one line for each row, in UTF-8. A missing value is an empty cell.

    `formatted` has the table's columns, if the caller needs them too.
    """
    formatted = formatted or columns(table)
    pieces: list[Piece] = []
    for column in formatted.values():
        pieces += [*column.between(escape=str.title if column.kind == "boolean" else _cell), "\t"]
    header = "\t".join(_cell(printable(name)) for name in formatted)
    write_text(path, f"{header}\n", rows([*pieces[:-1], "\n"], len(table)))


def unguarded(cell: str) -> str:
    """The text of a cell, without the mark that keeps it from being run as a formula."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell[1:]) else cell


def _cell(text: str) -> str:
    if _is_formula(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _HARMLESS.fullmatch(text)
