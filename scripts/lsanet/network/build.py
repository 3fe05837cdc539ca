"""From tested pairs and direct links to the two networks."""

from dataclasses import replace

import pandas as pd

from lsanet.config.settings import PairSettings, Thresholds
from lsanet.direct.model import DirectLinks
from lsanet.network.edges import alignment_table, edge_table, surest_first
from lsanet.network.model import Network
from lsanet.network.nodes import node_table
from lsanet.network.selection import is_edge
from lsanet.network.simple_graph import linked_graph
from lsanet.network.statistics.describe import with_statistics
from lsanet.series.model import Series
from lsanet.significance.agreement import subject_agreement
from lsanet.significance.intervals import score_intervals
from lsanet.significance.model import Tested


def build_network(
    series: Series, tested: Tested, settings: PairSettings, limits: Thresholds, links: DirectLinks | None = None
) -> Network:
    """The association network, which holds the direct one if there are `links`."""
    extra_steps = settings.score.extra_steps
    kept = surest_first(tested.pairs[is_edge(tested.pairs, len(series.grid.labels) - extra_steps, limits)])
    alignments = alignment_table(kept, extra_steps)
    edges = edge_table(series, kept, alignments, score_intervals(series, kept, settings, limits.bootstrap))
    edges = edges.join(subject_agreement(series, kept, settings))
    network = _described(series.provenance.dataset, series, edges, alignments, settings)
    return network if links is None or links.skipped else _with_direct(network, series, links, settings)


def _described(
    name: str, series: Series, edges: pd.DataFrame, alignments: pd.DataFrame, settings: PairSettings
) -> Network:
    source, target = alignments[["source", "target"]].to_numpy().T
    rows, graph = linked_graph(series.factors["id"], source, target, edges["ls"].abs().to_numpy())
    network = Network(name, edges, node_table(series.factors, rows, graph, settings.seed), alignments)
    return with_statistics(network, series, rows, graph, settings)


def _with_direct(network: Network, series: Series, links: DirectLinks, settings: PairSettings) -> Network:
    from lsanet.direct.explain import explain_edges

    pairs = surest_first(links.pairs)
    in_values = replace(settings, score=replace(settings.score, statistic="similarity"))  # where links are sought
    alignments = alignment_table(pairs, in_values.score.extra_steps)
    edges = edge_table(series, pairs, alignments, pd.DataFrame()).assign(partial_r=pairs["partial_r"].to_numpy(float))
    edges = edges.join(subject_agreement(series, pairs, in_values))
    direct = _described(f"{network.name} (direct)", series, edges, alignments, settings)
    source, target = network.alignments[["source", "target"]].to_numpy().T
    explained = explain_edges(links, series, source, target, network.edges["lag"].to_numpy())
    return replace(
        network,
        edges=network.edges.join(explained[["direct", "explained_by"]]),
        nodes=network.nodes.join(links.variance_shares),
        direct=replace(direct, nodes=direct.nodes.join(links.variance_shares)),
        explanations=explained[["r_before", "r_after", "r_all"]],
    )
