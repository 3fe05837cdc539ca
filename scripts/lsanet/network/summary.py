"""The content of summary.json."""

import platform
from dataclasses import replace
from importlib import metadata
from typing import Any

from lsanet import __version__
from lsanet.config.settings import Settings
from lsanet.network.model import Network
from lsanet.series.model import Series
from lsanet.significance.model import Tested
from lsanet.significance.review import is_significant

_FORMAT_VERSION = 1
_LIBRARIES = ("networkx", "numba", "numpy", "pandas", "scipy", "snakemake")


def summarize(series: Series, tested: Tested, network: Network, settings: Settings) -> dict[str, Any]:
    edges, provenance = network.edges, series.provenance
    dropped = [what for _, what, _ in provenance.dropped]
    empty = [] if len(edges) else [f"The network has no edges. {_why_empty(tested, settings)}"]
    return {
        "format_version": _FORMAT_VERSION,
        "dataset": network.name,
        "factors": len(series.factors),
        "environment_factors": int((series.factors["kind"] == "environment").sum()),
        "samples": len(series.samples.step),
        "subjects": len(series.subjects),
        "time_points": len(series.grid.labels),
        "step": series.grid.step,
        "scalings": list(provenance.scalings),
        "dropped_factors": dropped.count("factor"),
        "dropped_samples": dropped.count("sample"),
        "autocorrelated": int(series.factors["autocorrelated"].sum()),
        "method": tested.method,
        "pairs": int(tested.total),
        "candidates": len(tested.pairs),
        "edges": len(edges),
        "negative_edges": int((edges["ls"] < 0).sum()),
        "lagged_edges": int((edges["lag"] > 0).sum()),
        "environment_driven_edges": int(edges["environment_driven"].sum()),
        "approximate_edges": int(tested.approximate_edges),
        "linked_factors": int((network.nodes["degree"] > 0).sum()),
        "modules": int(network.nodes["module"].to_numpy().max(initial=0)),
        "notes": list(provenance.notes),
        "warnings": [*provenance.warnings, *tested.warnings, *empty],
        "config": replace(settings, significance=replace(settings.significance, method=tested.method)).as_config(),
        "versions": {
            "lsanet": __version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in _LIBRARIES},
        },
        "checksums": dict(provenance.checksums),
    }


def _why_empty(tested: Tested, settings: Settings) -> str:
    pairs, limits = tested.pairs, settings.network
    if not tested.total:
        return f"There was no pair to test under score.pairs: {settings.score.pairs}."
    significant = int(is_significant(pairs["p"].to_numpy(), pairs["q"].to_numpy(), limits).sum())
    if significant:
        return (
            f"Every significant pair ({significant:,} in all) falls short of network.min_score "
            f"({limits.min_score:g}) or network.min_length ({limits.min_length:g})."
        )
    if pairs.empty:
        found = f"No pair of the {tested.total:,} scored high enough to pass the prefilter."
    else:
        found = (
            f"Among {tested.total:,} pairs the smallest p is {pairs['p'].min():.2g} and the smallest q is "
            f"{pairs['q'].min():.2g}; an edge needs p <= {limits.max_p:g} and q <= {limits.max_q:g}."
        )
    return f"{found} The series may be too short, or too autocorrelated, to tell an association from chance."
