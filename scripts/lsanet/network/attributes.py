"""The attributes that a graph gives its nodes and edges."""

from typing import Any

import numpy as np
import pandas as pd

from lsanet.network.model import Network

ENDS = ("source", "target", "source_label", "target_label")  # the columns that a graph holds in its nodes


def _edge_names(edges: pd.DataFrame) -> pd.Series:
    """As Cytoscape names an edge."""
    names = zip(*(edges[name].tolist() for name in ("source_label", "interaction", "target_label")), strict=True)
    return pd.Series([f"{a} ({kind}) {b}" for a, kind, b in names], edges.index, dtype=object)


def edge_attributes(network: Network) -> pd.DataFrame:
    """The columns that describe the edges themselves, and a weight, which Gephi refuses if negative."""
    own = network.edges.drop(columns=list(ENDS))
    own.insert(0, "name", _edge_names(network.edges))
    return own.assign(weight=network.strength.abs())


def value_type(column: pd.Series | np.ndarray) -> str:
    """The column's type, by the name that CX2 gives it."""
    return {"b": "boolean", "i": "integer", "u": "integer", "f": "double"}.get(column.dtype.kind, "string")


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as plain Python values, without those that are missing."""
    names = list(table)
    rows = [dict(zip(names, row, strict=True)) for row in zip(*(table[n].tolist() for n in names), strict=True)]
    for name, column in table.items():
        is_missing = column.isna() | (column == "") if value_type(column) == "string" else ~np.isfinite(column)
        for row in np.flatnonzero(is_missing).tolist():
            del rows[row][name]
    return rows
