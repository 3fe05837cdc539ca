"""The network that a query starts from, and the reading of its tables."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from lsanet.core.analysis import ASSOCIATION, NetworkKind
from lsanet.core.arrays import Floats
from lsanet.core.text import decode
from lsanet.errors import InputError

_FIRST_ROW = 2  # its line in the file


@dataclass(frozen=True)
class Source:
    name: str
    edges: pd.DataFrame  # with the columns of edges.tsv, or some of them
    nodes: pd.DataFrame
    times: list[str] = field(default_factory=list)  # of each step, where the nodes have present_steps
    notes: list[str] = field(default_factory=list)  # for the user
    kind: NetworkKind = ASSOCIATION


def read_cells(path: Path) -> pd.DataFrame:
    """A table as text, with each row's line in the file as its index."""
    try:
        text = decode(path.read_bytes(), str(path))[0]
        header = text.partition("\n")[0]
        separator = "," if "," in header and "\t" not in header else "\t"
        cells = pd.read_csv(
            io.StringIO(text), sep=separator, header=None, dtype=str, na_filter=False, skip_blank_lines=False
        )
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    except pd.errors.EmptyDataError:
        raise InputError(f"{path} has no header on its first line. Use the file as it was written.") from None
    except pd.errors.ParserError as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise InputError(f"{path} is not a table: {cause}. Use the file as it was written.") from None
    table = cells[1:].set_axis(cells.iloc[0].str.strip().tolist(), axis=1)
    table = table.set_axis(range(_FIRST_ROW, _FIRST_ROW + len(table))).loc[:, ~table.columns.duplicated()]
    return table[(table != "").any(axis=1)]


def lacking(table: pd.DataFrame, needed: Iterable[str]) -> list[str]:
    return [name for name in needed if name not in table]


def numbers(column: pd.Series, path: Path, *, may_be_missing: bool = False, whole: bool = False) -> Floats:
    """A column of read_cells as numbers, or an error at the first cell that is none."""
    is_missing = column.str.strip().str.lower().isin(["", "na", "nan"]).to_numpy() & may_be_missing
    rough = pd.to_numeric(column, errors="coerce").to_numpy(float)  # which may be off in the last digit
    is_wrong = ~is_missing & ~(np.isfinite(rough) & (~np.array(whole) | (np.rint(rough) == rough)))
    if is_wrong.any():
        line = column.index[is_wrong.argmax()]
        raise InputError(
            f"{path}, line {line}, column {column.name}: '{column[line]}' is not a {'whole ' * whole}number. "
            "The file may be cut short or edited. Mend or delete that line."
        )
    return np.where(is_missing, "nan", column.to_numpy(object)).astype(float)
