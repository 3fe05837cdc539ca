"""SIF: which factors interact and how, and nothing else."""

from pathlib import Path

import numpy as np

from lsanet.network.formats.cells import rows, write_text
from lsanet.network.formats.elements import Elements


def write_sif(graph: Elements, path: Path) -> None:
    names = graph.nodes["name"]
    edge = [
        *names.take(graph.source).between(after="\t"),
        *graph.edges["interaction"].between(after="\t"),
        *names.take(graph.target).between(after="\n"),
    ]
    lone = np.setdiff1d(np.arange(graph.node_count), np.concatenate([graph.source, graph.target]))
    # In a file without any tab, Cytoscape splits names at their spaces. Cytoscape Web refuses a tab that ends a line.
    ending = "\n" if graph.edge_count else "\t\n"
    write_text(path, rows(edge, graph.edge_count), rows(names.take(lone).between(after=ending), lone.size))
