"""The permute-match test (Yuan 2023): do two factors agree more within subjects than between them?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Integers
from lsanet.scoring import draws
from lsanet.scoring.jit import helper, inlined, kernel
from lsanet.scoring.windows import Doubles, best_window

_TIE = 1e-12


class Matches(NamedTuple):
    """One entry for each pair."""

    x: Integers
    y: Integers
    signs: Doubles
    seeds: NDArray[np.uint64]
    enough: Integers
    depths: Integers


class _Room(NamedTuple):
    table: Doubles
    left: Doubles
    right: Doubles
    sums: Doubles
    pairing: draws.Picks
    stream: draws.Stream


@helper
def _cut(values: Doubles, keep: NDArray[np.bool_], out: Doubles) -> None:
    """The values on the kept steps, centred and of unit length; 0 elsewhere."""
    total, count, squares = 0.0, 0, 0.0
    for step in range(values.size):
        if keep[step] and not np.isnan(values[step]):
            total += values[step]
            count += 1
    for step in range(values.size):
        out[step] = values[step] - total / count if keep[step] and not np.isnan(values[step]) else 0
        squares += out[step] ** 2
    for step in range(values.size):
        out[step] *= 1 / np.sqrt(squares) if squares > 1e-18 else 0


@helper
def _write_table(
    x: Doubles, y: Doubles, shared: NDArray[np.bool_], first: int, end: int, max_delay: int, room: _Room
) -> None:
    """Within an arm: the signed score of subject i's x against subject j's y, on their steps `shared[i, j]`.

    A subject's own two series share all their steps, which alone would set them apart. So they too are scored
    on the steps shared with each other subject, and those scores are averaged.
    """
    subjects, steps = end - first, x.shape[1]
    table, left, right, sums = room.table, room.left, room.right, room.sums
    for i in range(first, end):
        own, previous, table[i, i] = 0.0, -1, 0
        for j in range(first, end):
            if j == i:
                continue
            changed = previous < 0
            for step in range(steps):
                changed |= shared[i, j, step] != shared[i, previous, step]
            if changed:
                _cut(x[i], shared[i, j], left[0])
                _cut(y[i], shared[i, j], right[0])
                own = best_window(left, right, max_delay, sums)[0]
            table[i, i] += own / (subjects - 1)
            _cut(y[j], shared[i, j], right[0])
            table[i, j], previous = best_window(left, right, max_delay, sums)[0], j


@inlined
def _total(table: Doubles, pairing: draws.Picks) -> float:
    total = 0.0
    for subject in range(pairing.size):
        total += table[subject, pairing[subject]]
    return total


@inlined
def _shuffle_within_arms(stream: draws.Stream, bounds: Integers, pairing: draws.Picks) -> None:
    for arm in range(bounds.size - 1):
        draws.shuffle(stream, pairing[bounds[arm] : bounds[arm + 1]])
        for subject in range(bounds[arm], bounds[arm + 1]):
            pairing[subject] += bounds[arm]


def permute_match(
    x_side: Doubles,
    y_side: Doubles,
    shared: NDArray[np.bool_],
    bounds: Integers,
    max_delay: int,
    pairings: draws.Picks,
    pairs: Matches,
) -> tuple[Doubles, Integers]:
    """One-sided p-values in the direction of each pair's sign, and the pairings tried (0 for a perfect match).

    Arm a has the subjects bounds[a]:bounds[a + 1].
    `pairings` lists them all, or is empty where they are too many and are to be sampled.
    """
    _, subjects, steps = x_side.shape
    p, tried = np.empty(pairs.x.size), np.zeros(pairs.x.size, np.int64)
    room = _Room(
        table=np.empty((subjects, subjects)),
        left=np.empty((1, steps)),
        right=np.empty((1, steps)),
        sums=np.empty(steps + 1),
        pairing=np.zeros(subjects, np.uint32),
        stream=np.zeros(1, np.uint64),
    )
    _match(x_side, y_side, shared, bounds, max_delay, pairings, pairs, room, p, tried)
    return p, tried


@kernel
def _match(
    x_side: Doubles,
    y_side: Doubles,
    shared: NDArray[np.bool_],
    bounds: Integers,
    max_delay: int,
    pairings: draws.Picks,
    pairs: Matches,
    room: _Room,
    p: Doubles,
    tried: Integers,
) -> None:
    table, pairing, stream = room.table, room.pairing, room.stream
    for pair in range(pairs.x.size):
        perfect, chance, true_total = True, 1.0, 0.0
        for arm in range(bounds.size - 1):
            first, end = bounds[arm], bounds[arm + 1]
            _write_table(x_side[pairs.x[pair]], y_side[pairs.y[pair]], shared, first, end, max_delay, room)
            chance *= float(end - first) ** -(end - first)
            for j in range(first, end):
                for i in range(first, end):
                    table[i, j] *= pairs.signs[pair]
                for i in range(first, end):
                    perfect &= i == j or table[j, j] > table[i, j] + _TIE
                true_total += table[j, j]

        as_high = 0
        if perfect:
            p[pair] = chance
        elif pairings.size:
            for listed in pairings:
                as_high += _total(table, listed) >= true_total - _TIE
            tried[pair] = len(pairings)
            p[pair] = as_high / tried[pair]
        else:
            stream[0] = pairs.seeds[pair]
            while as_high < pairs.enough[pair] and tried[pair] < pairs.depths[pair]:
                _shuffle_within_arms(stream, bounds, pairing)
                as_high += _total(table, pairing) >= true_total - _TIE
                tried[pair] += 1
            p[pair] = (as_high + 1) / (tried[pair] + 1)
