"""The network's nodes, with their modules and places."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Integers
from lsanet.core.streams import generator
from lsanet.network.layout import lay_out
from lsanet.network.modules import find_modules
from lsanet.network.simple_graph import SimpleGraph, id_order
from lsanet.tables.model import RANKS

_MOST_FACTORS_TO_PLACE_ALL = 500  # with more, those without an edge would bury the network
_FACTOR_COLUMNS = [
    *("id", "label", "kind", "table", "taxonomy", *RANKS, "prevalence", "mean_abundance"),
    *("autocorrelation_p", "autocorrelated", "block_length"),
]


def node_table(factors: pd.DataFrame, rows: Integers, graph: SimpleGraph, seed: int) -> pd.DataFrame:
    """`graph` is the network among the factors in `rows`."""
    degree, module = degrees_and_modules(len(factors), rows, graph, seed)
    isolated = id_order(factors["id"]) if len(factors) <= _MOST_FACTORS_TO_PLACE_ALL else rows[:0]
    isolated = isolated[degree[isolated] == 0]
    positions = np.full((2, len(factors)), np.nan)
    positions[:, np.concatenate([rows, isolated])] = lay_out(graph, module[rows], isolated.size, seed)
    nodes = factors[_FACTOR_COLUMNS].reset_index(drop=True)
    return nodes.assign(degree=degree, module=module, x=positions[0], y=positions[1])


def degrees_and_modules(factors: int, rows: Integers, graph: SimpleGraph, seed: int) -> tuple[Integers, Integers]:
    """Both are 0 for a factor without edges."""
    degree, module = np.zeros((2, factors), np.int64)
    degree[rows], module[rows] = graph.degrees, find_modules(graph, generator(seed, "modules"))
    return degree, module
