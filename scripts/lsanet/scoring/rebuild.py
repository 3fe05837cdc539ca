"""Make a resample go through what the observed series did: the same gaps, filling and normalising.

STRIP resamples are made at once, with the loop over them innermost, so that no step waits for the one before.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsanet.scoring.blocks import Singles, aligned_zeros
from lsanet.scoring.draws import Picks
from lsanet.scoring.jit import helper, inlined
from lsanet.scoring.vectors import LANES, STRIP

Doubles = NDArray[np.float64]
Counts = NDArray[np.uint32]

AS_IS, ON_MEAN, ON_MEDIAN = range(3)


class Recipe(NamedTuple):
    steps: int  # before any trends are taken
    centring: int
    trend_threshold: float  # negative for no trends
    mad_to_sd: float


class Sources(NamedTuple):
    """What resamples are made from. Series with the same gaps share a row of `spans`."""

    levels: Doubles  # series x steps: the distinct measured values, ascending
    level_counts: NDArray[np.int64]
    codes: Counts  # series x steps: the level of each measured value, in order of time
    scores: Doubles  # series x steps: the normal score of each measured value
    ranked: NDArray[np.bool_]  # whether a series' values become normal scores once its gaps are filled
    spans: NDArray[np.int64]  # series x 5: where its places start, how many are measured and filled,
    # where its fill rules start, and where its probits start
    places: Counts  # for each pattern of gaps: the measured steps, then the filled ones
    fill_sources: NDArray[np.int64]  # numbers of measured values; -1 is a zero that is held in place
    fill_weights: Doubles
    probits: Singles  # for each count of values: the normal score of each doubled rank


class Source(NamedTuple):
    """One series' part of Sources."""

    levels: Doubles
    codes: Counts
    ranked: bool
    places: Counts  # the measured steps, then the filled ones
    fill_sources: NDArray[np.int64]
    fill_weights: Doubles
    probits: Singles


class Workbench(NamedTuple):
    """Room to work in, for one thread. Flat arrays hold rows of STRIP entries: Numba would not vectorise a loop
    as short as one row."""

    picks: Picks  # STRIP x steps
    slots: Counts  # a row for each gap: 2 k + 1 for a value equal to level k, and 2 k for one just below it
    tally: Counts  # a row for each slot
    fill_values: Doubles  # a row for each gap
    leads: NDArray[np.int32]  # twice a row for each gap
    centres: Singles  # for each lane of a block; and in a second row, scales
    present: NDArray[np.bool_]
    spare: Singles  # room for one series


def new_workbench(steps: int) -> Workbench:
    return Workbench(
        picks=np.zeros((STRIP, steps), np.uint32),
        slots=np.zeros(steps * STRIP, np.uint32),
        tally=aligned_zeros(((2 * steps + 2) * STRIP,), np.uint32),
        fill_values=aligned_zeros((steps * STRIP,), np.float64),
        leads=aligned_zeros((2, steps * STRIP), np.int32),
        centres=aligned_zeros((2, LANES)),
        present=np.zeros(steps, np.bool_),
        spare=np.zeros(steps, np.float32),
    )


@inlined
def source_of(sources: Sources, series: int) -> Source:
    spans = sources.spans[series]
    start, measured, filled, rules = spans[0], spans[1], spans[2], spans[3]
    return Source(
        sources.levels[series][: sources.level_counts[series]],
        sources.codes[series][:measured],
        sources.ranked[series],
        sources.places[start : start + measured + filled],
        sources.fill_sources[rules : rules + filled],
        sources.fill_weights[rules : rules + filled],
        sources.probits[spans[4] :],
    )


@helper
def fill_strip(source: Source, bench: Workbench) -> None:
    """The values in the gaps, from the picks."""
    levels, picks = source.levels, bench.picks
    for gap in range(source.fill_sources.shape[0]):
        first, values = source.fill_sources[gap, 0], bench.fill_values[gap * STRIP :]
        for term in range(source.fill_sources.shape[1]):
            number, weight = source.fill_sources[gap, term], source.fill_weights[gap, term]
            for lane in range(STRIP):
                base = levels[picks[lane, np.uint64(first)]] if first >= 0 else 0.0
                value = levels[picks[lane, np.uint64(number)]] if number >= 0 else 0.0
                values[lane] = values[lane] + weight * (value - base) if term else base


@helper
def write_values(source: Source, bench: Workbench, block: Singles, first: int) -> None:
    """The picked values and the filled ones, each at its step, into STRIP lanes from `first`."""
    measured = source.codes.size
    for place in range(source.places.size):
        row = block[source.places[place]][first:]
        for lane in range(STRIP):
            if place < measured:
                row[lane] = source.levels[bench.picks[lane, place]]
            else:
                row[lane] = bench.fill_values[(place - measured) * STRIP + lane]


@helper
def write_normal_scores(source: Source, bench: Workbench, block: Singles, first: int) -> None:
    """As write_values, for their normal scores. Ranks come from counting the levels drawn, so nothing is sorted."""
    picks, fill_slots, tally, above = bench.picks, bench.slots, bench.tally, bench.tally[STRIP:]
    measured, gaps = source.codes.size, source.fill_sources.shape[0]
    used = 2 * source.levels.size + 1 if gaps else source.levels.size  # slots between the levels are for filled values
    apart, lowest = np.uint64(2 * STRIP if gaps else STRIP), STRIP if gaps else 0
    of_levels, above_levels = tally[lowest:], above[lowest:]
    for index in range((used + 1) * STRIP):
        tally[index] = 0
    for place in range(measured):
        for lane in range(STRIP):
            above_levels[picks[lane, place] * apart + np.uint64(lane)] += 1
    _find_cells(source.levels, bench.fill_values[: gaps * STRIP], fill_slots)
    for index in range(gaps * STRIP):
        above[fill_slots[index]] += 1
    for index in range(used * STRIP):  # to how many lie below each slot
        tally[index + STRIP] += tally[index]
    for index in range(used * STRIP):  # and on to its doubled rank
        tally[index] += tally[index + STRIP]

    for place in range(measured):
        scores = block[source.places[place]][first:]
        for lane in range(STRIP):
            scores[lane] = source.probits[of_levels[picks[lane, place] * apart + np.uint64(lane)]]
    _order_within_slots(bench.fill_values[: gaps * STRIP], fill_slots, bench.leads)
    for gap in range(gaps):
        scores = block[source.places[measured + gap]][first:]
        for lane in range(STRIP):
            entry = np.uint64(gap * STRIP + lane)
            cell, lead = fill_slots[entry], bench.leads[0, entry] - bench.leads[1, entry]
            scores[lane] = source.probits[np.uint32(np.int64(tally[cell]) + lead)]


@inlined
def _is_negative(value: float) -> np.uint64:
    """By the sign bit: a comparison would become a branch, which the CPU cannot predict here."""
    return np.float64(value + 0.0).view(np.uint64) >> np.uint64(63)


@inlined
def _find_cells(levels: Doubles, values: Doubles, cells: Counts) -> None:
    """Where in the tally each value is counted, by a binary search of all at once."""
    for index in range(values.size):
        cells[index] = 0
    size = levels.size
    while size > 1:
        half = np.uint64(size >> 1)
        for index in range(values.size):
            middle = cells[index] + half
            cells[index] = middle - half * _is_negative(values[index] - levels[middle])
        size -= size >> 1
    for index in range(values.size):
        level = levels[cells[index]]
        cells[index] = (2 * cells[index] + (level <= values[index]) + (level < values[index])) * STRIP + index % STRIP


@inlined
def _order_within_slots(values: Doubles, cells: Counts, leads: NDArray[np.int32]) -> None:
    """Unequal filled values may share a slot. leads[0] - leads[1] is how many of those are lower, less the higher."""
    ahead = leads[0]
    for index in range(values.size):
        leads[0, index] = leads[1, index] = 0
    for shift in range(STRIP, values.size, STRIP):
        later, later_cells, behind = values[shift:], cells[shift:], leads[1][shift:]
        for index in range(later.size):
            order = np.int32(values[index] > later[index]) - np.int32(values[index] < later[index])
            lead = order * (cells[index] == later_cells[index])
            ahead[index] += lead
            behind[index] += lead


@helper
def normalize_block(source: Source, recipe: Recipe, bench: Workbench, block: Singles) -> None:
    """Centre the lanes, and take their trends if those are scored. The scale is left to finish_block."""
    present, centres, scales = bench.present, bench.centres[0], bench.centres[1]
    for step in range(recipe.steps):
        present[step] = False
    for step in source.places:
        present[step] = True
    for lane in range(LANES):
        centres[lane], scales[lane] = 0, 1
    for step in range(recipe.steps):
        if not present[step]:
            for lane in range(LANES):
                block[step, lane] = 0
        elif recipe.centring == ON_MEAN:
            for lane in range(LANES):
                centres[lane] += block[step, lane]
    for lane in range(LANES):
        centres[lane] /= source.places.size
    if recipe.centring == ON_MEDIAN:
        for lane in range(LANES):
            values = bench.spare[: source.places.size]
            for place in range(values.size):
                values[place] = block[source.places[place], lane]
            centres[lane], scales[lane] = _robust_scale(values, recipe.mad_to_sd)
    for step in source.places:
        for lane in range(LANES):
            block[step, lane] = (block[step, lane] - centres[lane]) * scales[lane]

    if recipe.trend_threshold >= 0:
        threshold = np.float32(recipe.trend_threshold)
        for step in range(recipe.steps - 1):
            both = np.float32(present[step] & present[step + 1])
            for lane in range(LANES):
                change = block[step + 1, lane] - block[step, lane]
                large = np.float32(abs(change) >= threshold * abs(block[step, lane]))
                block[step, lane] = both * large * (np.float32(change > 0) - np.float32(change < 0))


@inlined
def _robust_scale(values: Singles, mad_to_sd: float) -> tuple[np.float32, float]:
    centre = np.float32(_sort_for_median(values))
    span = values[values.size - 1] - values[0]
    for index in range(values.size):
        values[index] = abs(values[index] - centre)
    spread = mad_to_sd * _sort_for_median(values)
    return centre, 1 / spread if spread > 0 else 4 / span if span > 0 else 0.0


@helper
def _sort_for_median(values: Singles) -> float:
    """A Shell sort: Numba's own sort would add seconds to every first run, for this one rare use."""
    gap = values.size
    while gap > 1:
        gap = max(1, gap // 3)
        for last in range(gap, values.size):
            place, value = last, values[last]
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value
    return (values[(values.size - 1) // 2] + values[values.size // 2]) / 2
