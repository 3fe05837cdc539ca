"""Write report.html, which needs no network and no other file."""

from collections import Counter
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from lsanet.network.model import Network
from lsanet.report.advice import comparison_with_elsa, things_to_try
from lsanet.report.methods_text import methods_paragraph
from lsanet.report.payload import page_data
from lsanet.series.model import Series
from lsanet.significance.model import Tested

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("shared.js", "charts.js", "pair.js", "network.js", "table.js", "main.js")


def write_report(
    series: Series, tested: Tested, network: Network, summary: dict[str, Any], path: str | Path, links: Any = None
) -> None:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    templates.filters["count"] = "{:,}".format
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    data = page_data(series, tested, network)
    samples = np.array(data["samples"])
    methods, references = methods_paragraph(summary, bool(samples.max() > 1))
    page = templates.get_template("page.html").render(
        summary=summary,
        dropped=Counter((what, reason) for _, what, reason in series.provenance.dropped).most_common(),
        held=len(data["edges"]["ls"]),
        comparison=comparison_with_elsa(summary),
        ideas=things_to_try(summary, int(samples.any(axis=0).sum())),
        methods=methods,
        references=references,
        data=data,
        style=(_ASSETS / "page.css").read_text(encoding="utf-8"),
        plotly=get_plotlyjs(),
        script="\n".join((_ASSETS / name).read_text(encoding="utf-8") for name in _SCRIPTS),
    )
    Path(path).write_text(page, encoding="utf-8", errors="replace")
