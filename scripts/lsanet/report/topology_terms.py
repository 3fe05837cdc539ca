"""The rows of topology.tsv, named and explained."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

_CLEAR_Z = 3  # the spread comes from few random networks, so a smaller difference is not called one
_TERMS = {
    "nodes": ("Nodes", ",.0f", "Factors with a partner."),
    "edges": ("Edges", ",.0f", "Linked pairs."),
    "density": ("Density", ".1%", "The share of those nodes' pairs that are linked."),
    "mean_degree": ("Mean degree", ".1f", "The partners of an average node."),
    "negative_share": ("Negative", ".0%", "The share of edges in which one rises as the other falls."),
    "components": ("Components", ",.0f", "Parts of the network that no edge joins."),
    "clustering": ("Clustering", ".3f", "How often two partners of a node are linked too, averaged over nodes."),
    "transitivity": ("Transitivity", ".3f", "The same over all such pairs, so that hubs count for more."),
    "path_length": ("Path length", ".2f", "The edges on the shortest way between two nodes, on average."),
    "modularity": ("Modularity", ".3f", "How sharply the network falls into modules; 1 is the most."),
}


def topology_rows(topology: pd.DataFrame) -> Iterator[dict[str, str]]:
    for row in topology.to_dict("records"):
        name, form, meaning = _TERMS[row["statistic"]]
        if np.isnan(row["observed"]):
            continue
        is_compared = not np.isnan(row["random_mean"])
        difference = "higher" if row["z"] > _CLEAR_Z else "lower" if row["z"] < -_CLEAR_Z else "much the same"
        yield {
            "name": name,
            "meaning": meaning,
            "observed": ("≈ " if row["estimated"] else "") + format(row["observed"], form),
            "random": f"{row['random_mean']:{form}} ± {row['random_sd']:{form}}" if is_compared else "",
            "verdict": difference if is_compared and not np.isnan(row["z"]) else "",
        }
