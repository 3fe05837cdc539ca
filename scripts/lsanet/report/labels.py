"""Find room for the nodes' names in a print figure."""

import textwrap
from collections.abc import Iterator
from functools import cache

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font

from lsanet.core.arrays import Floats
from lsanet.network.characters import printable

LINE_HEIGHT = 1.15  # in font sizes
_LINE, _LONGEST_LINE, _MOST_LINES = 24, 36, 3  # a single word may overrun the usual line
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])  # the best first


def label_lines(label: str, factor: str) -> list[str]:
    """A long name is wrapped, and an ID that tells namesakes apart gets a line of its own."""
    name = label.removesuffix(f" ({factor})")
    lines = textwrap.wrap(printable(name), _LINE, break_long_words=False) or [""]
    last = " ".join(lines[_MOST_LINES - 1 :])
    lines = lines[: _MOST_LINES - 1] + [last] * bool(last) + [printable(factor)] * (name != label)
    return [line if len(line) <= _LONGEST_LINE else f"{line[: _LONGEST_LINE - 1]}…" for line in lines]


def label_size(lines: list[str]) -> tuple[float, float]:
    """Width and height, in font sizes."""
    return max(sum(map(_advance, line)) for line in lines), LINE_HEIGHT * len(lines)


@cache
def _advance(letter: str) -> float:
    font = get_font(findfont(FontProperties()))
    font.set_size(72, 72)
    is_known = font.get_char_index(ord(letter))
    return float(font.load_char(ord(letter)).linearHoriAdvance / 65536 / 72) if is_known else 1.0


def place_labels(nodes: Floats, radius: float, sizes: Floats) -> Iterator[tuple[int, Floats]]:
    """The number and centre of each label that finds room. Label i belongs to node i, and the first choose first.
    It takes the side where it covers least, and is left out if it would cover another label on every side."""
    centres, reaches = nodes, np.full(nodes.shape, radius)
    for number, reach in enumerate(sizes / 2):
        gaps = 1.25 * radius / np.hypot(*_SIDES.T)[:, None]
        options = nodes[number] + _SIDES * (gaps + reach)
        covered = np.maximum(reach + reaches - np.abs(options[:, None] - centres), 0).prod(axis=2)
        costs = np.where(covered[:, len(nodes) :].any(axis=1), np.inf, covered.sum(axis=1))
        if np.isfinite(costs.min()):
            yield number, options[costs.argmin()]
            centres, reaches = np.vstack([centres, options[costs.argmin()]]), np.vstack([reaches, reach])
