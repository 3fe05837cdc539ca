"""Find room for the nodes' names. Places are complex numbers, in points."""

import textwrap
from collections.abc import Iterator
from functools import cache

import matplotlib as mpl
import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font

from lsanet.network.characters import printable
from lsanet.network.layout import Points

LINE_HEIGHT = 1.2  # in font sizes
_LINE, _LONGEST_LINE, _MOST_LINES = 18, 32, 3  # a single word may overrun the usual line
_SIDES = np.exp(2j * np.pi * np.array([4, 12, 0, 8, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15]) / 16)  # the best first
_LEADERS = np.array([0, 6, 11, 17, 24, 32, 42, 54])  # the lengths tried for a line from a node to its name
_WORD_GAP = 4  # two names side by side must not read as one
_ALONG = np.linspace(0, 1, 13)[1:]


def label_lines(label: str, factor: str) -> list[str]:
    """A long name is wrapped, and an ID that tells namesakes apart gets a line of its own."""
    name = label.removesuffix(f" ({factor})")
    lines = textwrap.wrap(printable(name), _LINE, break_long_words=False) or [""]
    last = " ".join(lines[_MOST_LINES - 1 :])
    lines = lines[: _MOST_LINES - 1] + [last] * bool(last) + [printable(factor)] * (name != label)
    return [short_label(line) for line in lines]


def short_label(label: str, most: int = _LONGEST_LINE) -> str:
    """On one line. The cut spares an ID in brackets, which tells namesakes apart."""
    label = printable(label)
    if len(label) <= most:
        return label
    tail = label[label.rindex(" (") :][-(2 * most // 3) :] if label.endswith(")") and " (" in label else ""
    return f"{label[: most - 1 - len(tail)]}…{tail}"


def label_size(lines: list[str]) -> complex:
    """Width and height, in font sizes."""
    return complex(max(map(text_width, lines)), LINE_HEIGHT * len(lines))


def text_width(text: str) -> float:
    """In font sizes."""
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


def place_labels(
    nodes: Points, radius: float, sizes: Points, room: complex, ink: Points
) -> Iterator[tuple[int, complex, Points]]:
    """The number and centre of each label that finds room, and the ends of its leader, if it needs one.

    Label i belongs to node i, and the first choose first. A label covers no node, label or leader, and stays within
    `room`. Of such places it takes one near its node, far from other nodes, and with little of the edges' `ink`.
    """
    sides, leaders = np.tile(_SIDES, _LEADERS.size), np.repeat(_LEADERS, _SIDES.size)
    centres, reaches = nodes, np.full(nodes.size, radius * (1 + 1j))
    for number, reach in enumerate(sizes / 2 + (0.8 + 0.3j)):
        starts = nodes[number] + sides * radius
        anchors = starts + sides * (leaders + 0.8)
        options = anchors + np.sign(sides.real.round(3)) * reach.real + 1j * np.sign(sides.imag.round(3)) * reach.imag
        lines = starts[:, None] + (anchors - starts)[:, None] * _ALONG
        furthest = 2 * reach + (radius + _LEADERS[-1] + 1) * (1 + 1j)
        other = _within(centres - nodes[number], furthest + reaches) & (np.arange(centres.size) != number)
        is_free = (
            _within(options - room / 2, room / 2 - reach)
            & ~_within(options[:, None] - centres[other], reach + reaches[other]).any(axis=1)
            & ~_within(lines[..., None] - centres[other], reaches[other]).any(axis=(1, 2))
        )
        if not is_free.any():
            continue
        near = ink[_within(ink - nodes[number], furthest)]
        covered = _within(options[:, None] - near, reach).sum(axis=1)
        rivals = _within(options[:, None] - np.delete(nodes, number), reach + (radius + 4) * (1 + 1j)).sum(axis=1)
        is_diagonal = np.abs(sides.real * sides.imag) > 0.01  # its corner may be blank, so it seems further off
        costs = leaders + 3 * np.sqrt(covered) + np.where(leaders > 0, 8, 20 * rivals + 4 * is_diagonal)
        best = np.where(is_free, costs, np.inf).argmin()
        leader = lines[best] if leaders[best] else lines[best, :0]
        yield number, options[best], np.array([starts[best], anchors[best]])[: leader.size]
        centres = np.concatenate([centres, [options[best]], leader])
        reaches = np.concatenate([reaches, [reach + _WORD_GAP], np.full(leader.size, 0.5 + 0.5j)])


def _within(offsets: Points, reaches: Points | complex) -> np.ndarray:
    return np.asarray((np.abs(offsets.real) < np.real(reaches)) & (np.abs(offsets.imag) < np.imag(reaches)))
