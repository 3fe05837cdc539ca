"""Fill a block with resamples of one series."""

from typing import NamedTuple

import numpy as np

from lsanet.scoring import draws
from lsanet.scoring.blocks import Scoring, Singles, aligned_zeros, finish_block
from lsanet.scoring.jit import helper
from lsanet.scoring.rebuild import (
    Recipe,
    Source,
    Workbench,
    fill_strip,
    new_workbench,
    normalize_block,
    write_normal_scores,
    write_values,
)
from lsanet.scoring.vectors import LANES, STRIP


class Drawer(NamedTuple):
    """What one thread draws with, and into."""

    scoring: Scoring
    recipe: Recipe
    bench: Workbench
    stream: draws.Stream
    waves: Singles  # for random phases, like `ascending`
    ascending: draws.Picks
    block: Singles
    norms: Singles  # row 0 is each resample's length before it was scaled


def new_drawer(scoring: Scoring, recipe: Recipe, with_phases: bool) -> Drawer:
    return Drawer(
        scoring,
        recipe,
        new_workbench(recipe.steps),
        stream=np.zeros(1, np.uint64),
        waves=np.zeros((recipe.steps // 2 * with_phases, 2, recipe.steps), np.float32),
        ascending=np.zeros(recipe.steps, np.uint32),
        block=aligned_zeros((scoring.block_rows + 1, LANES)),  # trends are one step shorter than their series
        norms=aligned_zeros((2, LANES)),
    )


@helper
def draw_block(source: Source, scheme: int, length: int, drawer: Drawer) -> None:
    """`length` is that of a bootstrap block, or the number of rotations, which then fill only as many lanes."""
    bench, stream, used = drawer.bench, drawer.stream, length if scheme == draws.ROTATION else LANES
    for first in range(0, used, STRIP):
        for lane in range(STRIP):
            picks = bench.picks[lane][: source.codes.size]
            if scheme == draws.PERMUTATION:
                draws.shuffle(stream, picks)
            elif scheme == draws.MBB:
                draws.varied_blocks(stream, length, source.codes, picks)
            elif scheme == draws.PHASE:
                draws.random_phases(stream, drawer.waves, drawer.ascending, bench.spare, picks)
            else:
                draws.rotate(min(first + lane, length - 1), length, picks)
        fill_strip(source, bench)
        if source.ranked:
            write_normal_scores(source, bench, drawer.block, first)
        else:
            write_values(source, bench, drawer.block, first)
    normalize_block(source, drawer.recipe, bench, drawer.block)
    finish_block(drawer.block, used, drawer.scoring, drawer.norms)
