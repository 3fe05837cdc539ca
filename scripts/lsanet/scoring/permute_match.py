"""The permute-match test (Yuan 2023): do two factors agree more within subjects than between them?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Integers
from lsanet.scoring import draws
from lsanet.scoring.jit import helper, inlined, kernel

Doubles = NDArray[np.float64]

_TIE = 1e-12


class Matches(NamedTuple):
    """One entry for each pair."""

    x: Integers
    y: Integers
    signs: Doubles
    x_leads: Integers  # the most steps by which x may lead
    y_leads: Integers
    seeds: NDArray[np.uint64]
    enough: Integers
    depths: Integers


class _Room(NamedTuple):
    table: Doubles
    left: Doubles
    right: Doubles
    pairing: draws.Picks
    stream: draws.Stream


@helper
def _cut(values: Doubles, keep: NDArray[np.bool_], out: Doubles) -> int:
    """Write the values on the kept steps, centred and of unit length, and 0 elsewhere. Returns how many they are."""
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
    return count


@helper
def _support(x: Doubles, y: Doubles, pairs: Matches, pair: int, convincing: float) -> float:
    """The best window's sum of products, positive if it has the sign of the pair's edge.

    Series that cycle agree at one delay and disagree at another, and chance decides which is the stronger in a
    subject. So a window with the edge's sign counts whenever its sum is `convincing`.
    """
    same = opposite = 0.0
    for delay in range(-pairs.x_leads[pair], pairs.y_leads[pair] + 1):
        left, right, total, low, high = x[max(delay, 0) :], y[max(-delay, 0) :], 0.0, 0.0, 0.0
        for step in range(x.size - abs(delay)):
            total += pairs.signs[pair] * left[step] * right[step]
            low, high = total if total < low else low, total if total > high else high
            same = total - low if total - low > same else same
            opposite = high - total if high - total > opposite else opposite
    return same if same >= min(opposite, convincing) else -opposite


@helper
def _write_table(
    x: Doubles,
    y: Doubles,
    shared: NDArray[np.bool_],
    first: int,
    end: int,
    pairs: Matches,
    pair: int,
    convincing: float,
    room: _Room,
) -> None:
    """Within an arm: the support for the edge from subject i's x and subject j's y, on their steps `shared[i, j]`.

    A subject's own two series share all their steps, which alone would set them apart. So they too are scored
    on the steps shared with each other subject, and those scores are averaged.
    """
    subjects, steps = end - first, x.shape[1]
    table, left, right = room.table, room.left, room.right
    for i in range(first, end):
        own, least, previous, table[i, i] = 0.0, 0.0, -1, 0
        for j in range(first, end):
            if j == i:
                continue
            changed = previous < 0
            for step in range(steps):
                changed |= shared[i, j, step] != shared[i, previous, step]
            if changed:
                least = convincing / np.sqrt(max(_cut(x[i], shared[i, j], left), 1))
                _cut(y[i], shared[i, j], right)
                own = _support(left, right, pairs, pair, least)
            table[i, i] += own / (subjects - 1)
            _cut(y[j], shared[i, j], right)
            table[i, j], previous = _support(left, right, pairs, pair, least), j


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
    convincing: float,
    pairings: draws.Picks,
    pairs: Matches,
) -> tuple[Doubles, Integers]:
    """One-sided p-values in the direction of each pair's sign, and the pairings tried (0 for a perfect match).

    Arm a has the subjects bounds[a]:bounds[a + 1]. `convincing` is a score in standard deviations.
    `pairings` lists them all, or is empty where they are too many and are to be sampled.
    """
    _, subjects, steps = x_side.shape
    p, tried = np.empty(pairs.x.size), np.zeros(pairs.x.size, np.int64)
    room = _Room(
        table=np.empty((subjects, subjects)),
        left=np.empty(steps),
        right=np.empty(steps),
        pairing=np.zeros(subjects, np.uint32),
        stream=np.zeros(1, np.uint64),
    )
    _match(x_side, y_side, shared, bounds, convincing, pairings, pairs, room, p, tried)
    return p, tried


@kernel
def _match(
    x_side: Doubles,
    y_side: Doubles,
    shared: NDArray[np.bool_],
    bounds: Integers,
    convincing: float,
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
            _write_table(
                x_side[pairs.x[pair]], y_side[pairs.y[pair]], shared, first, end, pairs, pair, convincing, room
            )
            chance *= float(end - first) ** -(end - first)
            for j in range(first, end):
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
