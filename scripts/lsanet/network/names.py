"""The names of a dataset's result files. Planning a run reads them, so this imports nothing heavy."""

from lsanet.core.analysis import Analysis, NetworkKind

STATISTICS = ("modules", "module_environment", "module_profiles", "topology", "activity", "rank_links")
NETWORK_FILES = (
    *(f"{name}.tsv" for name in ("edges", "nodes", *STATISTICS)),
    *(f"network.{ending}" for ending in ("cx2", "graphml", "xgmml", "sif", "cyjs")),
    "style.xml",
)
NETWORK_FIGURES = ("network.svg", "network.png")
COMPARISONS = ("overlap.tsv", "shared_edges.tsv", "core_edges.tsv")


def files_of(analysis: Analysis) -> list[str]:
    """Its tables and its network's files, within the dataset's folder."""
    return [*analysis.tables, *(f"{analysis.name}/{name}" for name in NETWORK_FILES if analysis.network)]


def figures_of(analysis: Analysis) -> list[str]:
    return [*analysis.figures, *(f"{analysis.name}/{name}" for name in NETWORK_FIGURES if analysis.network)]


def comparison_files(kind: NetworkKind) -> list[str]:
    """In the order of COMPARISONS."""
    return [f"{kind.folder}_{name}".removeprefix("_") for name in COMPARISONS]
