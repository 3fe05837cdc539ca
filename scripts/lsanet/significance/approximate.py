"""The approximate p of every pair. It takes x = S / (sigma sqrt(n)), the score in standard deviations."""

import numpy as np
from scipy.special import ndtr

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
