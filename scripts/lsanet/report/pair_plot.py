"""Two series, shifted by their lag, with the matching window shaded."""

import numpy as np
from matplotlib.figure import Figure

from lsanet.core.arrays import Floats
from lsanet.core.wording import counted
from lsanet.network.style import SERIES_COLOURS, WINDOW_COLOUR


def draw_pair(
    values: Floats, *, names: list[str], times: list[str], starts: tuple[int, int], steps: int, title: str
) -> Figure:
    """`values` has the two series as rows, and `starts` count from 0. The axis shows the leader's times."""
    figure = Figure((9, 3.2), layout="constrained")
    axes, first = figure.add_subplot(), min(starts)
    axes.axvspan(first - 0.5, first + steps - 0.5, color=WINDOW_COLOUR)
    lines, labels = [], []
    for series, name, start, colour in zip(values, names, starts, SERIES_COLOURS, strict=True):
        lines += axes.plot(np.arange(series.size) - (start - first), series, ".-", color=colour, ms=4, lw=1.2)
        labels.append(name if start == first else f"{name}, moved {counted(start - first, 'step')} earlier")
    for text in figure.legend(lines, labels, loc="outside lower center", ncols=2, frameon=False).get_texts():
        text.set_parse_math(False)
    ticks = np.unique(np.linspace(0, len(times) - 1, 7).astype(int))
    axes.set_xticks(ticks, [times[tick] for tick in ticks])
    axes.set(title=title, ylabel="Normalised value")
    return figure
