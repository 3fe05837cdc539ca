"""Simulated series. Each function returns independent rows of `steps` values."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from lsanet.core.arrays import Floats

BURN_IN = 100


def ar(rng: Generator, count: int, steps: int, rho: float | Floats = 0.0, moving: float = 0.0) -> Floats:
    """AR(1), or ARMA(1, 1) with a `moving` coefficient. `rho` may differ by row."""
    values = lfilter([1, moving], [1], rng.standard_normal((count, steps + BURN_IN)))
    for step in range(1, steps + BURN_IN):
        values[:, step] += rho * values[:, step - 1]
    return np.asarray(values[:, BURN_IN:])


def ar2(rng: Generator, count: int, steps: int, first: float, second: float) -> Floats:
    return np.asarray(lfilter([1], [1, -first, -second], rng.standard_normal((count, steps + BURN_IN)))[:, BURN_IN:])


def threshold_ar(rng: Generator, count: int, steps: int, rho: float) -> Floats:
    values = rng.standard_normal((count, steps + BURN_IN))
    for step in range(1, steps + BURN_IN):
        values[:, step] += np.where(values[:, step - 1] <= -1, rho, 0.5) * values[:, step - 1]
    return values[:, BURN_IN:]


def seasonal(rng: Generator, count: int, steps: int, period: float = 12, noise: float = 0.5) -> Floats:
    """A sine of amplitude 1 and random phase, plus normal noise."""
    angles = 2 * np.pi * (np.arange(steps) / period + rng.random((count, 1)))
    return np.sin(angles) + noise * rng.standard_normal((count, steps))


def mostly_zero(rng: Generator, count: int, steps: int, rho: float = 0.8, zeros: float = 0.85) -> Floats:
    values = ar(rng, count, steps, rho)
    return np.maximum(values - np.quantile(values, zeros, axis=1, keepdims=True), 0)


def random_walk(rng: Generator, count: int, steps: int) -> Floats:
    return rng.standard_normal((count, steps)).cumsum(axis=1)


def logistic_map(rng: Generator, count: int, steps: int) -> Floats:
    values = np.empty((count, steps))
    values[:, 0] = rng.beta(0.5, 0.5, count)
    for step in range(1, steps):
        values[:, step] = 4 * values[:, step - 1] * (1 - values[:, step - 1])
    return values


def clipped_sine(rng: Generator, count: int, steps: int) -> Floats:
    return np.maximum(seasonal(rng, count, steps, 35, 0), 0.5) + 0.05 * rng.standard_normal((count, steps))


def couple(x: Floats, y: Floats, strength: float, lag: int = 0, share: float = 1.0) -> Floats:
    """A copy of y that follows x by `lag` steps with this correlation, over the middle `share` of the series.
    The two must have the same variance."""
    steps = x.shape[-1]
    length = min(round(share * steps), steps - lag)
    start = max(lag, (steps - length) // 2)
    coupled, window = y.copy(), slice(start, start + length)
    leading = x[..., start - lag : start - lag + length]
    coupled[..., window] = strength * leading + np.sqrt(1 - strength**2) * y[..., window]
    return coupled


def planted_network(
    rng: Generator,
    count: int,
    steps: int,
    planted: int,
    strength: float = 0.8,
    rho: tuple[float, float] = (0.3, 0.8),
) -> Floats:
    """AR(1) series with coefficients spread evenly over `rho`. For i < planted, row 2 i + 1 has the
    coefficient of row 2 i and follows it by i mod 4 steps."""
    coefficients = np.repeat(rng.uniform(*rho, (count + 1) // 2), 2)[:count]
    values = ar(rng, count, steps, coefficients)
    for pair in range(planted):
        values[2 * pair + 1] = couple(values[2 * pair], values[2 * pair + 1], strength, pair % 4)
    return values


def count_planted(x: np.ndarray, y: np.ndarray, planted: int) -> int:
    """How many of these pairs of rows were planted."""
    return int(((x // 2 == y // 2) & (x < 2 * planted)).sum())


def with_missed_samples(rng: Generator, values: Floats, share: float) -> Floats:
    """All series miss the same steps, as when a sample is lost."""
    steps = values.shape[-1]
    return np.where(rng.permutation(steps) < share * steps, np.nan, values)


def with_long_gaps(values: Floats) -> Floats:
    """All series miss two stretches, each 15% of their length."""
    position = np.arange(values.shape[-1]) / values.shape[-1]
    return np.where((np.abs(position - 0.3) < 0.075) | (np.abs(position - 0.7) < 0.075), np.nan, values)


def trending_subjects(rng: Generator, count: int, subjects: int, steps: int) -> Floats:
    """Series x subjects x steps. Each series has one trajectory, which every subject follows with its own noise."""
    trajectories = rng.choice([-4, 4], (count, 1, 1)) * np.linspace(0, 1, steps) ** rng.uniform(0.5, 2, (count, 1, 1))
    return trajectories + ar(rng, count * subjects, steps, 0.5).reshape(count, subjects, steps)


def sequenced(rng: Generator, logs: Floats, reads: tuple[float, float] = (0.3, 30), depth_sd: float = 0.3) -> Floats:
    """Whole counts from log abundances, with taxa first. A taxon's median count is log-uniform over `reads`, and
    log library sizes have an SD of `depth_sd`. A last row holds the rest of the community, so large that no taxon's
    share moves another's."""
    typical = np.exp(rng.uniform(np.log(reads[0]), np.log(reads[1]), (len(logs),) + (1,) * (logs.ndim - 1)))
    sizes = np.exp(depth_sd * rng.standard_normal(logs.shape[1:]))
    expected = typical * np.exp(logs)
    rest = np.full((1, *logs.shape[1:]), 100 * expected.sum(axis=0).max())
    return np.asarray(rng.poisson(np.concatenate([expected, rest]) * sizes), float)


def shares(counts: Floats) -> Floats:
    """Of the taxa that `sequenced` was given."""
    return np.asarray(counts[:-1] / counts.sum(axis=0))
