"""Random networks in which every node keeps its degree.

In each round, a random half of the nodes pair off, and each pair deals out anew those neighbours in the other half
that only one of them has. These are the trades of Curveball (Strona et al. 2014), which mix a dense network far sooner
than swaps of two edges. Trading only with the other half makes a round's trades independent, so all are made at once.
A round is as likely as its reverse, so every network with these degrees becomes equally likely.
"""

import numpy as np

from lsanet.core.arrays import Integers
from lsanet.network.simple_graph import SimpleGraph

ROUNDS = 28  # each moves up to a quarter of the edges; clustering settles by 24, even at a density of 0.6


def random_graphs(graph: SimpleGraph, count: int, rng: np.random.Generator) -> list[SimpleGraph]:
    """The weights are dealt out at random too."""
    offsets = graph.size * np.arange(count)[:, None]  # the copies are rewired as the parts of one graph
    ends = np.stack([(graph.first + offsets).ravel(), (graph.second + offsets).ravel()])
    for _ in range(ROUNDS):
        _trade(ends, _pairs(graph.size, count, rng), rng)
    firsts, seconds = ends.reshape(2, count, -1) - offsets
    return [SimpleGraph(graph.size, *two, rng.permutation(graph.weights)) for two in zip(firsts, seconds, strict=True)]


def _pairs(size: int, copies: int, rng: np.random.Generator) -> Integers:
    """Each node's pair, or -1 for those that do not trade."""
    places = rng.permuted(np.tile(np.arange(size), (copies, 1)), axis=1) // 2
    return np.where(places < max(size // 4, 1), places + size * np.arange(copies)[:, None], -1).ravel()


def _trade(ends: Integers, pair_of: Integers, rng: np.random.Generator) -> None:
    trades = (pair_of >= 0)[ends]
    edges = np.flatnonzero(trades[0] != trades[1])
    flat = ends.reshape(-1)
    traders, neighbours = edges + trades[1, edges] * ends.shape[1], edges + trades[0, edges] * ends.shape[1]
    pairs = pair_of[flat[traders]]
    keys = pairs * pair_of.size + flat[neighbours]
    order = np.argsort(keys)  # equal keys are left out below, so their order does not matter
    keys = keys[order]
    free = order[(np.diff(keys, prepend=-1) > 0) & (np.diff(keys, append=-1) != 0)]
    # Sorting numbers that hold the pair, a random draw and the trader shuffles the traders within each pair.
    bits = pair_of.size.bit_length()
    draws = rng.integers(1 << (63 - 2 * bits), size=free.size)
    flat[traders[free]] = np.sort(pairs[free] << (63 - bits) | draws << bits | flat[traders[free]]) % (1 << bits)
