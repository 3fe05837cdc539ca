"""How often the neighbours of a node are linked to each other."""

import numpy as np

from lsanet.core.arrays import Floats
from lsanet.core.parallel import batches
from lsanet.network.simple_graph import SimpleGraph

_NEIGHBOURS_AT_ONCE = 4096
_EDGES_AT_ONCE = 2048


def clustering(graph: SimpleGraph) -> tuple[Floats, float]:
    """The linked share of the pairs of neighbours: of each node (0 with one neighbour), and of all (transitivity)."""
    linked = np.bincount(graph.both_ways[0], np.tile(_common_neighbours(graph), 2), graph.size)
    possible = graph.degrees * (graph.degrees - 1)
    return linked / np.maximum(possible, 1), float(linked.sum() / max(possible.sum(), 1))


def _common_neighbours(graph: SimpleGraph) -> Floats:
    """Of each edge's ends. Neighbours are held as bits, so that 64 are compared at once."""
    nodes, neighbours, _ = graph.both_ways
    common = np.zeros(graph.weights.size)
    for block in batches(graph.size, _NEIGHBOURS_AT_ONCE):
        inside = (block.start <= neighbours) & (neighbours < block.stop)
        word, bit = np.divmod(neighbours[inside] - block.start, 64)
        bits = np.zeros((graph.size, (block.stop - block.start + 63) // 64), np.uint64)
        np.add.at(bits, (nodes[inside], word), np.uint64(1) << bit.astype(np.uint64))
        has_any = np.asarray(bits.any(axis=1))
        edges = np.flatnonzero(has_any[graph.first] & has_any[graph.second])
        for batch in batches(edges.size, _EDGES_AT_ONCE):
            part = edges[batch]
            common[part] += np.bitwise_count(bits[graph.first[part]] & bits[graph.second[part]]).sum(axis=1)
    return common
