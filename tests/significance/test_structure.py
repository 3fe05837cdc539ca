"""The modules that test pairs import each other in one direction only."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from lsanet.core.locations import PACKAGE


def imports(folder):
    """Of each module, those inside functions and for annotations too."""
    graph = {}
    for file in folder.rglob("*.py"):
        name = ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        nodes = [node for node in ast.walk(ast.parse(file.read_bytes())) if isinstance(node, ast.ImportFrom)]
        graph[name] = {node.module for node in nodes} | {f"{n.module}.{each.name}" for n in nodes for each in n.names}
    return graph


def test_no_import_of_these_packages_goes_in_a_circle():
    graph = imports(PACKAGE / "series") | imports(PACKAGE / "scoring") | imports(PACKAGE / "significance")
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("lsanet.significance.scored") < order.index("lsanet.significance.methods")

    graph["lsanet.significance.scored"].add("lsanet.significance.methods")
    with pytest.raises(CycleError):
        TopologicalSorter(graph).prepare()
