"""P-values from formulas. Each takes x = S / (sigma sqrt(n)), the score in standard deviations."""

import numpy as np
from scipy.special import erfc, ndtr

from lsanet.core.arrays import Floats

SMALLEST_P = float(np.finfo(float).tiny)
_SWITCH = 1.5  # each of the two series converges within a few terms on its own side of this


def theory_p(x: Floats, max_delay: int) -> Floats:
    """The tail of the range of a Brownian motion, over 2 D + 1 independent delays (Xia et al. 2013)."""
    x = np.asarray(x, float)
    log_below = np.empty(x.shape)
    far = x >= _SWITCH
    high, low = x[far], np.maximum(x[~far], 0.1)
    log_below[far] = np.log1p(-8 * sum((-1) ** (k - 1) * k * ndtr(-k * high) for k in range(1, 6)))
    waves = [(k * np.pi) ** 2 for k in (1, 3)]
    log_below[~far] = np.log(8 * sum((1 / low**2 + 1 / w) * np.exp(-w / (2 * low**2)) for w in waves))
    return np.maximum(-np.expm1((2 * max_delay + 1) * log_below), SMALLEST_P)


def least_score(p: float, max_delay: int) -> float:
    """The x at which theory_p falls to p."""
    if p >= 1:
        return 0.0
    low, high = 0.0, 40.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if theory_p(np.array(middle), max_delay) > p else (low, middle)
    return low


def bound_p(x: Floats, steps: int, max_delay: int) -> Floats:
    """fastLSA's upper bound (Durno et al. 2013)."""
    windows = steps**2 - (steps - max_delay - 1) * (steps - max_delay)
    return np.clip(2 * windows * erfc(x / np.sqrt(2)), SMALLEST_P, 1)


def long_run_variance(x: Floats, y: Floats) -> Floats:
    """sigma^2 for rows of pairs, with a Bartlett window as wide as the products need (Zhang et al. 2019)."""
    steps = x.shape[1]
    products = x * y - (x * y).mean(axis=1, keepdims=True)
    earlier, later = products[:, :-1], products[:, 1:]
    slope = (earlier * later).sum(axis=1) / np.maximum((earlier**2).sum(axis=1), SMALLEST_P)
    spread = 4 * slope**2 / np.maximum((1 - slope**2) ** 2, 1e-12)
    width = np.clip(np.ceil(1.1447 * np.cbrt(spread * steps)), 1, steps)

    variance = (x * x).sum(axis=1) * (y * y).sum(axis=1)
    for lag in range(1, int(width.max(initial=1))):
        rows = width > lag
        left, right = ((z[:, lag:] * z[:, :-lag]).sum(axis=1) for z in (x[rows], y[rows]))
        variance[rows] += 2 * (1 - lag / width[rows]) * left * right
    return variance / steps**2
