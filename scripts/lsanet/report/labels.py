"""Find room for the nodes' names in a print figure."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font

from lsanet.core.arrays import Floats
from lsanet.network.characters import printable

LINE_HEIGHT = 1.15  # in font sizes
_LONGEST_LINE = 24  # letters
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])  # the best first


def label_lines(label: str, factor: str) -> list[str]:
    """An ID that tells namesakes apart gets a line of its own. A long line is cut in its middle."""
    name = label.removesuffix(f" ({factor})")
    lines = map(printable, [name, factor] if name != label else [name])
    return [line if len(line) <= _LONGEST_LINE else f"{line[: _LONGEST_LINE - 7]}…{line[-6:]}" for line in lines]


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
