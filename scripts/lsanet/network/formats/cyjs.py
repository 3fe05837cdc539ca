"""Cytoscape.js JSON: data and layout."""

import json
from pathlib import Path

import numpy as np

from lsanet.network.formats.cells import rows, write_text
from lsanet.network.formats.elements import Elements, numbered


def write_cyjs(graph: Elements, path: Path) -> None:
    node = [
        *numbered(np.arange(graph.node_count), '{"data":{"id":"n', '",'),
        *graph.node_json,
        *graph.x.between('},"position":{"x":'),
        *graph.y.between(',"y":', "}}"),
    ]
    edge = [
        *numbered(np.arange(graph.edge_count), '{"data":{"id":"e', '",'),
        *numbered(graph.source, '"source":"n', '",'),
        *numbered(graph.target, '"target":"n', '",'),
        *graph.edge_json,
        "}}",
    ]
    write_text(
        path,
        f'{{"format_version":"1.0","data":{{"name":{json.dumps(graph.name)}}},"elements":{{"nodes":[',
        rows(node, graph.node_count, ","),
        '],"edges":[',
        rows(edge, graph.edge_count, ","),
        "]}}\n",
    )
