"""The nodes and edges of one network."""

from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.arrays import Integers
from lsanet.network.model import Network
from lsanet.network.style import SIGN_COLOURS, choose_style
from lsanet.report.payload.values import columns
from lsanet.report.readability import opens_on_modules

_EDGE_COLUMNS = (
    *("lag", "ls", "p", "q", "length", "spearman_lagged", "partial_r", "direct", "explained_by"),
    *("subjects_agreeing", "subjects_measured", "one_subject"),
)


def graph_data(network: Network, count: int, held: Integers, association: Network) -> dict[str, Any]:
    """With its `count` surest edges. Nodes are given by their places among the `held` factors."""
    ends = network.alignments[["source", "target"]].to_numpy(np.int64)[:count]
    rows = np.unique(ends)
    nodes, styles = (
        network.nodes.iloc[rows],
        {by: choose_style(network.nodes, network.edges, by) for by in ("phylum", "module")},
    )
    edges = _edges(network, count, association)
    edges["source"], edges["target"] = np.searchsorted(held, ends).T
    lags, signs = network.edges["lag"].to_numpy(np.int64), network.edges["sign"]
    return {
        "nodes": {"row": np.searchsorted(held, rows).tolist()}
        | {name: nodes[name].tolist() for name in ("degree", "module", "x", "y")}
        | {f"{name}_colour": style.node_colours(nodes) for name, style in styles.items()},
        "edges": columns(edges),
        "legends": {name: style.legend(nodes) for name, style in styles.items()},
        "lagCounts": {
            sign: np.bincount(lags[signs == sign], minlength=lags.max(initial=0) + 1).tolist() for sign in SIGN_COLOURS
        },
        "opensOnModules": opens_on_modules(network),
    }


def _edges(network: Network, count: int, association: Network) -> pd.DataFrame:
    own = network.edges[:count]
    edges = own[[name for name in _EDGE_COLUMNS if name in own]].join(network.alignments[["source_step", "steps"]])
    edges["width"] = choose_style(network.nodes, network.edges).edge_widths(own["ls"]).round(1)
    if network is not association:
        return edges.assign(associated=np.isin(_pair_keys(network)[:count], _pair_keys(association)))
    if "explained_by" in own:
        return edges.join(network.explanations.round(2))
    return edges.join(own["environment_factor"]) if own["environment_driven"].any() else edges


def _pair_keys(network: Network) -> Integers:
    ends = network.alignments[["source", "target"]].to_numpy(np.int64)
    return np.asarray(ends.min(axis=1) * len(network.nodes) + ends.max(axis=1))
