"""From tested pairs to the network's edges and nodes."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lsanet.config.settings import PairSettings, Thresholds
from lsanet.core.arrays import Floats
from lsanet.network.correlations import correlations
from lsanet.network.environment import shared_drivers
from lsanet.network.layout import lay_out
from lsanet.network.model import Network
from lsanet.network.modules import find_modules
from lsanet.network.selection import is_edge
from lsanet.series.model import Series
from lsanet.significance.intervals import score_intervals
from lsanet.significance.model import Tested
from lsanet.tables.model import RANKS

_MOST_FACTORS_TO_PLACE_ALL = 500  # with more, those without an edge would bury the network
_FACTOR_COLUMNS = [
    *("id", "label", "kind", "table", "taxonomy", *RANKS, "prevalence", "mean_abundance"),
    *("autocorrelation_p", "autocorrelated", "block_length"),
]


def build_network(series: Series, tested: Tested, settings: PairSettings, limits: Thresholds) -> Network:
    kept = _surest_first(
        tested.pairs[is_edge(tested.pairs, len(series.grid.labels) - settings.score.extra_steps, limits)]
    )
    alignments = _alignments(kept, settings.score.extra_steps)
    return Network(
        name=series.provenance.dataset,
        edges=_edges(series, kept, alignments, score_intervals(series, kept, settings, limits.bootstrap)),
        nodes=_nodes(series.factors, alignments, kept["ls"].abs().to_numpy(dtype=float), settings.seed),
        alignments=alignments,
    )


def _surest_first(pairs: pd.DataFrame) -> pd.DataFrame:
    order = np.lexsort((pairs["y"], pairs["x"], -pairs["ls"].abs(), pairs["p"], pairs["q"]))
    return pairs.iloc[order].reset_index(drop=True)


def _alignments(pairs: pd.DataFrame, extra_steps: int) -> pd.DataFrame:
    x, y, x_start, y_start, length = (
        pairs[name].to_numpy(dtype=np.int64) for name in ("x", "y", "x_start", "y_start", "length")
    )
    x_leads = x_start <= y_start
    return pd.DataFrame(
        {
            "source": np.where(x_leads, x, y),
            "target": np.where(x_leads, y, x),
            "source_step": np.minimum(x_start, y_start) - 1,
            "target_step": np.maximum(x_start, y_start) - 1,
            "steps": length + extra_steps,
        }
    )


def _edges(series: Series, pairs: pd.DataFrame, alignments: pd.DataFrame, intervals: pd.DataFrame) -> pd.DataFrame:
    source, target, source_step, target_step, steps = alignments.to_numpy().T
    ids, labels = (series.factors[name].to_numpy(dtype=object) for name in ("id", "label"))
    times = np.array(series.grid.labels, dtype=object)
    ls, lag = pairs["ls"].to_numpy(dtype=float), target_step - source_step
    pearson, spearman = correlations(series.filled, source, target)
    lagged = np.stack([pearson, spearman])
    lagged[:, lag > 0] = correlations(series.filled, source[lag > 0], target[lag > 0], -lag[lag > 0])
    drivers = shared_drivers(source, target, ls, (series.factors["kind"] == "environment").to_numpy())
    columns = {
        "source": ids[source],
        "target": ids[target],
        "source_label": labels[source],
        "target_label": labels[target],
        "lag": lag,
        "sign": np.where(ls > 0, "positive", "negative"),
        "interaction": np.array([["nu", "ndl"], ["pu", "pdl"]])[1 * (ls > 0), 1 * (lag > 0)],  # as in eLSA
        "ls": ls,
        **{name: intervals[name].to_numpy(dtype=float) for name in intervals},
        "p": pairs["p"].to_numpy(dtype=float),
        "q": pairs["q"].to_numpy(dtype=float),
        "test": pairs["test"].to_numpy(dtype=object),
        "length": pairs["length"].to_numpy(dtype=np.int64),
        "source_start": times[source_step],
        "source_end": times[source_step + steps - 1],
        "target_start": times[target_step],
        "target_end": times[target_step + steps - 1],
        "pearson": pearson,
        "spearman": spearman,
        "pearson_lagged": lagged[0],
        "spearman_lagged": lagged[1],
        "environment_driven": drivers >= 0,
        "environment_factor": np.where(drivers >= 0, ids[drivers], ""),
    }
    return pd.DataFrame(columns)


def _nodes(factors: pd.DataFrame, alignments: pd.DataFrame, strength: Floats, seed: int) -> pd.DataFrame:
    ends = alignments[["source", "target"]].to_numpy().T
    degree = np.bincount(ends.ravel(), minlength=len(factors))
    # In the order of their IDs, so that modules and layout do not depend on the order of the user's rows.
    by_id = np.argsort(factors["id"].to_numpy(dtype=object), kind="stable")
    linked, isolated = by_id[degree[by_id] > 0], by_id[degree[by_id] == 0]
    if len(factors) > _MOST_FACTORS_TO_PLACE_ALL:
        isolated = isolated[:0]
    one_way = csr_array((strength, tuple(ends)), shape=(len(factors), len(factors)))
    weights = (one_way + one_way.T)[linked][:, linked].sorted_indices()
    module = np.zeros(len(factors), dtype=np.int64)
    module[linked] = find_modules(weights, seed)
    positions = np.full((2, len(factors)), np.nan)
    positions[:, np.concatenate([linked, isolated])] = lay_out(weights, module[linked], len(isolated), seed)
    nodes = factors[_FACTOR_COLUMNS].reset_index(drop=True)
    return nodes.assign(degree=degree, module=module, x=positions[0], y=positions[1])
