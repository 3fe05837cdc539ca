"""Set up, label and save static figures. Only the jobs that draw import this, and so Matplotlib."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator

from lsanet.network.style import INK
from lsanet.network.text import printable
from lsanet.report.plots import Span, event_spans, time_limits
from lsanet.study.model import Series

POINTS_PER_MM = 72 / 25.4
FONT_SIZE = 7  # points; journals ask for 5 to 8
_LOOK: Any = {
    **dict.fromkeys(("font.size", "axes.titlesize", "figure.labelsize", "figure.titlesize"), FONT_SIZE),
    **dict.fromkeys(("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.5),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon", "text.parse_math"), False),
    **{
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
        "savefig.bbox": "standard",
    },  # keep the width
    **{
        "font.family": "sans-serif",
        "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
        "lines.linewidth": 1,
        "text.hinting": "no_hinting",  # which is quicker, and gives a text the same width in every format
    },
    **{"axes.titleweight": "bold", "axes.titlelocation": "left"},
    "axes.titley": 1,  # or each drawing measures all ticks again, to keep the title clear of them
    **{"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "lsanet"},  # the first two keep text editable
}
_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 2}},
}
LINE_HEIGHT = 1.2  # in font sizes
_LINE, _LONGEST_LINE, _MOST_LINES = 18, 32, 3  # a single word may overrun the usual line


@contextmanager
def print_look() -> Iterator[None]:
    """Set the look within which figures are drawn and saved. It keeps a `$` in a name from being read as maths."""
    with mpl.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an SVG keeps such names as text
        yield


def new_figure(width: float, height: float) -> Figure:
    """Make a figure of this size in millimetres."""
    return Figure((width / 25.4, height / 25.4), layout="constrained")


def save_figure(figure: Figure, *paths: Path, dpi: int = 300) -> None:
    """Save a figure as SVG, PDF or PNG, by each file's ending."""
    FigureCanvasAgg(figure)  # the layout and a PNG then share their measurements of the texts
    figure.set_dpi(dpi)
    if figure.axes and (engine := figure.get_layout_engine()):
        engine.execute(figure)
    figure.set_layout_engine(None)  # it would draw everything once more for each file
    for path in paths:
        ending = path.suffix.lower()[1:]
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, format=ending, dpi=dpi, **_SAVING[ending])


def add_key(figure: Figure, caption: str, handles: Sequence[Artist] = ()) -> None:
    """Put a legend and a caption below the figure, which grows by their height. Call this once."""
    width = 72 * figure.get_figwidth() / FONT_SIZE - 2  # in font sizes
    names = [printable(str(handle.get_label())) for handle in handles]
    columns = max(1, min(len(names), int(width // (max(map(text_width, names), default=0) + 4))))
    caption = printable(caption)
    lines = textwrap.wrap(caption, max(10, int(0.93 * width * len(caption) / max(text_width(caption), 1))))
    below = (1.25 * len(lines) + 0.6) * FONT_SIZE / 72
    key = below + (1.5 * -(-len(names) // columns) + 0.6) * FONT_SIZE / 72
    height = figure.get_figheight() + key
    figure.set_figheight(height)
    figure.set_layout_engine("constrained", rect=(0, key / height, 1, 1 - key / height))
    figure.text(0.5, 0.3 * FONT_SIZE / 72 / height, "\n".join(lines), ha="center", va="bottom")
    if handles:
        place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, below / height), "borderaxespad": 0}
        legend = figure.legend(handles, [" "] * len(names), ncols=columns, columnspacing=1, **place)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)  # given at once, a name that starts with "_" would be left out


def time_axis(axes: Axes, series: Series, title: str, subject: str | None = None) -> list[Artist]:
    """Make x the axis of `series.grid.times`, and shade the events, or one subject's. Returns their legend entries."""
    first, last = time_limits(series)
    margin = 0.01 * (last - first)
    axes.set(xlabel=printable(title), xlim=(first - margin, last + margin))
    if series.grid.time_kind == "date":  # Matplotlib also counts days from 1970
        locator = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
        axes.xaxis.set_major_locator(FixedLocator([*locator()]))  # a drawing asks for them dozens of times
    return shade_events(axes, event_spans(series, subject))


def shade_events(axes: Axes, spans: list[Span]) -> list[Artist]:
    """Shade the events, and return their legend entries."""
    for span in spans:
        axes.axvspan(span.start, span.end, color=span.colour, lw=0.5, zorder=0)
    return [Patch(color=colour, label=name) for name, colour in {span.name: span.colour for span in spans}.items()]


def label_lines(label: str, factor: str) -> list[str]:
    """Wrap a name into lines. An ID that tells namesakes apart gets a line of its own."""
    name = label.removesuffix(f" ({factor})")
    lines = textwrap.wrap(printable(name), _LINE, break_long_words=False) or [""]
    last = " ".join(lines[_MOST_LINES - 1 :])
    lines = lines[: _MOST_LINES - 1] + ([last] if last else []) + ([printable(factor)] if name != label else [])
    return [short_label(line) for line in lines]


def short_label(label: str, most: int = _LONGEST_LINE) -> str:
    """Cut a name to one line, sparing an ID in brackets, which tells namesakes apart."""
    label = printable(label)
    if len(label) <= most:
        return label
    tail = label[label.rindex(" (") :][-(2 * most // 3) :] if label.endswith(")") and " (" in label else ""
    return f"{label[: most - 1 - len(tail)]}…{tail}"


def label_size(lines: list[str]) -> complex:
    """Measure a label's width and height, in font sizes."""
    return complex(max(map(text_width, lines)), LINE_HEIGHT * len(lines))


def text_width(text: str) -> float:
    """Measure a text's width, in font sizes."""
    font = _font_file(tuple(mpl.rcParams["font.sans-serif"]))
    return sum(_advance(font, letter) for letter in text)


@cache
def _font_file(families: tuple[str, ...]) -> str:
    return findfont(FontProperties(family=list(families)))


@cache
def _advance(file: str, letter: str) -> float:
    font = get_font(file)
    font.set_size(72, 72)
    is_known = font.get_char_index(ord(letter))
    return float(font.load_char(ord(letter)).linearHoriAdvance / 65536 / 72) if is_known else 1.2
