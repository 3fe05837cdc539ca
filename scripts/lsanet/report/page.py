"""Write report.html, which needs no network and no other file."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from lsanet.core.analysis import Outcome
from lsanet.core.wording import counted, listed
from lsanet.direct.description import NOT_PROOF, allowed_for
from lsanet.direct.model import DirectLinks
from lsanet.network.model import Network, Networks
from lsanet.report.advice import comparison_with_elsa, things_to_try
from lsanet.report.causes import KINDS, Cause, causes_sentence, edge_causes, present_kinds, variance_sentence
from lsanet.report.methods_text import methods_text
from lsanet.report.payload.drivers import MOST_HIDDEN_COURSES
from lsanet.report.payload.statistics import MOST_GROUPS, MOST_HEAT_MAP_ROWS
from lsanet.report.payload.whole import page_data
from lsanet.report.topology_terms import topology_rows
from lsanet.series.model import Series
from lsanet.significance.model import Tested

_ASSETS = Path(__file__).parent / "assets"
# They run as one script, in this order.
_SCRIPTS = (
    *("shared", "plots", "labels", "time_axis", "pager", "charts", "drivers", "modules", "structure"),
    *("network", "module_graph", "pair", "verdict", "table", "filters", "slider", "explorer", "main"),
)
_CONFIG_IN_BACKQUOTES = re.compile(r"`([a-z_.]+(?::[^`]*)?)`")
_LIMITS = {"heat_map": MOST_HEAT_MAP_ROWS, "hidden": MOST_HIDDEN_COURSES, "groups": MOST_GROUPS, "module_rows": 12}


def write_report(
    series: Series,
    tested: Tested,
    networks: Networks,
    outcomes: Mapping[str, Outcome],
    summary: dict[str, Any],
    path: str | Path,
) -> None:
    networks = {name: each for name, each in networks.items() if name in ("association", "direct")}
    network, links = networks["association"], outcomes["direct"].details if "direct" in networks else None
    causes = edge_causes(network, links)
    methods, references = methods_text(series, summary)
    page = _template().render(
        summary=summary,
        networks=networks,
        has_edges=any(len(each.edges) for each in networks.values()),
        described={kind: each for kind, each in networks.items() if each.statistics and len(each.edges)},
        **_about_direct(network, links, summary, causes),
        dropped=Counter((what, reason) for _, what, reason in series.provenance.dropped).most_common(),
        removed=listed(summary["config"]["normalize"]["remove"]),
        corners=series.provenance.corner,
        comparison=comparison_with_elsa(summary),
        ideas=things_to_try(summary, int(series.sampled.any(axis=0).sum())),
        methods=methods,
        references=references,
        data=page_data(series, tested, networks, links, causes, summary["config"]),
        style=(_ASSETS / "page.css").read_text(encoding="utf-8"),
        plotly=get_plotlyjs(),
        script="\n".join((_ASSETS / "scripts" / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS),
    )
    Path(path).write_text(page, encoding="utf-8", errors="replace")


def _template() -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    templates.filters |= {"count": "{:,}".format, "counted": counted, "split_at_code": _CONFIG_IN_BACKQUOTES.split}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.globals |= {"topology_rows": topology_rows, "limits": _LIMITS, "not_proof": NOT_PROOF}
    return templates.get_template("page.html")


def _about_direct(
    network: Network, links: DirectLinks | None, summary: dict[str, Any], causes: list[Cause]
) -> dict[str, Any]:
    if links is None:
        return {"direct": None, "skipped": summary.get("direct", {}).get("skipped", "No direct network was sought.")}
    return {
        "direct": summary["direct"],
        "allowed_for": allowed_for(summary["direct"]["facts"]),
        "driver_kinds": [KINDS[kind] for kind in present_kinds(links)],
        "causes_sentence": causes_sentence(causes),
        "variance_sentence": variance_sentence(network),
    }
