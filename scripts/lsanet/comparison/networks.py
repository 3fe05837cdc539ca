"""The edges that networks share, among the factors common to them (Xia et al. 2013)."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from lsanet.core.analysis import NetworkKind, network_kinds
from lsanet.network.model import Network, Networks
from lsanet.network.names import comparison_files

_ENDS = ["x", "y"]


def comparison_tables(datasets: Mapping[str, Networks], groups: Sequence[Sequence[str]]) -> dict[str, pd.DataFrame]:
    """By the names of their files. A dataset that lacks a kind of network is left out of that kind's tables."""
    tables = {}
    for kind in (kind for kind in network_kinds().values() if kind.is_compared):
        networks = {name: own[kind.name].of_factors for name, own in datasets.items() if kind.name in own}
        having = [group for group in ([name for name in group if name in networks] for group in groups) if group[1:]]
        for file, make in zip(comparison_files(kind), (overlap_table, shared_edge_table, core_edge_table), strict=True):
            tables[file] = make(networks, having) if having else make({"": _empty(kind)}, [["", ""]])[:0]
    return tables


def _empty(kind: NetworkKind) -> Network:
    """It gives a table its header."""
    text = {name: pd.Series(dtype=object) for name in ("source", "target", "source_label", "target_label")}
    edges = pd.DataFrame(text | {name: pd.Series(dtype=float) for name in ("lag", kind.strength, kind.evidence)})
    return Network("", edges, pd.DataFrame({"id": []}), pd.DataFrame(), kind_name=kind.name)


def dataset_pairs(groups: Iterable[Sequence[str]]) -> list[tuple[str, str]]:
    """Each two datasets that are listed together, once."""
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for group in groups:
        for pair in combinations(group, 2):
            pairs.setdefault(frozenset(pair), pair)
    return list(pairs.values())


def overlap_table(networks: Mapping[str, Network], groups: Sequence[Sequence[str]]) -> pd.DataFrame:
    """A row for each two datasets. The index is missing where neither has an edge that the other could have."""
    rows = []
    for names in dataset_pairs(groups):
        first, second = (networks[name] for name in names)
        common = set(first.nodes["id"]) & set(second.nodes["id"])
        comparable = [int(n.edges[["source", "target"]].isin(common).all(axis=1).sum()) for n in (first, second)]
        possible = len(common) * (len(common) - 1) / (1 if first.kind.is_ordered else 2)
        shared = _shared(networks, *names)
        rows.append(
            {
                "first": names[0],
                "second": names[1],
                "common_factors": len(common),
                "first_edges": len(first.edges),
                "second_edges": len(second.edges),
                "first_comparable": comparable[0],
                "second_comparable": comparable[1],
                "shared": len(shared),
                "same_sign": int(shared["same_sign"].sum()),
                "same_leader": int(shared["same_leader"].sum()),
                "sorensen": 2 * len(shared) / sum(comparable) if sum(comparable) else np.nan,
                "expected_shared": comparable[0] * comparable[1] / max(possible, 1),
            }
        )
    return pd.DataFrame(rows)


def shared_edge_table(networks: Mapping[str, Network], groups: Sequence[Sequence[str]]) -> pd.DataFrame:
    """For each two datasets, a row for each edge that both have."""
    tables = [_shared(networks, first, second) for first, second in dataset_pairs(groups)]
    return pd.concat(tables, ignore_index=True)


def core_edge_table(networks: Mapping[str, Network], groups: Sequence[Sequence[str]]) -> pd.DataFrame:
    """For each list of datasets, a row for each edge that all of them have."""
    tables = []
    for group in {frozenset(group): group for group in groups}.values():
        edges = pd.concat([_keyed(networks[name]) for name in group], ignore_index=True)
        strength, evidence = networks[group[0]].kind.strength, networks[group[0]].kind.evidence
        weakest = {"largest_q": ("q", "max")} if evidence == "q" else {f"least_{evidence}": (evidence, "min")}
        core = edges.groupby(_ENDS, as_index=False).agg(
            x_label=("x_label", "first"),
            y_label=("y_label", "first"),
            found=(strength, "size"),
            least=(strength, "min"),
            most=(strength, "max"),
            **{f"mean_{strength}": (strength, "mean")},
            **weakest,
        )
        core = core[core["found"] == len(group)]
        sign = np.select([core["least"] > 0, core["most"] < 0], ["positive", "negative"], "mixed")
        core = core.assign(datasets=", ".join(group), sign=sign)
        tables.append(core[["datasets", *_ENDS, "x_label", "y_label", "sign", f"mean_{strength}", *weakest]])
    return pd.concat(tables, ignore_index=True)


def _shared(networks: Mapping[str, Network], first: str, second: str) -> pd.DataFrame:
    kind = networks[first].kind
    own = (kind.strength, "delay", kind.evidence)
    one, other = (
        _keyed(networks[dataset]).rename(columns={name: f"{side}_{name}" for name in own})
        for side, dataset in (("first", first), ("second", second))
    )
    both = one.merge(other.drop(columns=["x_label", "y_label"]), on=_ENDS)
    both.insert(0, "first", first)
    both.insert(1, "second", second)
    return both.assign(
        same_sign=np.sign(both[f"first_{kind.strength}"]) == np.sign(both[f"second_{kind.strength}"]),
        same_leader=np.sign(both["first_delay"]) == np.sign(both["second_delay"]),
    )


def _keyed(network: Network) -> pd.DataFrame:
    """The edges with their ends in the order of the IDs, or from x to y where a pair may have an edge each way.
    A negative delay means that x leads."""
    edges, kind = network.edges, network.kind
    in_order = (edges["source"].to_numpy(dtype=object) < edges["target"].to_numpy(dtype=object)) | kind.is_ordered
    ends = {
        end + suffix: edges[one + suffix].where(in_order, edges[other + suffix]).astype(str)
        for suffix in ("", "_label")
        for end, one, other in (("x", "source", "target"), ("y", "target", "source"))
    }
    delay = edges["lag"] * np.where(in_order, -1, 1)
    return pd.DataFrame(ends | {kind.strength: network.strength, "delay": delay, kind.evidence: edges[kind.evidence]})
