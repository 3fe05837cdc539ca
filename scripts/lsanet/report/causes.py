"""What explains the association edges, in an ecologist's words."""

import re
from collections import Counter
from dataclasses import dataclass

from lsanet.core.wording import listed
from lsanet.direct.model import DRIVER_KINDS, DirectLinks
from lsanet.network.model import Network

_MOST_NAMED = 6
# How the first lines of the page name each kind, before any term is explained.
_IN_PLAIN_WORDS = {
    "season": "the season",
    "trend": "the trend",
    "depth": "sequencing depth",
    "covariates": "your covariates",
    "environment": "the environment",
    "hidden": "hidden, unmeasured drivers",
    "closure": "shares adding up to 100%",
    "go-between": "third taxa",
}


@dataclass(frozen=True)
class Kind:
    name: str
    colour: str
    meaning: str  # what it is
    explains: str  # how it links two taxa


KINDS = {
    "direct": Kind("direct", "#26303B", "", ""),
    "season": Kind(
        "season",
        "#44AA99",
        "a cycle that many taxa follow, found from the dates or the data",
        "Both follow the same cycle, so they would move together without ever meeting.",
    ),
    "trend": Kind(
        "trend",
        "#999933",
        "a steady drift over the study; with several subjects, the course that they all share",
        "Both change with the course of the whole study.",
    ),
    "depth": Kind(
        "depth",
        "#66B2DD",
        "the number of reads in a sample, which decides whether a rare taxon is seen",
        "Both vary with the number of reads in a sample, which is a matter of sequencing and not of ecology.",
    ),
    "covariates": Kind(
        "covariates",
        "#882255",
        "the metadata columns named in direct.covariates",
        "Both vary with this column of the metadata.",
    ),
    "environment": Kind(
        "environment",
        "#DDAA33",
        "the environment factors that you measured",
        "Both follow this environment factor.",
    ),
    "hidden": Kind(
        "hidden",
        "#6A5ACD",
        "something unmeasured that moves many taxa at once, such as a storm, a wash or a batch of samples. "
        "It is inferred from the taxa: compare its peaks and dips with your field notes",
        "Both follow something unmeasured that moves many taxa at once.",
    ),
    "closure": Kind(
        "closure",
        "#EE8866",
        "shares add up to 100%, so when a few taxa bloom, all others seem to fall together",
        "Their shares rise and fall as other taxa bloom, whether or not their own numbers change.",
    ),
    "go-between": Kind(
        "go-betweens",
        "#117733",
        "",
        "It is a go-between: a third taxon that is linked to both, and carries the association.",
    ),
    "other": Kind("other drivers", "#7A8591", "", ""),
    "unclear": Kind(
        "unclear",
        "#B8BEC6",
        "",
        "The pair fails the stricter test for a direct link, but no driver or go-between accounts for it. "
        "It may be a weak link, or come from slow changes in both.",
    ),
}


@dataclass(frozen=True)
class Cause:
    key: str  # as in explained_by
    name: str
    kind: str  # in KINDS
    edges: int
    row: int | None = None  # in the nodes, if it is a factor


def driver_names(links: DirectLinks | None) -> list[str]:
    return [name for name in links.drivers if name not in ("subject", "step", "time")] if links else []


def driver_kind(name: str) -> str:
    if re.fullmatch(r"hidden \d+", name):
        return "hidden"
    return name if name in ("season", "trend", "depth", "closure") else "covariates"


def driver_label(name: str) -> str:
    return name.replace("hidden", "hidden driver") if driver_kind(name) == "hidden" else name


def present_kinds(links: DirectLinks | None) -> list[str]:
    """The kinds of driver that were allowed for."""
    found = {*map(driver_kind, driver_names(links)), *["environment"] * bool(links and links.facts["environment"])}
    return [kind for kind in DRIVER_KINDS if kind in found]


def edge_causes(network: Network, links: DirectLinks | None) -> list[Cause]:
    """Each value of explained_by, the commonest first; none without a direct network."""
    if "explained_by" not in network.edges:
        return []
    nodes, drivers, causes = network.nodes, driver_names(links), []
    rows = {factor: row for row, factor in enumerate(nodes["id"].tolist())}
    labels, kinds = nodes["label"].tolist(), nodes["kind"].tolist()
    for key, edges in network.edges["explained_by"].value_counts().to_dict().items():
        if key in ("", "unclear"):
            causes.append(Cause(key, key or "direct", key or "direct", edges))
        elif key in rows and key not in drivers:
            row = rows[key]
            causes.append(Cause(key, labels[row], "go-between" if kinds[row] == "taxon" else "environment", edges, row))
        else:
            causes.append(Cause(key, driver_label(key), driver_kind(key), edges))
    return causes


def merged_causes(causes: list[Cause]) -> list[Cause]:
    """Few enough for a chart: the direct edges, the main drivers, and the rest in groups."""

    def together(kind: str, members: list[Cause]) -> list[Cause]:
        return [Cause(kind, KINDS[kind].name, kind, sum(cause.edges for cause in members))] if members else []

    def of(kind: str) -> list[Cause]:
        return together(kind, [cause for cause in causes if cause.kind == kind])

    drivers = [cause for cause in causes if cause.kind not in ("direct", "go-between", "unclear")]
    named = sorted([*drivers[:_MOST_NAMED], *of("go-between")], key=lambda cause: -cause.edges)
    return [*of("direct"), *named, *together("other", drivers[_MOST_NAMED:]), *of("unclear")]


def causes_sentence(causes: list[Cause]) -> str:
    edges: Counter[str] = Counter()
    for cause in causes:
        edges[cause.kind] += cause.edges
    direct = edges["direct"]
    main = [f"{_IN_PLAIN_WORDS[kind]} ({count:,})" for kind, count in edges.most_common() if kind in _IN_PLAIN_WORDS]
    sentence = f"Here {f'{direct:,}' if direct else 'none'} {'are' if direct > 1 else 'is'} direct"
    return f"{sentence}; {'others' if direct else 'some'} come from {listed(main[:3])}." if main else f"{sentence}."


def variance_sentence(network: Network) -> str:
    shares = network.nodes.loc[network.nodes["kind"] == "taxon", [f"variance_{kind}" for kind in DRIVER_KINDS]]
    return (
        f"Together the drivers explain {shares.sum(axis=1).median():.0%} of a typical taxon's variation (the median)."
    )
