"""The network as the graph formats hold it: placed nodes, and edges between them, with typed attributes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats, Integers
from lsanet.network.model import Network


@dataclass(frozen=True)
class Attributed:
    name: str
    nodes: pd.DataFrame  # `name` is the factor's ID, as Cytoscape expects
    positions: Floats  # nodes x 2
    edges: pd.DataFrame
    ends: Integers  # edges x 2: the rows of source and target in `nodes`


def attributed(network: Network) -> Attributed:
    placed = network.nodes["x"].notna().to_numpy()
    nodes = network.nodes[placed].reset_index(drop=True)
    return Attributed(
        name=network.name,
        nodes=nodes.drop(columns=["x", "y"]).rename(columns={"id": "name"}),
        positions=nodes[["x", "y"]].to_numpy(),
        edges=edge_attributes(network),
        ends=(np.cumsum(placed) - 1)[network.alignments[["source", "target"]].to_numpy()],
    )


def edge_attributes(network: Network) -> pd.DataFrame:
    """The columns that describe the edges themselves, and a weight, which Gephi refuses if negative."""
    edges = network.edges
    names = zip(*(edges[name].tolist() for name in ("source_label", "interaction", "target_label")), strict=True)
    own = edges.drop(columns=["source", "target", "source_label", "target_label"])
    own.insert(0, "name", pd.Series([f"{a} ({kind}) {b}" for a, kind, b in names], dtype=object))
    return own.assign(weight=edges["ls"].abs())


def value_type(column: pd.Series) -> str:
    """The column's type, by the name that CX2 gives it."""
    return {"b": "boolean", "i": "integer", "u": "integer", "f": "double"}.get(column.dtype.kind, "string")


def is_missing(column: pd.Series) -> pd.Series:
    """Cytoscape's readers take NaN or null as 0 or give up, so every format leaves these values out."""
    if value_type(column) == "string":
        return column.isna() | (column == "")
    return ~np.isfinite(column)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as plain Python values, without those that are missing."""
    names = list(table)
    rows = [dict(zip(names, row, strict=True)) for row in zip(*(table[n].tolist() for n in names), strict=True)]
    for name in names:
        for row in np.flatnonzero(is_missing(table[name])).tolist():
            del rows[row][name]
    return rows
