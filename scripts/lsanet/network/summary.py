"""The content of summary.json."""

import platform
from collections import Counter
from dataclasses import replace
from importlib import metadata
from typing import Any

from lsanet import __version__
from lsanet.config.settings import Settings
from lsanet.core.wording import counted
from lsanet.direct.model import DirectLinks
from lsanet.network.model import Network
from lsanet.series.model import Series
from lsanet.significance.model import Tested
from lsanet.significance.review import is_significant

_FORMAT_VERSION = 1
_DENSE = 0.1  # of all pairs
_NOT_SOUGHT = "No direct network was sought."
_LIBRARIES = ("networkx", "numba", "numpy", "pandas", "rustworkx", "scipy", "snakemake")


def summarize(
    series: Series, tested: Tested, network: Network, settings: Settings, links: DirectLinks | None = None
) -> dict[str, Any]:
    edges, provenance, links = network.edges, series.provenance, links or DirectLinks(skipped=_NOT_SOUGHT)
    dropped = [what for _, what, _ in provenance.dropped]
    empty = _if_empty(network, tested, settings)
    estimated = _estimated(network)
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
        **_counts(network),
        "environment_driven_edges": int(edges["environment_driven"].sum()),
        "approximate_edges": int(tested.approximate_edges),
        "direct": _direct(network, links),
        "statistics": {"estimated": estimated},
        "notes": [*provenance.notes, *links.notes, *estimated],
        "warnings": [*provenance.warnings, *tested.warnings, *links.warnings, *empty, *_if_dense(network, tested)],
        "config": replace(settings, significance=replace(settings.significance, method=tested.method)).as_config(),
        "versions": {
            "lsanet": __version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in _LIBRARIES},
        },
        "checksums": dict(provenance.checksums),
    }


def _counts(network: Network) -> dict[str, int]:
    edges, nodes = network.edges, network.nodes
    return {
        "edges": len(edges),
        "negative_edges": int((edges["ls"] < 0).sum()),
        "lagged_edges": int((edges["lag"] > 0).sum()),
        "linked_factors": int((nodes["degree"] > 0).sum()),
        "modules": int(nodes["module"].to_numpy().max(initial=0)),
        **({"one_subject_edges": int(edges["one_subject"].sum())} if "one_subject" in edges else {}),
    }


def _direct(network: Network, links: DirectLinks) -> dict[str, Any]:
    if network.direct is None:
        return {"skipped": links.skipped}
    explanations = Counter(filter(None, network.edges["explained_by"].tolist()))
    return {
        **_counts(network.direct),
        "direct_association_edges": int(network.edges["direct"].sum()),
        "explained_by": dict(sorted(explanations.items(), key=lambda entry: (-entry[1], entry[0]))),
        "facts": links.facts,
    }


def _estimated(network: Network) -> list[str]:
    """A sentence on each statistic that comes from a sample."""
    return [
        f"In the {kind} network, {note}"
        for kind, each in (("association", network), ("direct", network.direct))
        if each and each.statistics
        for note in each.statistics.notes
    ]


def _if_dense(network: Network, tested: Tested) -> list[str]:
    if len(network.edges) <= _DENSE * tested.total:
        return []
    cause = (
        f"The association network holds {len(network.edges) / tested.total:.0%} of all pairs. So many are usually "
        "associated through what they share, such as a season, sequencing depth or an unmeasured driver."
    )
    if network.direct is None:
        return [f"{cause} The direct network allows for that; the notes say why this run has none."]
    edges = counted(len(network.direct.edges), "edge")
    return [f"{cause} Read the direct network, in direct/, which allows for that and has {edges}."]


def _if_empty(network: Network, tested: Tested, settings: Settings) -> list[str]:
    if len(network.edges):
        return []
    why = _why_empty(tested, settings)
    if network.direct is None or network.direct.edges.empty:
        return [f"The network has no edges. {why}"]
    links = counted(len(network.direct.edges), "link")
    return [f"The association network has no edges. {why} The direct network, in direct/, has {links}."]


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
