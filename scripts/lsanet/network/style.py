"""How a network looks, the same in Cytoscape, the report and the print figure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats
from lsanet.network.characters import printable

SIGN_COLOURS = {"positive": "#3B75AF", "negative": "#D1495B"}
SERIES_COLOURS = ("#117733", "#AA4499")
WINDOW_COLOUR = "#FCF1CF"
NEUTRAL = "#D5D9DE"
INK = "#26303B"
NODE_SIZE = 30
EDGE_WIDTHS = (1.0, 5.0)
# From Paul Tol's colour-blind-safe schemes, without the blue and the red of the edges.
_PALETTE = ("#44BB99", "#EEC643", "#AA4499", "#99DDFF", "#EE8866", "#117733", "#FFAABB", "#332288", "#AAAA00")


@dataclass(frozen=True)
class Style:
    colour_by: str  # phylum, or module where no phylum is known
    colours: dict[str | int, str]  # for the commonest values; the rest are NEUTRAL
    weights: tuple[float, float]  # the absolute scores drawn with the two EDGE_WIDTHS

    @property
    def printable_colours(self) -> dict[str | int, str]:
        """By the values as the files hold them."""
        return {printable(key) if isinstance(key, str) else key: colour for key, colour in self.colours.items()}

    def node_colours(self, nodes: pd.DataFrame) -> list[str]:
        return [self.colours.get(value, NEUTRAL) for value in nodes[self.colour_by].tolist()]

    def edge_widths(self, ls: pd.Series) -> Floats:
        return np.interp(ls.abs().to_numpy(), self.weights, EDGE_WIDTHS)

    def legend(self, nodes: pd.DataFrame) -> list[tuple[str, str]]:
        """The name and colour of each group among these nodes."""
        taxa = nodes[nodes["kind"] == "taxon"]
        present = set(self.node_colours(nodes))
        prefix = "Module " if self.colour_by == "module" else ""
        entries = [(f"{prefix}{value}", colour) for value, colour in self.colours.items() if colour in present]
        rest = "Other modules" if prefix else "Other or unknown phylum"
        return entries + [(rest, NEUTRAL)] * (NEUTRAL in self.node_colours(taxa))


def choose_style(nodes: pd.DataFrame, edges: pd.DataFrame) -> Style:
    shown = nodes[nodes["degree"] > 0] if len(edges) else nodes
    phyla = shown["phylum"][shown["phylum"] != ""].value_counts()
    groups: list[str | int]
    if len(phyla):
        groups = sorted(phyla.index, key=lambda phylum: (-phyla[phylum], phylum))
    else:
        groups = list(range(1, int(nodes["module"].to_numpy().max(initial=0)) + 1))
    weights = edges["ls"].abs()
    low, high = (float(weights.min()), float(weights.max())) if len(edges) else (0.0, 1.0)
    return Style(
        colour_by="phylum" if len(phyla) else "module",
        colours=dict(zip(groups, _PALETTE, strict=False)),
        weights=(min(low, high / 2), high),  # or nearly equal scores would look very different
    )
