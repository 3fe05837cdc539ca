"""The data that the page's scripts draw, cut to a size that a browser opens quickly."""

from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats
from lsanet.network.model import Network
from lsanet.network.style import INK, SERIES_COLOURS, SIGN_COLOURS, WINDOW_COLOUR, choose_style
from lsanet.series.model import Series
from lsanet.series.normalize import normalize
from lsanet.significance.model import Tested

MOST_EDGES = 20_000
_MOST_VALUES = 600_000
_FACTORS_FOR_AUTOCORRELATION = 2000
_EDGE_COLUMNS = ("lag", "ls", "p", "q", "test", "length", "source_start", "source_end", "spearman_lagged")


def page_data(series: Series, tested: Tested, network: Network) -> dict[str, Any]:
    count = edges_that_fit(series, network)
    edges, alignments = network.edges[:count], network.alignments[:count]
    rows, ends = np.unique(alignments[["source", "target"]].to_numpy(), return_inverse=True)
    nodes, style = network.nodes.iloc[rows], choose_style(network.nodes, network.edges)
    ends = ends.reshape(-1, 2)
    placed = alignments.assign(source=ends[:, 0], target=ends[:, 1], environment=edges["environment_factor"])
    lags = network.edges["lag"].to_numpy(np.int64)
    return {
        "nodes": _columns(nodes[["id", "label", "kind", "taxonomy", "degree"]])
        | {"x": nodes["x"].tolist(), "y": nodes["y"].tolist(), "colour": style.node_colours(nodes)},
        "edges": _columns(placed.join(edges[list(_EDGE_COLUMNS)]).assign(width=style.edge_widths(edges["ls"]))),
        "normalized": _rounded(series.normalized[rows]),
        "measured": _rounded(series.measured[rows]),
        "times": series.grid.labels,
        "subjects": series.subjects,
        "samples": _samples_per_step(series).tolist(),
        "autocorrelation": _autocorrelation(series.adjusted),
        "pCounts": np.histogram(tested.sample_p, 20, (0, 1))[0].tolist(),
        "lagCounts": {
            sign: np.bincount(lags[network.edges["sign"] == sign], minlength=lags.max(initial=0) + 1).tolist()
            for sign in SIGN_COLOURS
        },
        "colours": SIGN_COLOURS | {"ink": INK, "series": SERIES_COLOURS, "window": WINDOW_COLOUR},
        "legend": style.legend(nodes),
    }


def edges_that_fit(series: Series, network: Network) -> int:
    """How many of the surest edges the page can hold, with the series of their ends."""
    ends = network.alignments[["source", "target"]].to_numpy()[:MOST_EDGES].ravel()
    first_mentions = np.sort(np.unique(ends, return_index=True)[1])
    room = max(20, _MOST_VALUES // series.normalized[0].size)
    return int(first_mentions[room] if room < first_mentions.size else ends.size) // 2


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {
        name: _rounded(column.to_numpy()) if column.dtype.kind == "f" else column.tolist()
        for name, column in table.items()
    }


def _rounded(values: Floats) -> list[Any]:
    """Nested lists of four digits, with None for NaN."""
    short = [float(f"{value:.4g}") if value == value else None for value in values.ravel().tolist()]
    return list(np.array(short, object).reshape(values.shape).tolist())


def _samples_per_step(series: Series) -> np.ndarray:
    counts = np.zeros(series.measured.shape[1:], int)
    np.add.at(counts, (series.samples.subject, series.samples.step), 1)
    return counts


def _autocorrelation(values: Floats) -> list[Any]:
    """The quartiles over factors, at each lag from 1."""
    scores = normalize(values[:: 1 + len(values) // _FACTORS_FOR_AUTOCORRELATION])
    present, scores = ~np.isnan(scores), np.nan_to_num(scores)
    by_lag = [
        (scores[..., lag:] * scores[..., :-lag]).sum(axis=(1, 2))
        / np.maximum((present[..., lag:] & present[..., :-lag]).sum(axis=(1, 2)), 1)
        for lag in range(1, min(26, scores.shape[-1] // 2) + 1)
    ]
    return _rounded(np.quantile(by_lag, [0.25, 0.5, 0.75], axis=1))
