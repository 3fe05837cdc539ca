"""Arrays and tables as short JSON."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats


def as_json(value: Any) -> Any:
    """With lists for arrays, and None for NaN."""
    if isinstance(value, Mapping):
        return {key: as_json(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | pd.Series | pd.Index | np.generic):
        values = np.asarray(value)
        return rounded(values, 6) if values.ndim and values.dtype.kind == "f" else as_json(values.tolist())
    if isinstance(value, list | tuple | range):
        return list(map(as_json, value))
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """With digits to spare, or the page would round 0.45496 by way of 0.455 to 0.46, where a finding says 0.45."""
    return {
        str(name): as_json(column) if column.dtype.kind == "f" or column.hasnans else column.tolist()
        for name, column in table.items()
    }


def rounded(values: Floats, digits: int = 4) -> list[Any]:
    """Nested lists with so many significant digits, and None for what JSON has no number for."""
    values = np.asarray(values, float)
    known = np.isfinite(values)
    safe = np.where(known, values, 0)
    places = np.minimum(digits - 1 - np.floor(np.log10(np.where(safe == 0, 1, np.abs(safe)))), 308)
    up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)  # whole powers of ten are exact
    short = (np.round(safe * up / down) * down / up).astype(object)
    short[~known] = None
    return list(short.tolist())


def on_grid(table: pd.DataFrame, column: str, subjects: list[str], steps: int) -> Floats:
    """Subjects x steps, from a table whose rows have a step from 1, and a subject where there are several."""
    subject = pd.Index(subjects).get_indexer(table["subject"]) if len(subjects) > 1 else 0
    grid = np.full((len(subjects), steps), np.nan)
    grid[subject, table["step"].to_numpy() - 1] = table[column].to_numpy(float)
    return grid
