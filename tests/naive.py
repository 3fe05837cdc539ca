"""Slow, obvious versions of what the kernels compute."""

from itertools import permutations

import numba
import numpy as np
from scipy.stats import norm, rankdata


def windows(x, y, max_delay):
    """Every window as (signed sum, x's start, y's start, length), with starts from 0."""
    n = len(x)
    for i in range(n):
        for j in range(max(0, i - max_delay), min(n, i + max_delay + 1)):
            for length in range(1, n - max(i, j) + 1):
                yield float(np.dot(x[i : i + length], y[j : j + length])), i, j, length


def best_window(x, y, max_delay):
    """Ties go to the smallest delay, then to x leading, then to the earliest end, then to the shortest."""
    return min(
        windows(x, y, max_delay),
        key=lambda w: (-round(abs(w[0]), 9), abs(w[1] - w[2]), w[1] - w[2], w[1] + w[3], w[3]),
    )


@numba.njit(nogil=True)
def scalar_score(x, y, max_delay):
    """The recursion of Ruan et al. (2006), in float64: the baseline of the benchmarks."""
    best = 0.0
    for delay in range(-max_delay, max_delay + 1):
        positive = negative = 0.0
        for i in range(max(0, delay), min(x.size, x.size + delay)):
            product = x[i] * y[i - delay]
            positive = max(0.0, positive + product)
            negative = max(0.0, negative - product)
            best = max(best, positive, negative)
    return best


def normal_scores(values):
    scores = np.full(len(values), np.nan)
    present = ~np.isnan(values)
    z = norm.ppf(rankdata(values[present]) / (present.sum() + 1))
    scores[present] = (z - z.mean()) / z.std()
    return scores


def pair_variance(x, y, taper):
    of_x, of_y = (np.correlate(each, each, "full")[len(each) :][: len(taper)] / (each @ each) for each in (x, y))
    return max(1 + 2 * np.sum(taper * of_x * of_y), 0.05)


def moving_blocks(rng, values, length):
    starts = rng.integers(0, len(values) - length + 1, len(values))
    return values[starts[:, None] + np.arange(length)].ravel()[: len(values)]


def random_phases(rng, values, count):
    """So many surrogates, as rows."""
    spectrum = np.fft.rfft(normal_scores(values))
    turns = np.exp(2j * np.pi * rng.random((count, spectrum.size)))
    if len(values) % 2 == 0:
        turns[:, -1] = rng.choice([-1, 1], count)
    return np.sort(values)[rankdata(np.fft.irfft(spectrum * turns, len(values)), "ordinal", axis=1) - 1]


def permute_match_p(table):
    """One-sided, from the score of each subject's x (rows) against each subject's y (columns)."""
    k = len(table)
    if all(table[i, i] > table[j, i] for i in range(k) for j in range(k) if j != i):
        return float(k) ** -k
    totals = [table[range(k), pairing].sum() for pairing in permutations(range(k))]
    return np.mean(np.array(totals) >= np.trace(table) - 1e-12)


def single_scores(x, columns, max_delay):
    """The score of x against each column, rounding each operation to float32 as the kernels are meant to."""
    padded, best = np.pad(x, max_delay), np.zeros(columns.shape[1], np.float32)
    for offset in range(2 * max_delay + 1):
        products = padded[offset : offset + len(x), None] * columns
        sums = np.cumsum(np.vstack([np.full_like(best, 2), products]), axis=0, dtype=np.float32)
        best = np.maximum(best, np.ptp(sums, axis=0))
    return best
