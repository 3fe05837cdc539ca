"""All of the page's data."""

from typing import Any

import numpy as np

from lsanet.config.settings import Settings
from lsanet.core.arrays import Floats, Integers
from lsanet.direct.model import DirectLinks
from lsanet.network.model import Network, Networks
from lsanet.network.roles import CONNECTOR_PI, HUB_ZI
from lsanet.network.style import INK, SERIES_COLOURS, SIGN_COLOURS, WINDOW_COLOUR
from lsanet.report.causes import Cause
from lsanet.report.payload.drivers import driver_data
from lsanet.report.payload.graph import graph_data
from lsanet.report.payload.held import held_ends, held_factors, room_for_series
from lsanet.report.payload.statistics import statistics_data
from lsanet.report.payload.values import columns, rounded
from lsanet.report.readability import first_shown
from lsanet.series.model import Series
from lsanet.significance.methods import choose_test
from lsanet.significance.model import Tested

_FACTORS_FOR_AUTOCORRELATION = 2000


def page_data(
    series: Series,
    tested: Tested,
    networks: Networks,
    links: DirectLinks | None,
    causes: list[Cause],
    config: dict[str, Any],
) -> dict[str, Any]:
    network = networks["association"]
    ends = {kind: held_ends(series, each) for kind, each in networks.items()}
    go_betweens = np.array([cause.row for cause in causes if cause.row is not None], np.int64)
    rows = held_factors(series, [*ends.values(), go_betweens[: room_for_series(series) // 4]])
    settings = Settings.from_config(config)
    max_q = {"association": settings.network.max_q, "direct": settings.direct.max_q}
    return {
        "name": network.name,
        "factors": columns(network.nodes[["id", "label", "kind", "taxonomy"]].iloc[rows])
        | {"present": _presence(series, network, rows)},
        "networks": {
            kind: graph_data(each, len(ends[kind]), rows, network)
            | statistics_data(series, each, np.unique(ends[kind]), rows)
            | {"maxQ": max_q[kind]}
            for kind, each in networks.items()
        },
        "opensOn": first_shown(networks, tested.total),
        "drivers": driver_data(series, network, links, causes, rows) if "direct" in networks else None,
        "normalized": rounded(series.normalized[rows], 3),
        "measured": rounded(series.measured[rows]),
        "departures": _departures(series, settings, rows),
        "times": series.grid.labels,
        "subjects": series.subjects,
        "arms": series.arms,
        "samples": _samples_per_step(series).tolist(),
        "autocorrelation": _autocorrelation(series),
        "pCounts": np.histogram(tested.sample_p, 20, (0, 1))[0].tolist(),
        "roles": {"zi": HUB_ZI, "pi": CONNECTOR_PI},
        "colours": SIGN_COLOURS | {"ink": INK, "series": SERIES_COLOURS, "window": WINDOW_COLOUR},
    }


def _departures(series: Series, settings: Settings, rows: Integers) -> list[Any] | None:
    """What a test across subjects scores, where it takes out a common course. Trends have no value at a step."""
    test = choose_test(settings.pair_settings, len(series.subjects))
    if settings.score.extra_steps or not test.course_groups(series):
        return None
    return rounded(test.departures(series)[rows], 3)


def _presence(series: Series, network: Network, rows: Integers) -> list[str]:
    """A 1 or a 0 for each step. A network stored by release 0.1.0 does not say, so its edges go by their windows."""
    statistics = network.statistics
    present = statistics.present[rows] if statistics else np.ones((rows.size, len(series.grid.labels)), bool)
    return [row.tobytes().decode() for row in present.astype(np.uint8) + ord("0")]


def _samples_per_step(series: Series) -> Integers:
    counts = np.zeros(series.measured.shape[1:], np.int64)
    np.add.at(counts, (series.samples.subject, series.samples.step), 1)
    return counts


def _autocorrelation(series: Series) -> list[Any]:
    """The quartiles over factors, at each lag from 1. Interpolated values would raise it, so they are left out."""
    some = slice(None, None, 1 + len(series.factors) // _FACTORS_FOR_AUTOCORRELATION)
    values = series.normalized[some]
    present = ~np.isnan(series.measured[some]) & ~np.isnan(values)

    def means(terms: Floats) -> Floats:
        return np.asarray(terms.sum(axis=2, keepdims=True, where=present) / np.maximum(counts, 1))

    counts = present.sum(axis=2, keepdims=True)
    centred = np.where(present, values - means(values), 0)
    scores = centred / np.maximum(np.sqrt(means(centred**2)), 1e-12)
    by_lag = [
        (scores[..., lag:] * scores[..., :-lag]).sum(axis=(1, 2))
        / np.maximum((present[..., lag:] & present[..., :-lag]).sum(axis=(1, 2)), 1)
        for lag in range(1, min(26, scores.shape[-1] // 2) + 1)
    ]
    return rounded(np.quantile(by_lag, [0.25, 0.5, 0.75], axis=1))
