"""Apply a query's filters."""

import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from lsanet.core.analysis import network_kinds
from lsanet.core.arrays import Booleans, Integers
from lsanet.core.wording import counted, listed
from lsanet.errors import InputError
from lsanet.network.layout import lay_out
from lsanet.network.model import Network, Networks
from lsanet.network.query.elsa_table import read_elsa_table
from lsanet.network.query.filters import Filters, as_names, lag_range
from lsanet.network.query.lookup import named_nodes, nearest_names, own_names, taxon_nodes
from lsanet.network.query.period import in_period, period_in_words
from lsanet.network.query.result_folder import read_folder
from lsanet.network.query.source import Source
from lsanet.network.simple_graph import linked_graph

# A filter as the user wrote it, the edges that pass it, and what to say of the edges that were left if none does.
_Step = tuple[str, Booleans, Callable[[pd.DataFrame], str]]


def cut(
    given: Networks | str | os.PathLike[str], filters: Filters, tell: Callable[[str], None] = warnings.warn
) -> Network:
    """The edges that pass all filters, and their nodes, laid out anew. Other columns still describe the whole network.

    The alignments have only source and target. `tell` gets each note on how the source was understood.
    """
    source = _among(given, filters) if isinstance(given, dict) else _read(Path(given), filters)
    for note in source.notes:
        tell(note)
    if source.edges.empty:
        raise InputError(f"The network {source.name} has no edges, so there is nothing to cut.")
    ids = pd.Index(source.nodes["id"])
    ends = np.column_stack([ids.get_indexer(source.edges[end]) for end in ("source", "target")])
    centres = _union(source.nodes, as_names(filters.around), named_nodes)
    kept = np.ones(len(ends), bool)
    applied: list[str] = []
    for words, passes, hint in _steps(source, ends, filters):
        _refuse_if_none(kept & passes, words, hint, source.edges[kept], applied)
        kept, applied = kept & passes, [*applied, words]
    if centres.any():
        near = _neighbourhood(centres, ends, kept, int(filters.hops or 1))
        words, hint = _naming("--around", as_names(filters.around), source.nodes)
        _refuse_if_none(near, words, hint, source.edges[kept], applied)
        kept = near
    return _laid_out(source, kept, ends[kept])


def _among(networks: Networks, filters: Filters) -> Source:
    """The network that the filters name, or else the first."""
    first = next(iter(networks.values()))
    if (network := networks.get(filters.network or first.kind_name)) is None:
        title = network_kinds()[str(filters.network)].title
        raise InputError(f"{first.name} has no {title}. The summary's notes say why.")
    times = network.statistics.activity["time"].tolist() if network.statistics else []
    return Source(network.name, network.edges, network.nodes, times, kind=network.kind)


def _read(path: Path, filters: Filters) -> Source:
    if path.is_dir():
        return read_folder(path, filters)
    if not path.exists():
        raise InputError(f"{path} does not exist. Name a dataset's result folder, or a result table of eLSA.")
    if path.name == "edges.tsv" and path.with_name("nodes.tsv").exists():
        return read_folder(path.parent, filters)
    return read_elsa_table(path, filters)


def _steps(source: Source, ends: Integers, filters: Filters) -> Iterator[_Step]:
    edges, score = source.edges, source.kind.strength
    strength, lag = edges[score].to_numpy(), edges["lag"].to_numpy()
    if filters.max_q is not None:
        _require("q", "--max-q", source)
        passes = edges["q"].to_numpy() <= filters.max_q
        yield f"--max-q {filters.max_q:g}", passes, lambda left: f"The smallest q is {left['q'].min():.3g}."
    if filters.min_probability is not None:
        _require("probability", "--min-probability", source)
        passes = edges["probability"].to_numpy() >= filters.min_probability
        words = f"--min-probability {filters.min_probability:g}"
        yield words, passes, lambda left: f"The highest is {left['probability'].max():.3g}."
    if filters.min_score is not None:
        passes = np.abs(strength) >= filters.min_score
        yield f"--min-score {filters.min_score:g}", passes, lambda left: f"The best is {left[score].abs().max():.3g}."
    if filters.sign:
        passes = (strength > 0) == (filters.sign == "positive")
        yield f"--sign {filters.sign}", passes, lambda left: f"There are only {left['sign'].iloc[0]} ones."
    if filters.lag is not None:
        low, high = lag_range(filters.lag)
        yield f"--lag {filters.lag}", (low <= lag) & (lag <= high), _lags
    if bounds := [f"{flag} {at}" for flag, at in (("--from", filters.start), ("--to", filters.end)) if at is not None]:
        _require("source_start", bounds[0], source)
        passes = in_period(source, ends, filters.start, filters.end)
        yield " ".join(bounds), passes, lambda _: f"The network's windows run from {period_in_words(source)}."
    if taxa := as_names(filters.taxon):
        words, hint = _naming("--taxon", taxa, source.nodes)
        yield words, np.asarray(_union(source.nodes, taxa, taxon_nodes)[ends].any(axis=1)), hint


def _require(column: str, flag: str, source: Source) -> None:
    if column not in source.edges:
        raise InputError(
            f"The edges of the {source.kind.title} have no {column}, so {flag} does not apply. Leave it out."
        )


def _lags(edges: pd.DataFrame) -> str:
    return f"The lags that occur are: {', '.join(map(str, sorted(set(edges['lag']))))}."


def _naming(flag: str, names: list[str], nodes: pd.DataFrame) -> tuple[str, Callable[[pd.DataFrame], str]]:
    def hint(edges: pd.DataFrame) -> str:
        linked = nodes[nodes["id"].isin(edges["source"]) | nodes["id"].isin(edges["target"])]
        return f"Other factors have such edges. {nearest_names(names[0], set().union(*own_names(linked)))}"

    return " ".join(f"{flag} '{name}'" for name in names), hint


def _union(nodes: pd.DataFrame, names: list[str], find: Callable[[pd.DataFrame, str], Booleans]) -> Booleans:
    return np.asarray(np.any([np.zeros(len(nodes), bool), *(find(nodes, name) for name in names)], axis=0))


def _refuse_if_none(
    passes: Booleans, words: str, hint: Callable[[pd.DataFrame], str], left: pd.DataFrame, applied: list[str]
) -> None:
    if not passes.any():
        among = f"the {counted(len(left), 'edge')}" + f" left by {listed(applied)}" * bool(applied)
        raise InputError(f"{words} keeps none of {among}. {hint(left)}")


def _neighbourhood(centres: Booleans, ends: Integers, kept: Booleans, hops: int) -> Booleans:
    """The kept edges among the nodes that lie within so many of them from a centre."""
    near = centres.copy()
    for _ in range(hops):
        reached = ends[kept & near[ends].any(axis=1)]
        if near[reached].all():
            break
        near[reached] = True
    return np.asarray(kept & near[ends].all(axis=1))


def _laid_out(source: Source, kept: Booleans, ends: Integers) -> Network:
    edges = source.edges[kept].reset_index(drop=True)
    rows, graph = linked_graph(source.nodes["id"], ends[:, 0], ends[:, 1], edges[source.kind.strength].abs().to_numpy())
    nodes = source.nodes.iloc[rows].reset_index(drop=True)
    x, y = lay_out(graph, nodes["module"].to_numpy(), isolated=0, seed=0)
    alignments = pd.DataFrame(pd.Index(rows).get_indexer(ends.ravel()).reshape(-1, 2), columns=["source", "target"])
    return Network(source.name, edges, nodes.assign(x=x, y=y), alignments, kind_name=source.kind.name)
