"""Which view of which network a reader can take in."""

from typing import Literal

import numpy as np

from lsanet.network.model import Network, Networks

_ALWAYS_READABLE, _NEVER_READABLE = 100, 500  # edges
_MOST_MEAN_DEGREE = 8
_MOST_SHARE_OF_PAIRS = 0.1
_MODULE_DISCS = 16  # as many as module_graph.js draws


def is_dense(network: Network) -> bool:
    edges, nodes = len(network.edges), int((network.nodes["degree"] > 0).sum())
    return edges > _NEVER_READABLE or (edges > _ALWAYS_READABLE and 2 * edges > _MOST_MEAN_DEGREE * nodes)


def opens_on_modules(network: Network) -> bool:
    """Not with a single module, nor with so many small ones that their discs would leave out most nodes."""
    modules = network.nodes["module"].to_numpy()
    linked = modules[modules > 0]
    if network.statistics is None or not is_dense(network):
        return False
    return bool(linked.max() > 1 and np.mean(linked <= _MODULE_DISCS) > 0.5)


def first_shown(networks: Networks, pairs: int) -> Literal["association", "direct"]:
    """The association network, unless it is empty or crowded and the direct one has something to show."""
    network = networks["association"]
    edges = len(network.edges)
    is_crowded = is_dense(network) or (edges > _ALWAYS_READABLE and edges > _MOST_SHARE_OF_PAIRS * pairs)
    has_links = "direct" in networks and len(networks["direct"].edges) > 0
    return "direct" if has_links and (is_crowded or not edges) else "association"
