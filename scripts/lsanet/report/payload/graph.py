"""The nodes and edges of one network."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.arrays import Integers
from lsanet.network.style import SIGN_COLOURS, choose_style, is_directed
from lsanet.report.payload.values import columns
from lsanet.report.readability import opens_on_modules
from lsanet.report.views import Shown, fields_of


def graph_data(shown: Shown, count: int, held: Integers, everyone: Mapping[str, Shown]) -> dict[str, Any]:
    """With its `count` surest edges. Nodes are given by their places among the `held` factors."""
    network, view, kind = shown.network, shown.view, shown.network.kind
    rows = np.unique(network.ends[:count])
    nodes, lags, signs = network.nodes.iloc[rows], network.edges["lag"].to_numpy(np.int64), network.edges["sign"]
    chosen = (choose_style(network.nodes, network.edges, by, kind.strength) for by in (None, "module"))
    styles = {style.colour_by: style for style in chosen}
    evidence, others = shown.usable(view.evidence), shown.usable(view.columns)
    wanted = [name for pattern in (evidence | others).values() for name in fields_of(pattern)]
    edges = _edges(shown, wanted, everyone)[:count]
    edges["source"], edges["target"] = np.searchsorted(held, network.ends[:count]).T
    edges["width"] = np.nan_to_num(styles["module"].edge_widths(network.strength[:count]), nan=1).round(1)
    return {
        "noun": "edge" if shown.from_event.any() else kind.edge,
        "sureness": kind.evidence,
        "hasWindows": "source_start" in network.edges,
        "evidence": list(evidence.items()),
        "columns": list((others | ({"also in": "{also_in}"} if len(everyone) > 1 else {})).items()),
        **{name: getattr(view, name) for name in ("verbs", "menu", "pale")},
        "nodes": {"row": np.searchsorted(held, rows).tolist()}
        | {name: nodes[name].tolist() for name in ("degree", "module", "x", "y")}
        | {f"{name}_colour": style.node_colours(nodes) for name, style in styles.items()},
        "edges": columns(edges),
        "legends": {name: style.legend(nodes) for name, style in styles.items()},
        "lagCounts": {
            sign: np.bincount(lags[signs == sign], minlength=lags.max(initial=0) + 1).tolist() for sign in SIGN_COLOURS
        },
        "opensOnModules": opens_on_modules(network),
    }


def _edges(shown: Shown, wanted: list[str], everyone: Mapping[str, Shown]) -> pd.DataFrame:
    view, edges = shown.view, shown.edges
    wanted = [*wanted, "lag", shown.network.kind.evidence, *([] if view.extra is None else view.extra)]
    wanted += [each[1] for each in (view.menu, view.pale) if each] + ["identity"] * bool(shown.flag("twins").any())
    also_in = pd.Series("", edges.index)
    for name, other in everyone.items():
        if other is not shown:
            also_in += np.where(shown.agrees_with(other), f", {name}", "")
    return (
        edges[list(dict.fromkeys(wanted))]
        .join(shown.network.alignments[["source_step", "steps"]])
        .assign(**{name: shown.flag(name) * 1 for name in ("twins", "one_subject") if shown.flag(name).any()})
        .assign(
            sign=np.where(edges["sign"] == "positive", 1, -1), directed=is_directed(edges) * 1, sure=shown.is_sure * 1
        )
        .assign(also_in=also_in.str.removeprefix(", "))
    )
