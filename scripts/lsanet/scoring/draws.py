"""Ways to redraw a series. Each writes `picks`: which of the measured values' `codes` goes in each measured place."""

import numpy as np
from numpy.typing import NDArray

from lsanet.scoring.jit import helper, inlined

Picks = NDArray[np.uint32]
Stream = NDArray[np.uint64]  # one word of state

PERMUTATION, MBB, PHASE, ROTATION = range(4)

_REDRAWS = 100


@inlined
def below(stream: Stream, limit: int) -> np.int64:
    """A random whole number under `limit`, by SplitMix64: a call to NumPy's generators costs several times more."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return np.int64(((bits >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@inlined
def shuffle(stream: Stream, picks: Picks) -> None:
    """Write the places themselves, in random order."""
    for place in range(picks.size):
        other = below(stream, place + 1)
        picks[place] = picks[other]
        picks[other] = place


@inlined
def shuffle_codes(stream: Stream, codes: Picks, picks: Picks) -> None:
    shuffle(stream, picks)
    for place in range(picks.size):
        picks[place] = codes[picks[place]]


@inlined
def moving_blocks(stream: Stream, length: int, codes: Picks, picks: Picks) -> None:
    """One loop serves all blocks, which are too short to pay for a vectorised loop of their own."""
    left, source = 0, np.uint64(0)
    for place in range(picks.size):
        if not left:
            left, source = length, np.uint64(below(stream, picks.size - length + 1))
        picks[place] = codes[source]
        left, source = left - 1, source + np.uint64(1)


@inlined
def varied_blocks(stream: Stream, length: int, codes: Picks, picks: Picks) -> None:
    """Blocks from a rare taxon may hold nothing but zeros, and are then drawn again."""
    for _ in range(_REDRAWS):
        moving_blocks(stream, length, codes, picks)
        for pick in picks:
            if pick != picks[0]:
                return


@inlined
def rotate(number: int, total: int, codes: Picks, picks: Picks) -> None:
    """One of `total` evenly spaced rotations, every second of them reversed. Number 0 changes nothing."""
    shift = (number // 2) * picks.size // ((total + 1) // 2)
    for place in range(picks.size):
        source = place + shift - (picks.size if place + shift >= picks.size else 0)
        picks[place] = codes[np.uint64(picks.size - 1 - source if number % 2 else source)]


@helper
def list_ascending(codes: Picks, ascending: Picks) -> None:
    for place in range(codes.size):
        rank = 0
        for other in range(codes.size):
            rank += codes[other] < codes[place] + (other < place)
        ascending[rank] = codes[place]


@helper
def write_waves(scores: NDArray[np.float64], table: NDArray[np.float32]) -> None:
    """A cosine and a sine for each frequency, with the series' amplitude at that frequency."""
    size = scores.size
    for index in range(size // 2):
        cosine = sine = 0.0
        for step in range(size):
            angle = 2 * np.pi * (index + 1) * step / size
            table[index, 0, step], table[index, 1, step] = np.cos(angle), np.sin(angle)
            cosine += scores[step] * table[index, 0, step]
            sine += scores[step] * table[index, 1, step]
        amplitude = np.hypot(cosine, sine) / (2 if 2 * (index + 1) == size else 1)
        for step in range(size):
            table[index, 0, step] *= amplitude
            table[index, 1, step] *= amplitude


@helper
def random_phases(
    stream: Stream, table: NDArray[np.float32], ascending: Picks, surrogate: NDArray[np.float32], picks: Picks
) -> None:
    """The series' own values, listed by `ascending`, in the rank order of its waves with random phases."""
    for step in range(picks.size):
        surrogate[step] = 0
    for index in range(picks.size // 2):
        turns = 2 if 2 * (index + 1) == picks.size else 1 << 24  # the fastest wave can only change sign
        angle = 2 * np.pi * below(stream, turns) / turns
        cosine, sine = np.float32(np.cos(angle)), np.float32(np.sin(angle))
        for step in range(picks.size):
            surrogate[step] += cosine * table[index, 0, step] + sine * table[index, 1, step]
    # Counting compares all pairs, but in vectors: quicker than a sort at the lengths of real series.
    for step in range(picks.size):
        value, rank = surrogate[step], np.int32(0)
        for other in range(picks.size):
            rank += np.int32((surrogate[other] < value) | ((surrogate[other] == value) & (other < step)))
        picks[step] = ascending[rank]
