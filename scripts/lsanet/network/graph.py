"""The network as a networkx graph."""

import networkx as nx

from lsanet.network.attributes import edge_attributes, records
from lsanet.network.model import Network


def to_networkx(network: Network) -> nx.DiGraph:
    """Every analysed factor by its ID, and each edge once, from the leader. At lag 0 direction means nothing."""
    nodes, edges = network.nodes, network.edges
    graph: nx.DiGraph = nx.DiGraph(name=network.name)
    graph.add_nodes_from(zip(nodes["id"], records(nodes.drop(columns="id")), strict=True))
    graph.add_edges_from(zip(edges["source"], edges["target"], records(edge_attributes(network)), strict=True))
    return graph
