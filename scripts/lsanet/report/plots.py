"""Parts of the Plotly figures that an analysis hands to the page."""

from html import escape
from typing import Any

import numpy as np

from lsanet.network.characters import printable
from lsanet.report.contract import Run
from lsanet.report.time_axis import event_spans
from lsanet.series.model import Series
from lsanet.tables.samples.times import date_labels


def plain(text: str) -> str:
    """Plotly reads tags in its labels, and names must stay text."""
    return escape(printable(text), quote=False)


def time_values(series: Series) -> list[Any]:
    """The x of each step, for the axis of `time_layout`."""
    return series.grid.labels if series.grid.time_kind == "date" else series.grid.times.tolist()


def time_layout(run: Run, subject: str | None = None) -> dict[str, Any]:
    """The layout's xaxis with its title, and the shapes and annotations that shade the events, or one subject's."""
    spans, is_date = event_spans(run.series, subject), run.series.grid.time_kind == "date"
    ends = [date_labels(np.array(span[1:3])) if is_date else span[1:3] for span in spans]
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    name = {"yref": "paper", "y": 1, "xanchor": "left", "yanchor": "top", "showarrow": False, "font": {"size": 10}}
    firsts = {span.name: start for span, (start, _) in reversed(list(zip(spans, ends, strict=True)))}
    return {
        "xaxis": {"title": {"text": plain(run.time_title), "standoff": 6}, "showgrid": False, "zeroline": False},
        "shapes": [
            band | {"x0": start, "x1": end, "fillcolor": span.colour, "line": {"color": span.colour, "width": 1}}
            for span, (start, end) in zip(spans, ends, strict=True)
        ],
        "annotations": [name | {"x": start, "text": plain(event)} for event, start in firsts.items()],
    }
