"""Draw resamples of one series, and count how often they score as high against its partners as it does itself."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Integers
from lsanet.scoring import draws
from lsanet.scoring.blocks import Scoring, Singles, Trials, aligned_zeros, copy_probe, finish_block, goes_on
from lsanet.scoring.bounds import PLAIN_VARIANCE, Bounds, count_reaching, new_bounds, set_block
from lsanet.scoring.jit import helper, inlined, kernel, merged
from lsanet.scoring.rebuild import (
    AS_IS,
    ON_MEAN,
    Recipe,
    Source,
    Sources,
    Workbench,
    fill_strip,
    new_workbench,
    normalize_block,
    source_of,
    write_normal_scores,
    write_values,
)
from lsanet.scoring.vectors import LANES, STRIP

_FEW_ROTATIONS = 16
_VARIED_FLOATS = 1 << 22  # the most that the variants of one series' partners may take up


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
    """Fill the drawer's block with resamples of one series.

    `length` is that of a bootstrap block, or the number of rotations, which then fill only as many lanes.
    """
    bench, stream, used = drawer.bench, drawer.stream, length if scheme == draws.ROTATION else LANES
    for first in range(0, used, STRIP):
        for lane in range(STRIP):
            picks = bench.picks[lane][: source.codes.size]
            if scheme == draws.PERMUTATION:
                draws.shuffle_codes(stream, source.codes, picks)
            elif scheme == draws.MBB:
                draws.varied_blocks(stream, length, source.codes, picks)
            elif scheme == draws.PHASE:
                draws.random_phases(stream, drawer.waves, drawer.ascending, bench.spare, picks)
            else:
                draws.rotate(min(first + lane, length - 1), length, source.codes, picks)
        fill_strip(source, bench)
        if source.ranked:
            write_normal_scores(source, bench, drawer.block, first)
        else:
            write_values(source, bench, drawer.block, first)
    normalize_block(source, drawer.recipe, bench, drawer.block)
    finish_block(drawer.block, used, drawer.scoring, drawer.norms)


class Design(NamedTuple):
    scoring: Scoring
    recipe: Recipe
    plain_depth: int  # past this many, each resample meets several rotations of the partner
    shuffles_partners: bool  # valid where a permuted series' partners are free of autocorrelation too


class Jobs(NamedTuple):
    """The kernel's work: job i resamples one series, for the pairs bounds[i]:bounds[i + 1]."""

    series: Integers
    schemes: Integers
    block_lengths: Integers
    seeds: NDArray[np.uint64]
    bounds: Integers


def count_exceedances(sources: Sources, probes: Singles, design: Design, jobs: Jobs, trials: Trials) -> None:
    """Fill in trials.exceedances and trials.resamples. A pair's counts do not depend on the other pairs."""
    scoring, most_pairs = design.scoring, int(np.diff(jobs.bounds).max(initial=0))
    drawer = new_drawer(scoring, design.recipe, draws.PHASE in jobs.schemes)
    batch = max(1, min(most_pairs, _VARIED_FLOATS // (LANES * scoring.probe_length)))
    varied = np.empty((batch * LANES, scoring.probe_length), np.float32)
    _count(
        sources, probes, design, jobs, trials, drawer, new_bounds(scoring), np.empty((most_pairs, 3), np.int64), varied
    )


@inlined
def _variants(measured: int, design: Design, scheme: int) -> tuple[int, int]:
    """Choose how to vary a partner, and how many times. Rotations lie far enough apart that no two try the same
    alignment, so a short series has few, and is shuffled instead if its order means nothing."""
    count = min(LANES, 2 * max(1, measured // max(4, 2 * design.scoring.max_delay + 1)))
    if count < _FEW_ROTATIONS and scheme == draws.PERMUTATION and design.shuffles_partners:
        return draws.PERMUTATION, LANES
    return draws.ROTATION, count


@merged
def _score_block(
    block: Singles, probes: Singles, queue: Integers, design: Design, trials: Trials, bounds: Bounds
) -> int:
    """For each row (pair, first, last) of the queue, score the block against probes[first:last].

    The pairs that have further to go are moved to the front; returns how many they are.
    """
    kept = 0
    for index in range(queue.shape[0]):
        pair, first, last = queue[index, 0], queue[index, 1], queue[index, 2]
        squared, depth = trials.observed[pair] * trials.observed[pair], trials.depths[pair]
        exceedances, resamples, going = trials.exceedances[pair], trials.resamples[pair], True
        for row in range(first, last):
            used = min(LANES, depth - resamples)
            exceedances += count_reaching(probes[row], block, squared, used, design.scoring, bounds)
            resamples += used
            if not goes_on(trials, pair, exceedances, resamples):
                going = False
                break
        trials.exceedances[pair], trials.resamples[pair] = exceedances, resamples
        queue[kept, 0], queue[kept, 1], queue[kept, 2] = pair, first, last
        kept += going
    return kept


@kernel
def _count(
    sources: Sources,
    probes: Singles,
    design: Design,
    jobs: Jobs,
    trials: Trials,
    drawer: Drawer,
    bounds: Bounds,
    queue: Integers,
    varied: Singles,
) -> None:
    scoring, recipe, rotation = design.scoring, design.recipe, np.int64(draws.ROTATION)
    by_norm = scoring.taper.size == 0 and (recipe.centring != ON_MEAN or recipe.trend_threshold >= 0)
    for job in range(jobs.series.size):
        source, scheme, own_norm = source_of(sources, jobs.series[job]), jobs.schemes[job], 1.0
        if by_norm:
            draw_block(source, rotation, np.int64(1), drawer)
            own_norm = drawer.norms[0, 0]
        if scheme == draws.PHASE:
            draws.list_ascending(source.codes, drawer.ascending)
            draws.write_waves(sources.scores[jobs.series[job]][: source.codes.size], drawer.waves)
        waiting = queue[: jobs.bounds[job + 1] - jobs.bounds[job]]
        for index in range(waiting.shape[0]):
            pair = jobs.bounds[job] + index
            waiting[index, 0], waiting[index, 1], waiting[index, 2] = (
                pair,
                trials.partners[pair],
                trials.partners[pair] + 1,
            )

        # First all pairs meet the same resamples. Few partners get past plain_depth, so making resamples would then
        # be most of the cost. Rotations keep a partner's own structure and let each resample serve many times.
        going, met, plain, resume = waiting, probes, True, jobs.seeds[job]
        while going.shape[0]:
            drawer.stream[0] = resume
            while going.shape[0] and not (plain and trials.resamples[going[0, 0]] >= design.plain_depth):
                draw_block(source, scheme, jobs.block_lengths[job], drawer)
                set_block(drawer.block, scoring, bounds)
                for lane in range(LANES if by_norm else 0):
                    ratio = own_norm / drawer.norms[0, lane]
                    bounds.lanes[PLAIN_VARIANCE, lane] = ratio * ratio
                going = going[: _score_block(drawer.block, met, going, design, trials, bounds)]
            if plain:
                waiting, met, plain, resume = going, varied, False, drawer.stream[0]
            going, waiting = waiting[: varied.shape[0] // LANES], waiting[varied.shape[0] // LANES :]
            total = 0
            for index in range(going.shape[0]):
                partner = source_of(sources, trials.partners[going[index, 0]])
                how, count = _variants(partner.codes.size, design, scheme)
                drawer.stream[0] = ~jobs.seeds[job]
                draw_block(partner, how, count, drawer)
                for lane in range(count):
                    copy_probe(drawer.block, lane, scoring, varied[total + lane])
                going[index, 1], going[index, 2], total = total, total + count, total + count


def compile_resampling() -> None:
    """Compile the slowest kernel before it is needed, by resampling nothing with the types that `refine` has."""
    whole, wholes, doubles = np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.zeros((0, 2), np.float64)
    singles, counts, codes = np.zeros(0, np.float32), np.zeros(0, np.uint32), np.zeros((0, 2), np.uint32)
    count_exceedances(
        Sources(doubles, whole, codes, doubles, np.zeros(0, bool), wholes, counts, wholes, doubles, singles),
        np.zeros((0, 2), np.float32),
        Design(Scoring(2, 0, singles), Recipe(2, AS_IS, -1.0, 1.0), 0, False),
        Jobs(whole, whole, whole, np.zeros(0, np.uint64), whole),
        Trials(whole, singles, whole, whole, whole, whole),
    )
