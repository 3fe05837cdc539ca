"""GraphML, for Gephi, igraph and networkx. Not by networkx, whose graph data Cytoscape puts on the last edge."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

from lsanet.network.formats.cells import XML_DECLARATION, Column, Piece, rows, write_text
from lsanet.network.formats.elements import Elements


def write_graphml(graph: Elements, path: Path) -> None:
    nodes, ids = graph.nodes | {"x": graph.x, "y": graph.y}, graph.nodes["name"]
    node = [*ids.between('<node id="', '">', escape), *_data(nodes, "node"), "</node>\n"]
    edge = [
        *ids.take(graph.source).between('<edge source="', '" ', escape),
        *ids.take(graph.target).between('target="', '">', escape),
        *_data(graph.edges, "edge"),
        "</edge>\n",
    ]
    write_text(
        path,
        f'{XML_DECLARATION}\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n',
        '<key id="g0" for="graph" attr.name="name" attr.type="string"/>\n',
        *_keys(nodes, "node"),
        *_keys(graph.edges, "edge"),
        f'<graph edgedefault="directed">\n<data key="g0">{escape(graph.name)}</data>\n',
        rows(node, graph.node_count),
        rows(edge, graph.edge_count),
        "</graph>\n</graphml>\n",
    )


def _keys(table: dict[str, Column], owner: str) -> Iterator[str]:
    for number, (name, column) in enumerate(table.items()):
        kind = column.kind.replace("integer", "int")
        yield f'<key id="{owner[0]}{number}" for="{owner}" attr.name="{escape(name)}" attr.type="{kind}"/>\n'


def _data(table: dict[str, Column], owner: str) -> Iterator[Piece]:
    for number, column in enumerate(table.values()):
        yield from column.between(f'<data key="{owner[0]}{number}">', "</data>", escape)
