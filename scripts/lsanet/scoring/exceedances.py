"""Count how often resamples of one series score as high against its partners as it does itself."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Integers
from lsanet.scoring import draws
from lsanet.scoring.blocks import (
    Scoring,
    Singles,
    aligned_zeros,
    block_rows,
    block_variances,
    copy_probe,
    finish_block,
    probe_length,
    rounding_error,
    score_block,
)
from lsanet.scoring.jit import helper, inlined, kernel
from lsanet.scoring.rebuild import ON_MEAN, Recipe, Source, Sources, normalize_block, source_of, write_lane
from lsanet.scoring.vectors import LANES

_REDRAWS = 100
_FEW_ROTATIONS = 16
_TURNED_FLOATS = 1 << 24  # the most that the rotations of one series' partners may take up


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


class Trials(NamedTuple):
    """One entry for each pair. The last two are the result."""

    partners: Integers
    observed: Singles  # the score of unit-length series, divided by the root of the pair's variance
    enough: Integers  # exceedances to stop at
    depths: Integers  # resamples to stop at
    exceedances: Integers
    resamples: Integers


class _Drawer(NamedTuple):
    source: Source
    scheme: int
    length: int  # of a bootstrap block, or the number of rotations
    stream: draws.Stream
    waves: Singles
    ascending: draws.Picks
    picks: draws.Picks


@helper
def _drawer(sources: Sources, series: int, scheme: int, length: int, seed: np.uint64) -> _Drawer:
    source = source_of(sources, series)
    size = source.codes.size if scheme == draws.PHASE else 0
    ascending = np.empty(size, np.uint32)
    for place in range(size):
        rank = 0
        for other in range(size):
            rank += source.codes[other] < source.codes[place] + (other < place)
        ascending[rank] = place
    waves = draws.waves(sources.scores[series, :size])
    picks = np.zeros(source.codes.size, np.uint32)
    return _Drawer(source, scheme, length, np.full(1, seed, np.uint64), waves, ascending, picks)


@inlined
def _varies(codes: draws.Picks, picks: draws.Picks) -> bool:
    for pick in picks:  # noqa: SIM110 (Numba has no any() of a generator)
        if codes[pick] != codes[picks[0]]:
            return True
    return False


@helper
def _draw_block(drawer: _Drawer, design: Design, block: Singles, norms: Singles) -> None:
    source, scheme, length, stream, waves, ascending, picks = drawer
    for step in range(design.recipe.steps):
        for lane in range(LANES):
            block[step, lane] = 0
    for lane in range(length if scheme == draws.ROTATION else LANES):
        if scheme == draws.PERMUTATION:
            draws.shuffle(stream, picks)
        elif scheme == draws.MBB:
            for _ in range(_REDRAWS):  # blocks from a rare taxon may hold nothing but zeros
                draws.moving_blocks(stream, length, picks)
                if _varies(source.codes, picks):
                    break
        elif scheme == draws.PHASE:
            draws.random_phases(stream, waves, ascending, picks)
        else:
            draws.rotate(lane, length, picks)
        write_lane(source, design.recipe, picks, block, lane)
    normalize_block(source, design.recipe, block)
    finish_block(block, design.scoring, norms)


@inlined
def _variants(sources: Sources, design: Design, series: int, scheme: int) -> tuple[int, int]:
    """How to vary a partner, and how many times. Rotations lie far enough apart that no two try the same
    alignment, so a short series has few, and is shuffled instead if its order means nothing."""
    count = min(LANES, 2 * max(1, sources.spans[series, 1] // max(4, 2 * design.scoring.max_delay + 1)))
    if count < _FEW_ROTATIONS and scheme == draws.PERMUTATION and design.shuffles_partners:
        return draws.PERMUTATION, LANES
    return draws.ROTATION, count


@helper
def _run(drawer: _Drawer, design: Design, trials: Trials, pairs: Integers, probes: Singles, rows: Integers,
         limit: int, own_norm: float) -> int:  # fmt: skip
    """Score new blocks against probes[rows[i, 0]:rows[i, 1]] for each pairs[i], until it has enough or
    reaches `limit`. The pairs that have further to go are moved to the front; returns how many they are."""
    scoring = design.scoring
    block = aligned_zeros(block_rows(scoring) + 1)
    spare = aligned_zeros(3)
    norms, scores, variances = spare[0], spare[1], spare[2]
    slack = rounding_error(scoring.steps)
    by_norm = scoring.taper.size == 0 and (design.recipe.centring != ON_MEAN or design.recipe.trend_threshold >= 0)
    going = pairs.size
    while going and trials.resamples[pairs[0]] < limit:
        _draw_block(drawer, design, block, norms)
        for lane in range(LANES):
            variances[lane] = (own_norm / norms[lane]) ** 2 if by_norm else 1
        kept = 0
        for index in range(going):
            pair, first, last = pairs[index], rows[index, 0], rows[index, 1]
            squared = trials.observed[pair] * trials.observed[pair]
            for row in range(first, last):
                score_block(probes[row], block, scoring, scores)
                if scoring.taper.size:
                    block_variances(probes[row], block, scoring, variances)
                lanes, count = min(LANES, trials.depths[pair] - trials.resamples[pair]), 0
                for lane in range(LANES):
                    score = scores[lane] + slack
                    count += (score * score >= squared * variances[lane]) & (lane < lanes)
                trials.exceedances[pair] += count
                trials.resamples[pair] += lanes
                if trials.exceedances[pair] >= trials.enough[pair]:
                    break
            pairs[kept], rows[kept, 0], rows[kept, 1] = pair, first, last
            kept += (trials.exceedances[pair] < trials.enough[pair]) & (trials.resamples[pair] < trials.depths[pair])
        going = kept
    return going


@kernel
def count_exceedances(sources: Sources, probes: Singles, design: Design, jobs: Jobs, trials: Trials) -> None:
    """Fill in trials.exceedances and trials.resamples. A pair's counts do not depend on the other pairs."""
    scoring, endless = design.scoring, np.int64(1 << 62)
    block, norms = aligned_zeros(block_rows(scoring) + 1), np.empty(LANES, np.float32)
    batch = max(1, _TURNED_FLOATS // (LANES * probe_length(scoring)))
    rotation, seed = np.int64(draws.ROTATION), np.uint64(0)
    for job in range(jobs.series.size):
        series = jobs.series[job]
        _draw_block(_drawer(sources, series, rotation, np.int64(1), seed), design, block, norms)
        own_norm = np.float64(norms[0])
        drawer = _drawer(sources, series, jobs.schemes[job], jobs.block_lengths[job], jobs.seeds[job])

        pairs = np.arange(jobs.bounds[job], jobs.bounds[job + 1])
        rows = np.empty((pairs.size, 2), np.int64)
        for index in range(pairs.size):
            rows[index, 0] = trials.partners[pairs[index]]
            rows[index, 1] = rows[index, 0] + 1
        going = _run(drawer, design, trials, pairs, probes, rows, design.plain_depth, own_norm)

        # Few partners get this far, so making resamples would be most of the cost. Rotations keep a
        # partner's own structure and let each resample serve many times.
        resume = drawer.stream[0]
        for start in range(0, going, batch):
            deep = pairs[start : min(going, start + batch)]
            total = 0
            for index in range(deep.size):
                rows[index, 0] = total
                total += _variants(sources, design, trials.partners[deep[index]], drawer.scheme)[1]
                rows[index, 1] = total
            turned = np.zeros((total, probe_length(scoring)), np.float32)
            for index in range(deep.size):
                partner = trials.partners[deep[index]]
                scheme, count = _variants(sources, design, partner, drawer.scheme)
                _draw_block(_drawer(sources, partner, scheme, count, ~jobs.seeds[job]), design, block, norms)
                for lane in range(count):
                    copy_probe(block, lane, scoring, turned[rows[index, 0] + lane])
            drawer.stream[0] = resume
            _run(drawer, design, trials, deep, turned, rows, endless, own_norm)
