"""The edges that networks share, among the factors common to them (Xia et al. 2013)."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from lsanet.network.model import Network

_ENDS = ["x", "y"]


def comparison_tables(networks: Mapping[str, Network], groups: Sequence[Sequence[str]]) -> dict[str, pd.DataFrame]:
    """By the names of their files. A dataset without a direct network is left out of those for direct ones."""
    direct = {name: network.direct for name, network in networks.items() if network.direct}
    direct_groups = [group for group in ([name for name in group if name in direct] for group in groups) if group[1:]]
    tables = {}
    makers = {"overlap.tsv": overlap_table, "shared_edges.tsv": shared_edge_table, "core_edges.tsv": core_edge_table}
    for name, make in makers.items():
        tables[name] = make(networks, groups)
        tables[f"direct_{name}"] = make(direct, direct_groups) if direct_groups else tables[name][:0]
    return tables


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
                "expected_shared": comparable[0] * comparable[1] / max(len(common) * (len(common) - 1) / 2, 1),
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
        edges = pd.concat([_undirected(networks[name]) for name in group], ignore_index=True)
        core = edges.groupby(_ENDS, as_index=False).agg(
            x_label=("x_label", "first"),
            y_label=("y_label", "first"),
            found=("ls", "size"),
            least=("ls", "min"),
            most=("ls", "max"),
            mean_ls=("ls", "mean"),
            largest_q=("q", "max"),
        )
        core = core[core["found"] == len(group)]
        sign = np.select([core["least"] > 0, core["most"] < 0], ["positive", "negative"], "mixed")
        core = core.assign(datasets=", ".join(group), sign=sign)
        tables.append(core[["datasets", *_ENDS, "x_label", "y_label", "sign", "mean_ls", "largest_q"]])
    return pd.concat(tables, ignore_index=True)


def _shared(networks: Mapping[str, Network], first: str, second: str) -> pd.DataFrame:
    one, other = (
        _undirected(networks[dataset]).rename(columns={name: f"{side}_{name}" for name in ("ls", "delay", "q")})
        for side, dataset in (("first", first), ("second", second))
    )
    both = one.merge(other.drop(columns=["x_label", "y_label"]), on=_ENDS)
    both.insert(0, "first", first)
    both.insert(1, "second", second)
    return both.assign(
        same_sign=np.sign(both["first_ls"]) == np.sign(both["second_ls"]),
        same_leader=np.sign(both["first_delay"]) == np.sign(both["second_delay"]),
    )


def _undirected(network: Network) -> pd.DataFrame:
    """The edges with their ends in the order of the IDs. A negative delay means that x leads."""
    edges = network.edges
    in_order = edges["source"].to_numpy(dtype=object) < edges["target"].to_numpy(dtype=object)
    ends = {
        end + suffix: edges[one + suffix].where(in_order, edges[other + suffix]).astype(str)
        for suffix in ("", "_label")
        for end, one, other in (("x", "source", "target"), ("y", "target", "source"))
    }
    delay = edges["lag"] * np.where(in_order, -1, 1)
    return pd.DataFrame(ends | {"ls": edges["ls"], "delay": delay, "q": edges["q"]})
