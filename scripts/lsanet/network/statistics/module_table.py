"""A row for each module: its size, main taxa, eigengene and surest tie to the environment."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Booleans, Integers
from lsanet.network.simple_graph import id_order
from lsanet.network.statistics.eigengenes import Eigengenes
from lsanet.network.statistics.ties import MAX_Q

_MAIN_TAXA = 5


def taxa_by_module(nodes: pd.DataFrame) -> dict[int, Integers]:
    """The rows of each module's taxa, the most abundant first."""
    module, rows = nodes["module"].to_numpy(), id_order(nodes["id"])
    rows = rows[(nodes["kind"] == "taxon").to_numpy()[rows]]
    rows = rows[np.lexsort((-nodes["mean_abundance"].to_numpy(float)[rows], module[rows]))]
    starts = np.searchsorted(module[rows], np.arange(1, module.max(initial=0) + 1))
    return dict(enumerate(np.split(rows, starts)[1:], start=1))


def module_table(nodes: pd.DataFrame, taxa: dict[int, Integers], ends: Integers, is_negative: Booleans) -> pd.DataFrame:
    module, abundance = nodes["module"].to_numpy(), nodes["mean_abundance"].to_numpy(float)
    labels, phyla = (nodes[name].to_numpy(object) for name in ("label", "phylum"))
    first, second = module[ends].T
    inside = first == second

    def counts(modules: Integers) -> Integers:
        return np.bincount(modules, minlength=len(taxa) + 1)[1:]

    columns = {
        "module": np.array(list(taxa), np.int64),
        "factors": counts(module),
        "taxa": np.array([rows.size for rows in taxa.values()], np.int64),
        "edges": counts(first[inside]),
        "negative_edges": counts(first[inside & is_negative]),
        "outside_edges": counts(module[ends[~inside]].ravel()),
        "abundance": np.array([abundance[rows].sum() for rows in taxa.values()], float),
        "main_taxa": np.array(["; ".join(labels[rows[:_MAIN_TAXA]]) for rows in taxa.values()], object),
        "main_phylum": np.array([_commonest(phyla[rows].tolist()) for rows in taxa.values()], object),
    }
    return pd.DataFrame(columns)


def with_eigengenes(
    modules: pd.DataFrame, eigengenes: Eigengenes, ties: pd.DataFrame, times: list[str]
) -> pd.DataFrame:
    count, rows = len(modules), eigengenes.modules - 1
    coherence, peak = np.full(count, np.nan), np.full(count, "", object)
    subjects = (~np.isnan(eigengenes.values)).sum(axis=1)
    means = np.where(subjects > 0, np.nansum(eigengenes.values, axis=1) / np.maximum(subjects, 1), -np.inf)
    coherence[rows], peak[rows] = eigengenes.coherence, np.array(times, object)[means.argmax(axis=1)]
    columns = {"coherence": coherence, "peak": peak, "environment": np.full(count, "", object)}
    sure = np.flatnonzero(ties["q"].to_numpy() <= MAX_Q)
    tied, firsts = np.unique(ties["module"].to_numpy()[sure], return_index=True)
    for name in ("environment", "ls", "lag", "q"):
        column = columns.setdefault(name if name in columns else f"environment_{name}", np.full(count, np.nan))
        column[tied - 1] = ties[name].to_numpy()[sure[firsts]]
    return pd.concat([modules, pd.DataFrame(columns)], axis=1)


def _commonest(names: list[str]) -> str:
    """Of two as common, the one named first."""
    return max(dict.fromkeys(filter(None, names)), key=names.count, default="")
