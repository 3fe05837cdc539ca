"""Which view of which network a reader can take in."""

import numpy as np

from lsanet.core.analysis import ASSOCIATION
from lsanet.network.model import Network, Networks

_ALWAYS_READABLE, _NEVER_READABLE = 100, 500  # edges
_MOST_MEAN_DEGREE = 8
_MOST_SHARE_OF_PAIRS = 0.1
_MODULE_DISCS = 16  # as many as module_graph.js draws
_LEAST_MODULARITY = 0.3  # the usual bound of a modular network


def is_dense(network: Network) -> bool:
    edges, nodes = len(network.of_factors.edges), int((network.nodes["degree"] > 0).sum())
    return edges > _NEVER_READABLE or (edges > _ALWAYS_READABLE and 2 * edges > _MOST_MEAN_DEGREE * nodes)


def opens_on_modules(network: Network) -> bool:
    """Not with a single module, nor with so many small ones that their discs would leave out most nodes."""
    modules = network.nodes["module"].to_numpy()
    linked = modules[modules > 0]
    if network.statistics is None or not is_dense(network):
        return False
    return bool(linked.max() > 1 and np.mean(linked <= _MODULE_DISCS) > 0.5)


def first_shown(networks: Networks, pairs: int) -> str:
    """The association network, unless it is empty or crowded and another has something to show."""
    network = networks[ASSOCIATION.name]
    edges = len(network.edges)
    is_crowded = is_dense(network) or (edges > _ALWAYS_READABLE and edges > _MOST_SHARE_OF_PAIRS * pairs)
    others = [name for name, each in networks.items() if each is not network and len(each.edges)]
    return others[0] if others and (is_crowded or not edges) else ASSOCIATION.name


def why_no_roles(network: Network) -> str:
    """Or "", where the roles of a network with statistics single out some of its nodes."""
    assert network.statistics
    roles = network.of_factors.nodes.query("degree > 0")["role"]
    special = int((roles != "peripheral").sum())
    modularity = network.statistics.topology.set_index("statistic")["observed"]["modularity"]
    if not special:
        return "No node is a hub or a connector."
    if modularity < _LEAST_MODULARITY or 2 * special > len(roles):
        return (
            f"Hubs and connectors are not shown. The modules are too weak for such roles to mean much (modularity "
            f"{modularity:.2f}), and {special:,} of {len(roles):,} nodes would have one."
        )
    return ""
