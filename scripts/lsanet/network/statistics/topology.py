"""The network's shape, beside that of random networks with the same degrees."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Integers
from lsanet.core.streams import generator
from lsanet.core.wording import counted
from lsanet.network.modules import find_modules, modularity
from lsanet.network.simple_graph import SimpleGraph
from lsanet.network.statistics.clustering import clustering
from lsanet.network.statistics.paths import path_length
from lsanet.network.statistics.rewiring import random_graphs

_COMPARED = ("clustering", "transitivity", "path_length", "modularity")
# Large random networks differ little from each other, so few are enough.
_FEWEST_RANDOM, _MOST_RANDOM, _RANDOM_EDGES = 5, 30, 60_000
_MANY_NODES, _RANDOM_IF_MANY = 10_000, 3  # their modules take a second or two each
_LEAST_SPREAD = 1e-9  # less is rounding: the degrees allow no other network


def topology_table(graph: SimpleGraph, modules: Integers, negative: int, seed: int) -> tuple[pd.DataFrame, list[str]]:
    """The table, and a note if the path length is an estimate."""
    nodes, edges, rng = graph.size, graph.weights.size, generator(seed, "random networks")
    plain = {
        "nodes": nodes,
        "edges": edges,
        "density": 2 * edges / (nodes * (nodes - 1)) if edges else np.nan,
        "mean_degree": 2 * edges / nodes if edges else np.nan,
        "negative_share": negative / edges if edges else np.nan,
        "components": len(graph.components),
    }
    observed, mean, spread = np.full((3, len(_COMPARED)), np.nan)
    count, sources = 0, np.array([nodes, nodes])  # from which paths were followed: here, and in each random network
    if edges:
        fewest = _RANDOM_IF_MANY if nodes > _MANY_NODES else _FEWEST_RANDOM
        count = int(np.clip(_RANDOM_EDGES // edges, fewest, _MOST_RANDOM))
        own = _measures(graph, modules, rng)
        graphs = random_graphs(graph, count, rng)
        measures = np.array([own, *(_measures(each, find_modules(each, rng), rng) for each in graphs)])
        observed, random, sources = measures[0, :-1], measures[1:, :-1], measures[:, -1].astype(int)
        mean, spread = random.mean(axis=0), random.std(axis=0, ddof=1)
        spread[spread < _LEAST_SPREAD] = 0

    blank = np.full(len(plain), np.nan)
    statistics = np.array([*plain, *_COMPARED])
    is_sampled = sources.min() < nodes
    columns = {
        "statistic": statistics,
        "observed": np.concatenate([list(plain.values()), observed]),
        "random_mean": np.concatenate([blank, mean]),
        "random_sd": np.concatenate([blank, spread]),
        "z": np.concatenate([blank, (observed - mean) / np.where(spread > 0, spread, np.nan)]),
        "random_networks": count * np.isin(statistics, _COMPARED),
        "estimated": (statistics == "path_length") & is_sampled,
    }
    note = (
        f"the path length is estimated from a sample: paths were followed from {sources[0]:,} of "
        f"{counted(nodes, 'node')}, and from at least {sources[1:].min():,} in each random network."
    )
    return pd.DataFrame(columns), [note] * bool(is_sampled)


def _measures(graph: SimpleGraph, modules: Integers, rng: np.random.Generator) -> list[float]:
    """Those of _COMPARED, and then from how many nodes paths were followed."""
    local, transitivity = clustering(graph)
    length, sources = path_length(graph, rng)
    return [float(local.mean()), transitivity, length, modularity(graph, modules), sources]
