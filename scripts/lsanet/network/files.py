"""Write a dataset's result files."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from lsanet.network.attributes import attributed
from lsanet.network.formats.cells import with_printable_text
from lsanet.network.formats.cx2 import write_cx2
from lsanet.network.formats.cyjs import write_cyjs
from lsanet.network.formats.graphml import write_graphml
from lsanet.network.formats.sif import write_sif
from lsanet.network.formats.tsv import write_tsv
from lsanet.network.formats.vizmap import write_vizmap
from lsanet.network.formats.xgmml import write_xgmml
from lsanet.network.model import Network
from lsanet.network.style import choose_style
from lsanet.series.model import Series

RESULT_FILES = (
    *("edges.tsv", "nodes.tsv", "dropped.tsv", "network.cx2", "network.graphml", "network.xgmml"),
    *("network.sif", "network.cyjs", "style.xml", "summary.json"),
)


def write_results(network: Network, series: Series, summary: dict[str, Any], folder: str | Path) -> None:
    """Write RESULT_FILES into the folder."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    write_tsv(network.edges, folder / "edges.tsv")
    write_tsv(network.nodes, folder / "nodes.tsv")
    write_tsv(pd.DataFrame(series.provenance.dropped, columns=["id", "what", "reason"]), folder / "dropped.tsv")

    network = replace(network, nodes=with_printable_text(network.nodes), edges=with_printable_text(network.edges))
    graph, style = attributed(network), choose_style(network.nodes, network.edges)
    write_cx2(graph, style, folder / "network.cx2")
    write_graphml(graph, folder / "network.graphml")
    write_xgmml(graph, style, folder / "network.xgmml")
    write_sif(graph, folder / "network.sif")
    write_cyjs(graph, folder / "network.cyjs")
    write_vizmap(graph.name, style, folder / "style.xml")
    (folder / "summary.json").write_bytes(f"{json.dumps(summary, indent=2, allow_nan=False)}\n".encode())
