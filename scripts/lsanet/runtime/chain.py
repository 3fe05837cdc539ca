"""The one description of the chain. The rules, the API and the rerun plan all follow from it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

from lsanet.config.settings import PairSettings, Settings
from lsanet.network.names import DIRECT_FILES, STATISTICS
from lsanet.runtime import steps

Products = dict[str, Any]

_SECTIONS = tuple(section.name for section in fields(Settings))
_BUNDLES = {"settings": _SECTIONS, "pair_settings": tuple(section.name for section in fields(PairSettings))}


@dataclass(frozen=True)
class ResultFile:
    path: str  # in the dataset's folder
    label: str = ""  # in Snakemake's own report, which leaves out a file without one
    caption: str = ""  # the name of a file in workflow/report


@dataclass(frozen=True)
class Stage:
    """A rule. Its functions get their arguments by name: what the stage needs, sections of the settings,
    `workers` and `chunk`; `write` also gets what `compute` returned, and the dataset's `folder`."""

    name: str
    code: tuple[str, ...]  # the parts of the package whose change makes its results stale
    needs: Mapping[str, str] = field(default_factory=dict)  # argument -> "stage.product"
    compute: Callable[..., Products] | None = None
    stores: Mapping[str, str] = field(default_factory=dict)  # product -> its file in work/
    write: Callable[..., None] | None = None
    results: Mapping[str, ResultFile] = field(default_factory=dict)
    optional_results: tuple[str, ...] = ()  # files that only some datasets get, which a rule cannot declare
    gathers: tuple[str, ...] = ()  # the arguments that hold a product of every chunk

    @property
    def reads(self) -> set[str]:
        """The sections of the settings that `compute` takes."""
        names = [name for name in parameters(self.compute) if name not in self.needs]
        return {section for name in names for section in _BUNDLES.get(name, [name]) if section in _SECTIONS}

    @property
    def sources(self) -> set[str]:
        """The stages whose products it needs."""
        return {need.split(".")[0] for need in self.needs.values()}


_KERNELS = ("scoring", "significance", "series")
_SERIES = {"series": "normalize.series"}
_LINKS = {"links": "direct.links"}

_STAGES = (
    Stage("load", ("tables",), compute=steps.load, stores={"table": "table.zip"}),
    Stage("filter", ("series",), {"table": "load.table"}, steps.filter_factors, {"table": "filtered.zip"}),
    Stage("interpolate", ("series",), {"table": "filter.table"}, steps.interpolate, {"series": "interpolated.zip"}),
    Stage("screen", ("series",), {"series": "interpolate.series"}, steps.screen, {"series": "screened.zip"}),
    Stage(
        "normalize",
        code=("series",),
        needs={"series": "screen.series"},
        compute=steps.normalize,
        stores={"series": "normalized.zip", "dimensions": "size.json"},
    ),
    Stage(
        "prefilter",
        code=_KERNELS,
        needs=_SERIES,
        compute=steps.prefilter,
        stores={"pairs": "candidates/{chunk}.zip", "histogram": "histograms/{chunk}.zip"},
    ),
    Stage(
        "refine",
        code=_KERNELS,
        needs=_SERIES | {"pairs": "prefilter.pairs", "histograms": "prefilter.histogram"},
        gathers=("histograms",),
        compute=steps.refine,
        stores={"pairs": "refined/{chunk}.zip"},
    ),
    Stage(
        "fdr",
        code=("significance",),
        needs=_SERIES | {"chunks": "refine.pairs"},
        gathers=("chunks",),
        compute=steps.correct_pairs,
        stores={"corrected": "corrected.zip"},
        write=steps.write_pairs,
        results={"pairs": ResultFile("pairs.parquet")},
    ),
    Stage("direct", ("direct", "series"), _SERIES, steps.find_direct, {"links": "direct.zip"}),
    Stage(
        "network",
        code=("network", "direct", *_KERNELS),
        needs=_SERIES | _LINKS | {"corrected": "fdr.corrected"},
        compute=steps.network,
        stores={"tested": "tested.zip", "network": "network.zip"},
        write=steps.write_network,
        results={
            "edges": ResultFile("edges.tsv", "Edges", "edges"),
            "nodes": ResultFile("nodes.tsv", "Nodes", "nodes"),
            "dropped": ResultFile("dropped.tsv"),
            "cx2": ResultFile("network.cx2", "Network for Cytoscape", "cx2"),
            "graphml": ResultFile("network.graphml"),
            "xgmml": ResultFile("network.xgmml"),
            "sif": ResultFile("network.sif"),
            "cyjs": ResultFile("network.cyjs"),
            "style": ResultFile("style.xml"),
            "summary": ResultFile("summary.json", "Summary", "summary"),
            **{name: ResultFile(f"{name}.tsv") for name in STATISTICS},
        },
        optional_results=DIRECT_FILES,
    ),
    Stage(
        "page",
        code=("report",),
        needs=_SERIES
        | _LINKS
        | {"tested": "network.tested", "network": "network.network", "summary": "network.summary"},
        write=steps.write_page,
        results={"page": ResultFile("report.html", "Interactive report", "page")},
    ),
    Stage(
        "figure",
        code=("report",),
        needs={"network": "network.network"},
        write=steps.write_figures,
        results={"svg": ResultFile("network.svg"), "png": ResultFile("network.png", "Figure", "figure")},
        optional_results=("direct/network.svg", "direct/network.png"),
    ),
)
CHAIN = {stage.name: stage for stage in _STAGES}


@cache
def lineage(name: str) -> tuple[Stage, ...]:
    """The stage and all that it rests on, in the chain's order."""
    names = {name, *(stage.name for source in CHAIN[name].sources for stage in lineage(source))}
    return tuple(stage for stage in _STAGES if stage.name in names)


def parameters(function: Callable[..., Any] | None) -> list[str]:
    return list(inspect.signature(function).parameters) if function else []


def call(function: Callable[..., Any], given: Mapping[str, Any], settings: Any = None) -> Any:
    """With each argument from `given`, or else the attribute of that name of the settings."""
    given = {"settings": settings, **given}
    return function(
        **{name: given[name] if name in given else getattr(settings, name) for name in parameters(function)}
    )
