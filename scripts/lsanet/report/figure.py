"""The network for print."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lsanet.core.analysis import ASSOCIATION, Outcome, network_kinds
from lsanet.core.arrays import Booleans, Floats
from lsanet.core.wording import counted
from lsanet.direct.description import NOT_PROOF
from lsanet.network.characters import printable
from lsanet.network.model import Network, Networks
from lsanet.network.names import NETWORK_FIGURES
from lsanet.network.style import INK, NEUTRAL, NODE_SIZE, SIGN_COLOURS, Style
from lsanet.report.colouring import colourings
from lsanet.report.labels import LINE_HEIGHT, label_lines, label_size, place_labels
from lsanet.series.model import Series

_MOST_EDGES, _MOST_ARROWS, _MOST_LABELS = 5000, 600, 150
_WIDTH = 9.0  # inches
_MARGIN, _FONT = 30, 12  # pixels of the layout
_SMALLEST_FONT = 4.5  # points
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
_LOOK: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "lsanet", "text.color": INK}


def write_figures(series: Series, networks: Networks, outcomes: Mapping[str, Outcome], folder: Path) -> None:
    """network.svg and network.png of each network. Those of an earlier run's networks are removed."""
    association = networks[ASSOCIATION.name]
    for name, kind in network_kinds().items():
        svg, png = (folder / kind.folder / file for file in NETWORK_FIGURES)
        if name in networks:
            svg.parent.mkdir(exist_ok=True)
            write_figure(networks[name], svg, png, association if kind.folder else None)
            continue
        svg.unlink(missing_ok=True)
        png.unlink(missing_ok=True)
        with suppress(OSError):  # it is absent, or holds other files
            svg.parent.rmdir()


def write_figure(network: Network, svg: str | Path, png: str | Path, association: Network | None = None) -> None:
    """A direct network comes with its `association` network, whose colours it takes."""
    with mpl.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG keeps such names as text
        figure = _drawn(network, association)
        figure.savefig(svg, format="svg", metadata={"Date": None})
        figure.savefig(png, format="png", dpi=200, pil_kwargs={"compress_level": 2})


def _drawn(network: Network, association: Network | None) -> Figure:
    if network.edges.empty:
        figure = Figure((_WIDTH, 1.5))
        figure.text(0.5, 0.5, f"{printable(network.name)}: no edges", ha="center", va="center", size=14)
        return figure
    nodes = network.nodes[network.nodes["degree"] > 0]
    style = next(iter(colourings(network, association or network).values()))
    places = nodes[["x", "y"]].to_numpy()
    font = max(_FONT, _SMALLEST_FONT * np.ptp(places, axis=0).max() / (72 * _WIDTH))
    texts, boxes = _labels(nodes, font)
    extent = np.vstack([places, *boxes])
    low, high = extent.min(axis=0) - _MARGIN, extent.max(axis=0) + _MARGIN
    inches = min(_WIDTH / (high - low).max(), 1 / 110)  # for a pixel of the layout
    height, legend_height = (high - low)[1] * inches, 0.9
    figure = Figure((_WIDTH, height + legend_height))
    axes = figure.add_axes((0, legend_height / (height + legend_height), 1, height / (height + legend_height)))
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal", xticks=[], yticks=[])
    axes.set_axis_off()
    _draw_edges(axes, network, style, 72 * inches)
    _draw_nodes(axes, nodes, style, 72 * inches)
    _draw_labels(axes, texts, boxes, font * 72 * inches)
    look: dict[str, Any] = {"loc": "lower center", "ncols": 5, "frameon": False, "fontsize": 8, "title_fontsize": 9}
    figure.legend(handles=_legend(network, nodes, style), title=_caption(network, association is not None), **look)
    return figure


def _caption(network: Network, is_direct: bool) -> str:
    edges = counted(len(network.edges), "direct link" if is_direct else "association")
    cut = f"The {_MOST_EDGES:,} surest of " * (len(network.edges) > _MOST_EDGES)
    return f"{cut}{edges}. {NOT_PROOF}" if is_direct else cut + edges


def _rests_on_one_subject(network: Network) -> Booleans:
    edges = network.edges[:_MOST_EDGES]
    return edges["one_subject"].to_numpy(bool) if "one_subject" in edges else np.zeros(len(edges), bool)


def _draw_edges(axes: Axes, network: Network, style: Style, points: float) -> None:
    edges = network.edges[:_MOST_EDGES]
    ends = network.nodes[["x", "y"]].to_numpy()[network.alignments[["source", "target"]].to_numpy()[:_MOST_EDGES]]
    signs, widths = edges["sign"].to_numpy(), np.maximum(style.edge_widths(edges["ls"]) * points * 0.7, 0.2)
    alpha = 0.8 if len(edges) <= _MOST_ARROWS else 0.35 if len(edges) <= 3 * _MOST_ARROWS else 0.2
    for sign, dashes in (("positive", "solid"), ("negative", "dashed")):
        # Dashes scale with the width, so a collection takes far longer if its lines have many widths.
        rounded = np.where(signs == sign, widths.round(1), 0)
        for width in np.unique(rounded[rounded > 0]):
            look: dict[str, Any] = {"colors": SIGN_COLOURS[sign], "linestyles": dashes, "alpha": alpha, "zorder": 1}
            axes.add_collection(LineCollection(list(ends[rounded == width]), linewidths=width, **look), autolim=False)
    if len(edges) <= _MOST_ARROWS:
        _draw_marks(axes, network, ends, points)


def _draw_marks(axes: Axes, network: Network, ends: Floats, points: float) -> None:
    edges = network.edges
    colours, lagged = edges["sign"].map(SIGN_COLOURS).to_numpy(), (edges["lag"] > 0).to_numpy()
    course = ends[:, 1] - ends[:, 0]
    course /= np.maximum(np.hypot(*course.T), 1e-9)[:, None]
    if lagged.any():
        tips, length = ends[lagged].mean(axis=1) + 8 * course[lagged], 16  # half way, where no label hides them
        head: dict[str, Any] = {"width": length / 5, "headwidth": 4, "headlength": 5, "headaxislength": 5}
        scale: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "units": "xy", "scale": 1}
        axes.quiver(
            *tips.T, *(length * course[lagged]).T, color=colours[lagged], pivot="tip", zorder=2, **head, **scale
        )
    if (lone := _rests_on_one_subject(network)).any():
        middles = ends[lone].mean(axis=1) - 14 * lagged[lone, None] * course[lone]  # behind an arrow
        axes.scatter(
            middles[:, 0], middles[:, 1], (9 * points) ** 2, "white", edgecolors=list(colours[lone]), zorder=1.2
        )


def _draw_nodes(axes: Axes, nodes: pd.DataFrame, style: Style, points: float) -> None:
    size = max(NODE_SIZE * points, 2.5)
    for kind, marker, area in (("taxon", "o", size**2), ("environment", "D", 0.6 * size**2)):
        own = nodes[nodes["kind"] == kind]
        outline: dict[str, Any] = {"edgecolors": INK, "linewidths": size / 30, "zorder": 3}
        axes.scatter(own["x"], own["y"], area, style.node_colours(own), marker=marker, **outline)


def _labels(nodes: pd.DataFrame, font: float) -> tuple[list[str], list[Floats]]:
    """The text and corners of those that find room. In a large network only the best-linked nodes are named."""
    nodes = nodes.sort_values(["degree", "id"], ascending=[False, True])
    named = nodes[: _MOST_LABELS if len(nodes) <= _MOST_LABELS else _MOST_LABELS // 5]
    lines = list(map(label_lines, named["label"], named["id"]))
    sizes = font * np.array(list(map(label_size, lines)))
    placed = dict(place_labels(nodes[["x", "y"]].to_numpy(), NODE_SIZE / 2, sizes))
    return ["\n".join(lines[row]) for row in placed], [placed[row] + sizes[row] * _CORNERS for row in placed]


def _draw_labels(axes: Axes, texts: list[str], boxes: list[Floats], size: float) -> None:
    axes.add_collection(PolyCollection(boxes, facecolors="white", linewidths=0, alpha=0.7, zorder=1.5), autolim=False)
    for text, box in zip(texts, boxes, strict=True):
        x, y = box.mean(axis=0)
        axes.text(x, y, text, ha="center", va="center", size=size, linespacing=LINE_HEIGHT, zorder=4)


def _legend(network: Network, nodes: pd.DataFrame, style: Style) -> list[Line2D]:
    def dot(label: str, colour: str, marker: str = "o") -> Line2D:
        return Line2D([], [], ls="", marker=marker, mfc=colour, mec=INK, mew=0.5, label=printable(label).lstrip("_"))

    has_marks = len(network.edges) <= _MOST_ARROWS
    has_lone_edges = has_marks and bool(_rests_on_one_subject(network).any())
    return [
        Line2D([], [], color=SIGN_COLOURS["positive"], label="Positive"),
        Line2D([], [], color=SIGN_COLOURS["negative"], ls="--", label="Negative"),
        *[Line2D([], [], color=INK, marker=">", label="Points to the follower")] * has_marks,
        *[Line2D([], [], color=INK, marker="o", mfc="white", label="Rests on one subject")] * has_lone_edges,
        *[dot("Environment", NEUTRAL, "D")] * bool((nodes["kind"] == "environment").any()),
        *(dot(name, colour) for name, colour in style.legend(nodes)),
    ]
