"""The drivers' courses, and what they explain."""

from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.arrays import Integers
from lsanet.direct.description import NOT_PROOF
from lsanet.direct.model import DirectLinks
from lsanet.network.model import Network
from lsanet.report.causes import KINDS, Cause, driver_kind, driver_label, driver_names, merged_causes, present_kinds
from lsanet.report.payload.values import columns, on_grid, rounded
from lsanet.series.model import Series

MOST_HIDDEN_COURSES = 6
_MOST_ENVIRONMENT_COURSES = 3


def driver_data(
    series: Series, network: Network, links: DirectLinks | None, causes: list[Cause], held: Integers
) -> dict[str, Any]:
    names, places = driver_names(links), {row: place for place, row in enumerate(held.tolist())}
    explanations = []
    for cause in causes:
        course = {"row": places[cause.row]} if cause.row in places else {}
        course |= {"driver": names.index(cause.key)} if cause.key in names else {}
        explanations.append([cause.key, {"name": cause.name, "meaning": KINDS[cause.kind].explains, **course}])
    kinds = present_kinds(links)
    return {
        "courses": _courses(series, links, causes),
        "kinds": [{"key": kind, "name": KINDS[kind].name, "colour": KINDS[kind].colour} for kind in kinds],
        "variance": columns(_variance(network.nodes, kinds)),
        "explanations": explanations,
        "causes": [
            {"name": cause.name, "edges": cause.edges, "colour": KINDS[cause.kind].colour}
            for cause in merged_causes(causes)
        ],
        "notProof": NOT_PROOF,
    }


def _courses(series: Series, links: DirectLinks | None, causes: list[Cause]) -> list[dict[str, Any]]:
    """Of the drivers, and then of the environment factors that explain most edges."""
    table, steps = links.drivers if links else pd.DataFrame(), len(series.grid.labels)
    courses = [
        (driver_label(name), driver_kind(name), on_grid(table, name, series.subjects, steps))
        for name in driver_names(links)
    ]
    environment = [cause for cause in causes if cause.kind == "environment"][:_MOST_ENVIRONMENT_COURSES]
    courses += [(cause.name, cause.kind, series.measured[cause.row]) for cause in environment]
    unplotted = [name for name, kind, _ in courses if kind == "hidden"][MOST_HIDDEN_COURSES:]
    return [
        {"name": name, "colour": KINDS[kind].colour, "values": rounded(grid), "plotted": name not in unplotted}
        for name, kind, grid in courses
    ]


def _variance(nodes: pd.DataFrame, kinds: list[str]) -> pd.DataFrame:
    """A row for each taxon, the best explained first."""
    taxa = nodes[nodes["kind"] == "taxon"]
    shares = pd.DataFrame({kind: np.nan_to_num(taxa[f"variance_{kind}"]) for kind in kinds}, taxa.index)
    shares["total"] = shares.sum(axis=1)
    return taxa[["id", "label"]].join(shares.round(3)).sort_values("total", ascending=False, kind="stable")
