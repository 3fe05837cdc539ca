"""The one description of the chain. The rules, the API and the rerun plan all follow from it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache, partial
from typing import Any

from lsanet.config.settings import PairSettings, section_types
from lsanet.core.analysis import ANALYSES, Analysis, analyses
from lsanet.network.names import STATISTICS, figures_of, files_of
from lsanet.runtime import steps

Products = dict[str, Any]

_SECTIONS = tuple(section_types())
_BUNDLES = {"settings": _SECTIONS, "pair_settings": tuple(section.name for section in fields(PairSettings))}


@dataclass(frozen=True)
class ResultFile:
    path: str  # in the dataset's folder
    label: str = ""  # in Snakemake's own report, which leaves out a file without one
    caption: str = ""  # the name of a file in workflow/report


@dataclass(frozen=True)
class Stage:
    """A rule. Its functions get their arguments by name: what the stage needs, sections of the settings,
    `outcomes`, `workers` and `chunk`; `write` also gets what `compute` returned, and the dataset's `folder`."""

    name: str
    code: tuple[str, ...]  # the parts of the package whose change makes its results stale
    needs: Mapping[str, str] = field(default_factory=dict)  # argument -> "stage.product"
    compute: Callable[..., Products] | None = None
    stores: Mapping[str, str] = field(default_factory=dict)  # product -> its file in work/
    write: Callable[..., None] | None = None
    results: Mapping[str, ResultFile] = field(default_factory=dict)
    optional_results: tuple[str, ...] = ()  # files that only some datasets get, which a rule cannot declare
    gathers: tuple[str, ...] = ()  # the arguments that hold a product of every chunk
    sections: tuple[str, ...] = ()  # those of the settings that it reads, where `compute` takes them all

    @property
    def reads(self) -> set[str]:
        """The sections of the settings that `compute` takes."""
        names = self.sections or [name for name in parameters(self.compute) if name not in self.needs]
        return {section for name in names for section in _BUNDLES.get(name, [name]) if section in _SECTIONS}

    @property
    def sources(self) -> set[str]:
        """The stages whose products it needs."""
        return {need.split(".")[0] for need in self.needs.values()}


_KERNELS = ("scoring", "significance", "series")
_SERIES = {"series": "normalize.series"}
_OUTCOMES = {f"{name}_outcome": f"{name}.outcome" for name in ANALYSES}  # a function gets them together, as `outcomes`


def _analysis_stage(analysis: Analysis) -> Stage:
    return Stage(
        analysis.name,
        code=(analysis.name, "series", "significance"),
        needs=_SERIES,
        compute=partial(steps.run_analysis, analysis),
        stores={"outcome": f"{analysis.name}.zip"},
        sections=(analysis.name, *analysis.reads),
    )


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
    *map(_analysis_stage, analyses().values()),
    Stage(
        "network",
        code=("network", *ANALYSES, *_KERNELS),
        needs=_SERIES | _OUTCOMES | {"corrected": "fdr.corrected"},
        compute=steps.network,
        stores={"tested": "tested.zip", "networks": "network.zip"},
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
        optional_results=tuple(name for analysis in analyses().values() for name in files_of(analysis)),
    ),
    Stage(
        "page",
        code=("report", *ANALYSES),
        needs=_SERIES
        | _OUTCOMES
        | {"tested": "network.tested", "networks": "network.networks", "summary": "network.summary"},
        write=steps.write_page,
        results={"page": ResultFile("report.html", "Interactive report", "page")},
    ),
    Stage(
        "figure",
        code=("report", *ANALYSES),
        needs=_SERIES | _OUTCOMES | {"networks": "network.networks"},
        write=steps.write_figures,
        results={"svg": ResultFile("network.svg"), "png": ResultFile("network.png", "Figure", "figure")},
        optional_results=tuple(name for analysis in analyses().values() for name in figures_of(analysis)),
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
    outcomes = {name: given.get(f"{name}_outcome") for name in ANALYSES}
    given = {"settings": settings, "outcomes": {name: each for name, each in outcomes.items() if each}, **given}
    return function(
        **{name: given[name] if name in given else getattr(settings, name) for name in parameters(function)}
    )
