"""XGMML: data and layout, for Cytoscape before 3.10.2.

It holds no looks: Cytoscape would lock each element's against every style, style.xml included. Places stay free.
"""

from collections.abc import Iterator
from dataclasses import replace
from html import escape
from pathlib import Path

import numpy as np

from lsanet.network.formats.cells import XML_DECLARATION, Column, Piece, rows, write_text
from lsanet.network.formats.elements import Elements, numbered


def write_xgmml(graph: Elements, path: Path) -> None:
    node = [
        *numbered(np.arange(graph.node_count) + 1, '<node id="', '"'),
        *graph.nodes["name"].between(' label="', '">', escape),
        *_atts(graph.nodes),
        *graph.x.between('<graphics x="', '"'),
        *graph.y.between(' y="', '"/></node>\n'),
    ]
    interaction = graph.edges["interaction"]
    is_directed = replace(interaction, distinct=[str(int(kind.endswith("dl"))) for kind in interaction.distinct])
    edge = [
        *numbered(np.arange(graph.edge_count) + graph.node_count + 1, '<edge id="', '"'),
        *graph.edges["name"].between(' label="', '"', escape),
        *numbered(graph.source + 1, ' source="', '"'),
        *numbered(graph.target + 1, ' target="', '"'),
        *is_directed.between(' cy:directed="', '">'),
        *_atts(graph.edges),
        "</edge>\n",
    ]
    write_text(
        path,
        f'{XML_DECLARATION}\n<graph id="0" label="{escape(graph.name)}" directed="1" cy:documentVersion="3.0" '
        'xmlns="http://www.cs.rpi.edu/XGMML" xmlns:cy="http://www.cytoscape.org">\n'
        f'<att name="name" type="string" value="{escape(graph.name)}"/>\n',
        rows(node, graph.node_count),
        rows(edge, graph.edge_count),
        "</graph>\n",
    )


def _atts(table: dict[str, Column]) -> Iterator[Piece]:
    for name, column in table.items():
        kind = column.kind.replace("double", "real")
        yield from column.between(f'<att name="{escape(name)}" type="{kind}" value="', '"/>', escape)
