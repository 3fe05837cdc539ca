"""Shortest paths, counted in edges: betweenness and the mean path length.

rustworkx walks from one node after another, which takes minutes on a large network. There, paths are followed from
many nodes at once, and from a random sample of them if all would take too long. The budgets count operations and not
seconds, so the result is the same on every machine.
"""

import numpy as np
import rustworkx as rx
from scipy.sparse import csr_array

from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import batches
from lsanet.network.simple_graph import ONE_THREAD, SimpleGraph

# The most nodes x (nodes + edges) that rustworkx is given. The length is also needed of each random network.
MOST_FOR_BETWEENNESS, MOST_FOR_LENGTH = 1.5e7, 1e5
# Then the most steps along an edge, from all sources together: about half a second's worth and a fifth.
BETWEENNESS_BUDGET, LENGTH_BUDGET = 6e8, 4e9
_NODE_COST = 10  # of a node's bookkeeping at each distance, in such steps
_SOURCES_AT_ONCE, _BITS = 32, 64


def betweenness(graph: SimpleGraph, rng: np.random.Generator) -> tuple[Floats, int]:
    """The share of other nodes' shortest paths that pass each node, and from how many nodes they were followed."""
    if graph.size * (graph.size + graph.weights.size) <= MOST_FOR_BETWEENNESS:
        found = rx.graph_betweenness_centrality(graph.native, parallel_threshold=ONE_THREAD)
        return np.array([found[node] for node in range(graph.size)], float), graph.size
    adjacency, order = graph.matrix.astype(bool).astype(float), rng.permutation(graph.size)
    passing, work = np.zeros(graph.size), 0
    for batch in batches(graph.size, _SOURCES_AT_ONCE):
        distances, paths = _shortest_paths(adjacency, order[batch])
        passing += _passing(adjacency, distances, paths)
        work += int(distances.max()) * _SOURCES_AT_ONCE * _level_cost(graph)
        if work >= BETWEENNESS_BUDGET:
            break
    return passing * graph.size / batch.stop / max((graph.size - 1) * (graph.size - 2), 1), batch.stop


def path_length(graph: SimpleGraph, rng: np.random.Generator) -> tuple[float, int]:
    """The mean over the pairs that a path joins, and from how many nodes the paths were followed."""
    if graph.size * (graph.size + graph.weights.size) <= MOST_FOR_LENGTH:
        mean = rx.graph_unweighted_average_shortest_path_length(graph.native, ONE_THREAD, disconnected=True)
        return mean, graph.size
    order, total, pairs, work = rng.permutation(graph.size), 0, 0, 0
    for batch in batches(graph.size, _BITS):
        counts = _pairs_by_distance(graph.matrix, order[batch])
        total += sum(distance * count for distance, count in enumerate(counts, start=1))
        pairs += sum(counts)
        work += len(counts) * _BITS * _level_cost(graph)
        if work >= LENGTH_BUDGET:
            break
    return total / pairs, batch.stop


def _level_cost(graph: SimpleGraph) -> int:
    """Of going one edge further from one source. The constant is NumPy's own time, which counts in a small graph."""
    return 2 * graph.weights.size + _NODE_COST * graph.size + 10_000


def _pairs_by_distance(adjacency: csr_array, sources: Integers) -> list[int]:
    """How many nodes lie 1, 2, ... edges from these sources, each of which is a bit. Every node must have an edge."""
    front, counts = np.zeros(adjacency.shape[0], np.uint64), []
    front[sources] = np.uint64(1) << np.arange(sources.size, dtype=np.uint64)
    unseen = ~front
    while (front := np.bitwise_or.reduceat(front.take(adjacency.indices), adjacency.indptr[:-1]) & unseen).any():
        unseen ^= front
        counts.append(int(np.bitwise_count(front).sum()))
    return counts


def _shortest_paths(adjacency: csr_array, sources: Integers) -> tuple[Integers, Floats]:
    """Nodes x sources: their length, or -1 where there is none, and their number."""
    front = np.zeros((adjacency.shape[0], sources.size))
    front[sources, np.arange(sources.size)] = 1
    paths, distances, distance = front.copy(), front.astype(np.int64) - 1, 0
    while front.any() and not paths.all():
        distance += 1
        front = (adjacency @ front) * (paths == 0)
        paths += front
        distances[front > 0] = distance
    return distances, paths


def _passing(adjacency: csr_array, distances: Integers, paths: Floats) -> Floats:
    """The shortest paths from these sources that pass each node, gathered from the far end (Brandes 2001)."""
    passing, paths = np.zeros(paths.shape), np.maximum(paths, 1)
    for distance in range(int(distances.max()), 1, -1):
        onward = adjacency @ ((distances == distance) * (1 + passing) / paths)
        passing += (distances == distance - 1) * onward * paths
    return np.asarray(passing.sum(axis=1))
