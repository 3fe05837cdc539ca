"""The list of analyses, and what each must offer. Planning a run reads this, so it imports nothing heavy.

An analysis is a package of the listed name. Its `__init__.py` has `ANALYSIS`, its `settings.yaml` its section of the
config's schema, and its `analysis.py` these functions, of which only the first is needed:

    run(study, settings, workers) -> Outcome
    add_networks(networks, outcome, series, settings) -> the mapping of named networks, with its own and its columns
    summarize(networks, outcome) -> its entry in summary.json, where that needs the finished networks
    links(sham, settings, workers, real) -> a quicker way than `run` to a sham's links, for the self-check
    run_chunk(study, settings, workers, chunk) and gather(study, settings, workers, parts), to be split into jobs

One that can be split also has `cost(size, settings)` in its `__init__.py`: its CPU seconds and megabytes as one job.
What it brings to the report is in `report/contract.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# In the order in which they add their networks: each sees those of the ones before it.
ANALYSES = (
    "direct",
    "dynamics",
    "responses",
    "changes",
    "community",
    "trajectories",
    "between",
    "self_check",
)  # fmt: skip


@dataclass(frozen=True)
class NetworkKind:
    """What the writers, the queries and the report need to know of a network.

    Its edges have at least source, target, source_label, target_label, lag, sign, interaction, and the two columns
    named here.
    """

    name: str  # its key among a dataset's networks, and its folder
    title: str  # as in "the direct network"
    edge: str  # as in "13 direct links"
    strength: str = "ls"  # the column of signed strength
    evidence: str = "q"  # the column that says how sure an edge is: q, or probability
    is_adjusted: bool = True  # it allows for what the taxa share
    is_ordered: bool = False  # a pair may have an edge each way
    is_compared: bool = True  # between datasets
    splits_lags: bool = False  # the self-check counts its links at lag 0 and its lagged ones apart
    shams: int = 1  # the fewest that the self-check draws; more where they cost little
    sham_cost: float = 0.5  # of the real run on as many factors: a sham has no strong links, and describes none

    @property
    def folder(self) -> str:
        """Within the dataset's."""
        return "" if self.name == ASSOCIATION.name else self.name


ASSOCIATION = NetworkKind("association", "association network", "association", is_adjusted=False)


def _always(_settings: Any) -> bool:
    return True


@dataclass(frozen=True)
class Analysis:
    name: str  # of its package, its rule, its section of the config and its entry in summary.json
    options: type  # the frozen class of that section, which `settings.NAME` holds
    reads: tuple[str, ...] = ()  # the other sections of the settings that `run` reads
    tables: tuple[str, ...] = ()  # the files of Outcome.tables, within the dataset's folder
    figures: tuple[str, ...] = ()  # the files of its static figures, apart from its network's
    network: NetworkKind | None = None
    is_wanted: Callable[[Any], bool] = _always  # given the settings; if not, it leaves no trace in the results
    metadata_keys: Mapping[str, str] = field(default_factory=dict)  # variables -> its key that names them
    # Given the study and the settings, it raises any InputError that `run` would. All long jobs wait for it.
    check: Callable[[Any, Any], object] | None = None
    seeks_links: bool = True  # so that it is skipped in a study that is too short for a network
    is_divisible: bool = True  # into chunks, if it has a `cost`

    @property
    def code(self) -> ModuleType:
        return import_module(f"lsanet.analyses.{self.name}.analysis")


@dataclass(frozen=True)
class Outcome:
    """What an analysis found. It is stored between rules, so it holds only what `runtime/store.py` can save."""

    skipped: str = ""  # the note that says why; it then has no files and no network
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by file
    headline: str = ""  # a sentence for the end of a run
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    details: Any = None  # for its own networks and its section of the report
    links: pd.DataFrame | None = None  # of its network, if it has one: each one's lag and, if it has one, its p
    expected_false: dict[str, float] = field(default_factory=dict)  # by the kind of link; the self-check fills it


@cache
def analyses() -> dict[str, Analysis]:
    return {name: import_module(f"lsanet.analyses.{name}").ANALYSIS for name in ANALYSES}


@cache
def network_kinds() -> dict[str, NetworkKind]:
    """The association network first."""
    kinds = [ASSOCIATION, *(analysis.network for analysis in analyses().values() if analysis.network)]
    return {kind.name: kind for kind in kinds}
