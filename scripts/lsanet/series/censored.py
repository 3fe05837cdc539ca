"""Fit a trend or a season to series with many tied values, such as the zeros of a rare taxon.

A tie says only that its values lie within some range of normal scores. Least squares would take them as equal, and
leave the fitted line itself, upside down, in every such series.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from lsanet.core.arrays import Booleans, Floats
from lsanet.series.normalize import observed, rank_spans

_MANY_TIES = 0.1  # of a series' values, in one tie
_ROUNDS = 20  # a fit that is still moving then has a stretch of nothing but ties, whose residuals are near 0 by now
_FAR = 30.0  # stands for an open end
_LEAST_SD = 0.05


def has_many_ties(values: Floats) -> Booleans:
    """For each factor of factors x subjects x steps."""
    below, above = rank_spans(values)
    return np.asarray((above - below > np.maximum(_MANY_TIES * observed(values), 2)[..., None]).any(axis=(1, 2)))


def censored_fit(design: Floats, values: Floats) -> tuple[Floats, Floats]:
    """For complete series x steps, by expectation-maximisation: the normal scores, with each tied one at its expected
    place in its range; and the share of the usual variance that a residual has at each step."""
    count, (below, above) = values.shape[1], rank_spans(values)
    low = np.where(below == 0, -_FAR, ndtri((below + 0.5) / (count + 1)))
    high = np.where(above == count, _FAR, ndtri((above + 0.5) / (count + 1)))
    is_tied, solver = above - below > 1, np.linalg.pinv(design).T
    scores, unknown = ndtri((below + above + 1) / (2 * count + 2)), np.zeros(values.shape)
    for _ in range(_ROUNDS):
        fitted = scores @ solver @ design.T
        squares = ((scores - fitted) ** 2 + unknown).sum(axis=1, keepdims=True)
        sd = np.maximum(np.sqrt(squares / max(count - design.shape[1], 1)), _LEAST_SD)
        mean, variance = _truncated_normal((low - fitted) / sd, (high - fitted) / sd)
        scores, unknown = np.where(is_tied, fitted + sd * mean, scores), is_tied * sd**2 * variance
    limit = (high.min(axis=1, keepdims=True) - fitted) / sd  # of detection: the top of the lowest tie
    return scores, 1 - ndtr(limit) * _truncated_normal(np.full(limit.shape, -_FAR), limit)[1]


def _truncated_normal(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of a standard normal value that lies between these."""
    at_low, at_high = (np.exp(-(end**2) / 2) / np.sqrt(2 * np.pi) for end in (low, high))
    chance = np.maximum(ndtr(high) - ndtr(low), 1e-12)
    mean = np.clip((at_low - at_high) / chance, low, high)
    return mean, np.clip(1 + (low * at_low - high * at_high) / chance - mean**2, 0, 1)
