"""The network as the graph formats hold it: placed nodes, and edges between them, with typed attributes."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsanet.core.arrays import Integers
from lsanet.network.attributes import ENDS
from lsanet.network.characters import printable
from lsanet.network.formats.cells import Column, Phrase, Piece, column, columns
from lsanet.network.model import Network


@dataclass(frozen=True)
class Elements:
    name: str
    nodes: dict[str, Column]  # first `name`, which is the factor's ID, as Cytoscape expects
    x: Column
    y: Column
    node_count: int
    edges: dict[str, Column]
    source: Integers  # among the nodes
    target: Integers

    @property
    def edge_count(self) -> int:
        return self.source.size

    @cached_property
    def node_json(self) -> list[Piece]:
        return _json_members(self.nodes)

    @cached_property
    def edge_json(self) -> list[Piece]:
        return _json_members(self.edges)


def elements_of(network: Network, edge_columns: dict[str, Column] | None = None) -> Elements:
    """`edge_columns` spares formatting the edges again."""
    placed, edges = network.nodes["x"].notna().to_numpy(), network.edges
    nodes = columns(network.nodes[placed].rename(columns={"id": "name"}))
    x, y = nodes.pop("x"), nodes.pop("y")
    every = edge_columns or columns(edges)
    names = Phrase("string", [], parts=[every["source_label"], " (", every["interaction"], ") ", every["target_label"]])
    own = {name: cells for name, cells in every.items() if name not in ENDS}
    own = {"name": names, **own, "weight": column(network.strength.abs())}
    source, target = (np.cumsum(placed) - 1)[network.ends.T]
    return Elements(printable(network.name), nodes, x, y, int(placed.sum()), own, source, target)


def numbered(numbers: Integers, before: str = "", after: str = "") -> list[Piece]:
    return column(numbers).between(before, after)


def _json_members(table: dict[str, Column]) -> list[Piece]:
    """The first column is never missing."""
    pieces: list[Piece] = []
    for name, cells in table.items():
        key = f"{',' * bool(pieces)}{json.dumps(name)}:"
        quote = '"' * (cells.kind == "string")
        pieces += cells.between(key + quote, quote, lambda text: json.dumps(text)[1:-1])
    return pieces
