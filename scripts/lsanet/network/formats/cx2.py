"""CX2: data, layout and style in one file, for Cytoscape 3.10.2 and later, Cytoscape Web and NDEx."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from lsanet.network.formats.cells import Column, rows, write_text
from lsanet.network.formats.elements import Elements, numbered
from lsanet.network.style import EDGE_WIDTHS, INK, NEUTRAL, NODE_SIZE, SIGN_COLOURS, Style

_LABEL_BELOW = {
    "HORIZONTAL_ALIGN": "center",
    "VERTICAL_ALIGN": "top",
    "HORIZONTAL_ANCHOR": "center",
    "VERTICAL_ANCHOR": "bottom",
    "MARGIN_X": 0.0,
    "MARGIN_Y": 2.0,
    "JUSTIFICATION": "center",
}
_DEFAULTS = {
    "network": {"NETWORK_BACKGROUND_COLOR": "#FFFFFF"},
    "node": {
        "NODE_SHAPE": "ellipse",
        "NODE_WIDTH": float(NODE_SIZE),
        "NODE_HEIGHT": float(NODE_SIZE),
        "NODE_BACKGROUND_COLOR": NEUTRAL,
        "NODE_BORDER_COLOR": INK,
        "NODE_BORDER_WIDTH": 1.0,
        "NODE_LABEL_COLOR": INK,
        "NODE_LABEL_FONT_SIZE": 12,
        "NODE_LABEL_POSITION": _LABEL_BELOW,
    },
    "edge": {
        "EDGE_LINE_COLOR": INK,
        "EDGE_LINE_STYLE": "solid",
        "EDGE_WIDTH": EDGE_WIDTHS[0],
        "EDGE_OPACITY": 0.8,
        "EDGE_SOURCE_ARROW_SHAPE": "none",
        "EDGE_TARGET_ARROW_SHAPE": "none",
    },
}


def write_cx2(graph: Elements, style: Style, path: Path) -> None:
    declarations = {
        "networkAttributes": {"name": {"d": "string"}},
        "nodes": _declared(graph.nodes),
        "edges": _declared(graph.edges),
    }
    # Cytoscape gives up at an attribute that is not yet declared.
    before = {"attributeDeclarations": declarations, "networkAttributes": {"name": graph.name}}
    after = {
        "visualProperties": _visual_properties(style),
        "visualEditorProperties": {"properties": {"nodeSizeLocked": False, "arrowColorMatchesEdge": False}},
    }
    counts = dict.fromkeys(before, 1) | {"nodes": graph.node_count, "edges": graph.edge_count} | dict.fromkeys(after, 1)
    head = [
        {"CXVersion": "2.0", "hasFragments": False},
        {"metaData": [{"name": name, "elementCount": count} for name, count in counts.items()]},
        *({name: [element]} for name, element in before.items()),
    ]
    tail = [*({name: [element]} for name, element in after.items()), {"status": [{"error": "", "success": True}]}]
    node = [
        *numbered(np.arange(graph.node_count), '{"id":'),
        *graph.x.between(',"x":'),
        *graph.y.between(',"y":', ',"v":{'),
        *graph.node_json,
        "}}",
    ]
    edge = [
        *numbered(np.arange(graph.edge_count), '{"id":'),
        *numbered(graph.source, ',"s":'),
        *numbered(graph.target, ',"t":', ',"v":{'),
        *graph.edge_json,
        "}}",
    ]
    write_text(
        path,
        f'[{_items(head)},{{"nodes":[',
        rows(node, graph.node_count, ","),
        ']},{"edges":[',
        rows(edge, graph.edge_count, ","),
        f"]}},{_items(tail)}]\n",
    )


def _items(values: list[Any]) -> str:
    return json.dumps(values, allow_nan=False, separators=(",", ":"))[1:-1]


def _declared(table: dict[str, Column]) -> dict[str, dict[str, str]]:
    return {name: {"d": column.kind} for name, column in table.items()}


def _visual_properties(style: Style) -> dict[str, Any]:
    node_mapping = {
        "NODE_LABEL": {"type": "PASSTHROUGH", "definition": {"attribute": "label", "type": "string"}},
        "NODE_SHAPE": _discrete("kind", {"taxon": "ellipse", "environment": "diamond", "event": "rectangle"}),
    }
    if style.colours:
        node_mapping["NODE_BACKGROUND_COLOR"] = _discrete(style.colour_by, style.printable_colours)
    edge_mapping = {
        "EDGE_LINE_COLOR": _discrete("sign", SIGN_COLOURS),
        "EDGE_TARGET_ARROW_COLOR": _discrete("sign", SIGN_COLOURS),
        "EDGE_LINE_STYLE": _discrete("sign", {"positive": "solid", "negative": "dashed"}),
        "EDGE_TARGET_ARROW_SHAPE": _discrete("interaction", {"pdl": "triangle", "ndl": "triangle"}),
        "EDGE_WIDTH": _width(style),
    }
    return {"default": _DEFAULTS, "nodeMapping": node_mapping, "edgeMapping": edge_mapping}


def _discrete(attribute: str, looks: dict[Any, str]) -> dict[str, Any]:
    kind = "integer" if attribute == "module" else "string"
    entries = [{"v": value, "vp": look} for value, look in looks.items()]
    return {"type": "DISCRETE", "definition": {"attribute": attribute, "type": kind, "map": entries}}


def _width(style: Style) -> dict[str, Any]:
    (low, high), (thin, thick) = style.weights, EDGE_WIDTHS
    inside, outside = ({"includeMin": closed, "includeMax": closed} for closed in (True, False))
    ranges = [
        {"max": low, "maxVPValue": thin, **outside},
        {"min": low, "max": high, "minVPValue": thin, "maxVPValue": thick, **inside},
        {"min": high, "minVPValue": thick, **outside},
    ]
    return {"type": "CONTINUOUS", "definition": {"attribute": "weight", "type": "double", "map": ranges}}
