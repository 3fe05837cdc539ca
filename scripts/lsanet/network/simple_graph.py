"""The network's bare shape, on which modules, layout and statistics are worked out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import rustworkx as rx
from scipy.sparse import csr_array

from lsanet.core.arrays import Floats, Integers

ONE_THREAD = 2**62  # as rustworkx's parallel_threshold: its threads would add numbers up in any order


@dataclass(frozen=True)
class SimpleGraph:
    """Undirected, with nodes numbered from 0, and each edge once."""

    size: int
    first: Integers
    second: Integers
    weights: Floats

    @cached_property
    def degrees(self) -> Integers:
        return np.bincount(np.concatenate([self.first, self.second]), minlength=self.size)

    @cached_property
    def both_ways(self) -> tuple[Integers, Integers, Floats]:
        """Each edge from either end: node, neighbour and weight."""
        nodes, neighbours = np.concatenate([self.first, self.second]), np.concatenate([self.second, self.first])
        return nodes, neighbours, np.concatenate([self.weights, self.weights])

    @cached_property
    def matrix(self) -> csr_array:
        nodes, neighbours, weights = self.both_ways
        return csr_array((weights, (nodes, neighbours)), shape=(self.size, self.size))

    @cached_property
    def native(self) -> rx.PyGraph:
        graph: rx.PyGraph = rx.PyGraph()
        graph.add_nodes_from(range(self.size))
        graph.add_edges_from_no_data(list(zip(self.first.tolist(), self.second.tolist(), strict=True)))
        return graph

    @cached_property
    def components(self) -> list[Integers]:
        """The nodes of each connected part, the largest first."""
        parts = [sorted(part) for part in rx.connected_components(self.native)]
        return [np.array(part) for part in sorted(parts, key=lambda part: (-len(part), part[0]))]


def linked_graph(ids: pd.Series, source: Integers, target: Integers, weights: Floats) -> tuple[Integers, SimpleGraph]:
    """The rows of the factors that have an edge, and the graph among them.

    Nodes and edges are put in the order of the IDs, so that nothing depends on the order of the user's rows.
    Of two edges between one pair, the first stands for both.
    """
    order = id_order(ids)
    rows = order[np.isin(order, np.concatenate([source, target]))]
    place = np.zeros(len(ids), np.int64)
    place[rows] = np.arange(rows.size)
    first, second = np.minimum(place[source], place[target]), np.maximum(place[source], place[target])
    _, edges = np.unique(first * rows.size + second, return_index=True)
    return rows, SimpleGraph(rows.size, first[edges], second[edges], weights[edges])


def id_order(ids: pd.Series) -> Integers:
    return np.argsort(ids.to_numpy(dtype=object), kind="stable")
