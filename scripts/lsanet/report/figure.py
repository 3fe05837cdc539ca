"""The network for print."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lsanet.network.characters import printable
from lsanet.network.model import Network
from lsanet.network.style import INK, NODE_SIZE, SIGN_COLOURS, Style, choose_style

_MOST_EDGES, _MOST_ARROWS, _MOST_LABELS = 5000, 600, 150
_WIDTH, _MARGIN = 9.0, 70  # inches; and pixels of the layout
_LOOK: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "lsanet", "text.color": INK}


def write_figures(network: Network, folder: Path) -> None:
    """network.svg and network.png, and the same in direct/. Those of an earlier direct network are removed."""
    write_figure(network, folder / "network.svg", folder / "network.png")
    files = folder / "direct" / "network.svg", folder / "direct" / "network.png"
    if direct := getattr(network, "direct", None):
        files[0].parent.mkdir(exist_ok=True)
        write_figure(direct, *files)
        return
    for file in files:
        file.unlink(missing_ok=True)
    with suppress(OSError):  # it is absent, or holds other files
        files[0].parent.rmdir()


def write_figure(network: Network, svg: str | Path, png: str | Path) -> None:
    with mpl.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG keeps such names as text
        figure = _drawn(network)
        figure.savefig(svg, format="svg", metadata={"Date": None})
        figure.savefig(png, format="png", dpi=200)


def _drawn(network: Network) -> Figure:
    if network.edges.empty:
        figure = Figure((_WIDTH, 1.5))
        figure.text(0.5, 0.5, f"{printable(network.name)}: no edges", ha="center", va="center", size=14)
        return figure
    nodes, style = network.nodes[network.nodes["degree"] > 0], choose_style(network.nodes, network.edges)
    low, high = nodes[["x", "y"]].min().to_numpy() - _MARGIN, nodes[["x", "y"]].max().to_numpy() + _MARGIN
    inches = min(_WIDTH / (high - low).max(), 1 / 110)  # for a pixel of the layout
    height, legend_height = (high - low)[1] * inches, 1.0
    figure = Figure((_WIDTH, height + legend_height))
    axes = figure.add_axes((0, legend_height / (height + legend_height), 1, height / (height + legend_height)))
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    axes.set_axis_off()
    _draw_edges(axes, network, style, 72 * inches)
    _draw_nodes(axes, nodes, style, 72 * inches)
    shown = f"The {_MOST_EDGES:,} surest of {len(network.edges):,} edges" if len(network.edges) > _MOST_EDGES else None
    figure.legend(handles=_legend(nodes, style), loc="lower center", ncols=5, frameon=False, fontsize=8, title=shown)
    return figure


def _draw_edges(axes: Axes, network: Network, style: Style, points: float) -> None:
    edges = network.edges[:_MOST_EDGES]
    ends = network.nodes[["x", "y"]].to_numpy()[network.alignments[["source", "target"]].to_numpy()[:_MOST_EDGES]]
    colours = edges["sign"].map(SIGN_COLOURS).to_numpy()
    lines = LineCollection(
        list(ends),
        colors=colours,
        linewidths=np.maximum(style.edge_widths(edges["ls"]) * points * 0.7, 0.2),
        linestyles=np.where(edges["ls"] > 0, "solid", "dashed").tolist(),
        alpha=0.8 if len(edges) <= _MOST_ARROWS else 0.35,
        zorder=1,
    )
    axes.add_collection(lines)
    lagged = (edges["lag"] > 0).to_numpy()
    if lagged.any() and len(edges) <= _MOST_ARROWS:
        course = ends[lagged, 1] - ends[lagged, 0]
        course /= np.maximum(np.hypot(*course.T), 1e-9)[:, None]
        tips, length = ends[lagged, 1] - course * NODE_SIZE / 2, 16
        head: dict[str, Any] = {"width": length / 5, "headwidth": 4, "headlength": 5, "headaxislength": 5}
        scale: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "units": "xy", "scale": 1}
        axes.quiver(*tips.T, *(length * course).T, color=colours[lagged], pivot="tip", **head, **scale)


def _draw_nodes(axes: Axes, nodes: pd.DataFrame, style: Style, points: float) -> None:
    size = max(NODE_SIZE * points, 2.5)
    for kind, marker in (("taxon", "o"), ("environment", "D")):
        own = nodes[nodes["kind"] == kind]
        outline: dict[str, Any] = {"edgecolors": INK, "linewidths": size / 30, "zorder": 3}
        axes.scatter(own["x"], own["y"], size**2, style.node_colours(own), marker=marker, **outline)
    if len(nodes) <= _MOST_LABELS:
        backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.3}
        for label, x, y in nodes[["label", "x", "y"]].itertuples(index=False):
            look: dict[str, Any] = {
                "ha": "center",
                "va": "top",
                "size": max(12 * points, 4),
                "bbox": backing,
                "zorder": 4,
            }
            axes.text(x, y + 0.7 * NODE_SIZE, printable(label), **look)


def _legend(nodes: pd.DataFrame, style: Style) -> list[Line2D]:
    def dot(label: str, colour: str, marker: str = "o") -> Line2D:
        return Line2D([], [], ls="", marker=marker, mfc=colour, mec=INK, mew=0.5, label=printable(label).lstrip("_"))

    return [
        Line2D([], [], color=SIGN_COLOURS["positive"], label="Positive"),
        Line2D([], [], color=SIGN_COLOURS["negative"], ls="--", label="Negative"),
        Line2D([], [], color=INK, marker=">", label="Points to the follower"),
        *[dot("Environment", "white", "D")] * bool((nodes["kind"] == "environment").any()),
        *(dot(name, colour) for name, colour in style.legend(nodes)),
    ]
