"""The colours of the nodes, in the page and in print."""

from dataclasses import replace

from lsanet.network.model import Network
from lsanet.network.style import Style, choose_style


def module_style(network: Network) -> Style:
    return choose_style(network.nodes.assign(phylum=""), network.edges)


def colourings(network: Network, association: Network) -> dict[str, Style]:
    """By phylum, where any is known, and by module. A phylum keeps its colour when the page switches networks."""
    own = choose_style(network.nodes, network.edges)
    if (
        own.colour_by == "phylum"
        and (shared := choose_style(association.nodes, association.edges)).colour_by == "phylum"
    ):
        own = replace(own, colours=shared.colours)
    return {own.colour_by: own, "module": module_style(network)}
