"""Two series, shifted by their lag, with the matching window marked."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lsanet.core.wording import counted
from lsanet.errors import InputError
from lsanet.network.characters import printable
from lsanet.network.style import SERIES_COLOURS, WINDOW_COLOUR
from lsanet.report.contract import Run
from lsanet.report.drawing.canvas import add_key, new_figure, print_look, shade_events
from lsanet.report.time_axis import event_spans, in_steps


class _Window(NamedTuple):
    starts: tuple[int, int]  # in each series, from 0
    steps: int
    title: str


def draw_pair(run: Run, pairs: pd.DataFrame, rows: tuple[int, int], subject: int) -> Figure:
    """`pairs` are those tested, and `rows` the two factors, the lower first. The axis shows the leader's times."""
    series, names = run.series, run.series.factors["label"].iloc[list(rows)].tolist()
    if not (window := next(_windows(run, pairs, rows), None)):
        raise InputError(
            f"'{names[0]}' and '{names[1]}' were not tested. With significance={{'prefilter': 1}} every pair is."
        )
    steps, first = np.arange(len(series.grid.labels)), min(window.starts)
    with print_look():
        figure = new_figure(180, 60)
        axes = figure.add_subplot(title=window.title, xlabel=printable(run.time_title), ylabel="Normalised value")
        height = 0.04 if len(series.events) else 1  # or it would hide them
        axes.axvspan(first - 0.5, first + window.steps - 0.5, ymax=height, color=WINDOW_COLOUR)
        lines = []
        for row, name, start, colour in zip(rows, names, window.starts, SERIES_COLOURS, strict=True):
            label = name if start == first else f"{name}, moved {counted(start - first, 'step')} earlier"
            values = series.normalized[row, subject]
            lines += axes.plot(steps - (start - first), values, ".-", color=colour, ms=3, lw=0.8, label=label)
        ticks = np.unique(np.linspace(0, steps[-1], 7).astype(int))
        axes.set_xticks(ticks, [series.grid.labels[tick] for tick in ticks])
        spans = [in_steps(span, series) for span in event_spans(series, series.subjects[subject])]
        add_key(figure, "", [*lines, *shade_events(axes, spans)])
    return figure


def _windows(run: Run, pairs: pd.DataFrame, rows: tuple[int, int]) -> Iterator[_Window]:
    """The pair's test, and then its edges: another network may have a pair that the prefilter left out."""
    for pair in pairs[(pairs["x"] == rows[0]) & (pairs["y"] == rows[1])].to_dict("records"):
        starts, steps = (pair["x_start"] - 1, pair["y_start"] - 1), pair["length"] + run.settings.score.extra_steps
        yield _Window(starts, steps, f"LS {pair['ls']:.2f}, p {pair['p']:.2g}")
    for network in run.networks.values():
        for row in np.flatnonzero((np.sort(network.ends) == rows).all(axis=1)):
            source, _, leads, follows, steps = network.alignments.iloc[row]
            kind, edge = network.kind, network.edges.iloc[row]
            figures = ", ".join(f"{name} {edge[name]:.2g}" for name in (kind.strength, kind.evidence))
            starts = (leads, follows) if source == rows[0] else (follows, leads)
            yield _Window(starts, steps, f"{kind.edge.capitalize()}: {figures}")
