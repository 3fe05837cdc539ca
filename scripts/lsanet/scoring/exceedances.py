"""Count how often resamples of one series score as high against its partners as it does itself."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Integers
from lsanet.scoring import draws
from lsanet.scoring.blocks import Scoring, Singles, copy_probe
from lsanet.scoring.bounds import PLAIN_VARIANCE, Bounds, count_reaching, new_bounds, set_block
from lsanet.scoring.jit import helper, inlined, kernel
from lsanet.scoring.rebuild import ON_MEAN, Recipe, Sources, source_of
from lsanet.scoring.resamples import Drawer, draw_block, new_drawer
from lsanet.scoring.trials import Trials, goes_on
from lsanet.scoring.vectors import LANES

_FEW_ROTATIONS = 16
_VARIED_FLOATS = 1 << 22  # the most that the variants of one series' partners may take up


class Design(NamedTuple):
    scoring: Scoring
    recipe: Recipe
    plain_depth: int  # past this many, each resample meets several rotations of the partner
    shuffles_partners: bool  # valid where a permuted series' partners are free of autocorrelation too


class Jobs(NamedTuple):
    """Job i resamples one series, for the pairs bounds[i]:bounds[i + 1]."""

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
    """How to vary a partner, and how many times. Rotations lie far enough apart that no two try the same
    alignment, so a short series has few, and is shuffled instead if its order means nothing."""
    count = min(LANES, 2 * max(1, measured // max(4, 2 * design.scoring.max_delay + 1)))
    if count < _FEW_ROTATIONS and scheme == draws.PERMUTATION and design.shuffles_partners:
        return draws.PERMUTATION, LANES
    return draws.ROTATION, count


@helper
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
