"""The role of a node among the modules (Guimerà and Amaral 2005; the thresholds are those of Olesen et al. 2007)."""

import numpy as np

from lsanet.core.arrays import Floats, Integers
from lsanet.network.simple_graph import SimpleGraph

HUB_ZI = 2.5
CONNECTOR_PI = 0.62
ROLES = ("peripheral", "connector", "module hub", "network hub")


def within_module_degree(graph: SimpleGraph, modules: Integers) -> Floats:
    """zi: a node's edges within its module, as a standard score among the module's nodes; 0 if all have as many."""
    nodes, neighbours, _ = graph.both_ways
    within = np.bincount(nodes[modules[nodes] == modules[neighbours]], minlength=graph.size)
    sizes = np.bincount(modules)[modules]
    excess = within - np.bincount(modules, within)[modules] / sizes
    spread = np.sqrt(np.bincount(modules, excess**2)[modules] / sizes)
    return excess / np.where(spread > 0, spread, 1)


def participation(graph: SimpleGraph, modules: Integers) -> Floats:
    """pi: the chance that two of a node's edges, drawn with replacement, lead to different modules."""
    nodes, neighbours, _ = graph.both_ways
    keys, edges = np.unique(modules[neighbours] * graph.size + nodes, return_counts=True)
    return 1 - np.bincount(keys % max(graph.size, 1), edges**2, graph.size) / graph.degrees**2


def roles(zi: Floats, pi: Floats) -> np.ndarray:
    return np.array(ROLES, dtype=object)[2 * (zi > HUB_ZI) + (pi > CONNECTOR_PI)]
