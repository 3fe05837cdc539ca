"""Modules: groups of factors with more edges among them than to the rest."""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, csr_array

from lsanet.core.arrays import Integers

_MOST_EDGES = 30_000  # Louvain's method in networkx takes about a second for these
_LEAST_EDGES_PER_NODE = 3


def find_modules(weights: csr_array, seed: int) -> Integers:
    """Each node's Louvain module, numbered from 1 by falling size. `weights` is symmetric."""
    links = _strongest_links(weights)
    graph: nx.Graph = nx.empty_graph(weights.shape[0])
    graph.add_weighted_edges_from(zip(links.row.tolist(), links.col.tolist(), links.data.tolist(), strict=True))
    groups = nx.community.louvain_communities(graph, seed=seed)
    modules = np.zeros(weights.shape[0], dtype=np.int64)
    for number, group in enumerate(sorted(groups, key=lambda group: (-len(group), min(group))), start=1):
        modules[list(group)] = number
    return modules


def _strongest_links(weights: csr_array) -> coo_array:
    """All links, or in a large network the strongest few of each node."""
    links = weights.tocoo()
    if links.nnz <= 2 * _MOST_EDGES:
        return links
    order = np.lexsort((-links.data, links.row))
    place = np.arange(links.nnz) - weights.indptr[links.row[order]]
    kept = order[place < max(_LEAST_EDGES_PER_NODE, _MOST_EDGES // weights.shape[0])]
    return coo_array((links.data[kept], (links.row[kept], links.col[kept])), shape=links.shape)
