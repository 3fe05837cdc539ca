"""Corrections for testing many pairs. Pairs that are not listed count with p = 1."""

import numpy as np
import pandas as pd
from scipy.special import digamma

from lsanet.core.arrays import Floats

_LAMBDAS = 0.05 + 0.05 * np.arange(19)
_SPLINE_FREEDOM = 3


def q_values(p: Floats, total: int, method: str, null_share: float = 1.0, up_to: float = 1.0) -> Floats:
    """A q above `up_to` may be given as 1, which spares sorting millions of pairs."""
    if method == "bonferroni":
        return np.minimum(p * total, 1)
    scale = {"bh": 1.0, "by": digamma(total + 1) + np.euler_gamma, "storey": 1.0}[method]
    share = null_share if method == "storey" else 1.0
    small = np.flatnonzero(p * (scale * total * share) <= up_to * p.size) if up_to < share else np.arange(p.size)
    # Resampled p-values mostly tie, and ties make NumPy's argsort several times slower.
    codes, distinct = pd.factorize(p[small], sort=True, use_na_sentinel=False)
    adjusted = scale * total * distinct / np.cumsum(np.bincount(codes))
    q = np.ones(p.size)
    q[small] = (np.minimum(np.minimum.accumulate(adjusted[::-1])[::-1], 1) * share)[codes]
    return q


def null_share(p: Floats) -> float | None:
    """Storey's pi0 as R's qvalue estimates it, or None where it cannot be estimated."""
    if p.size == 0 or p.max() < _LAMBDAS[-1]:
        return None
    shares = (p[:, None] >= _LAMBDAS).mean(axis=0) / (1 - _LAMBDAS)
    estimate = float(_smoother(_LAMBDAS.size)[-1] @ shares)
    return min(estimate, 1.0) if estimate > 0 else None


def _smoother(points: int) -> Floats:
    """The hat matrix of a cubic smoothing spline on evenly spaced points, with a given trace."""
    from scipy.optimize import brentq  # slow to import, and only Storey's q needs it

    differences = np.diff(np.eye(points), 2, axis=0)
    overlaps = (4 * np.eye(points - 2) + np.eye(points - 2, k=1) + np.eye(points - 2, k=-1)) / 6
    roughness, shapes = np.linalg.eigh(differences.T @ np.linalg.solve(overlaps, differences))

    def kept(log_penalty: float) -> Floats:
        return 1 / (1 + np.exp(log_penalty) * np.maximum(roughness, 0))

    log_penalty = brentq(lambda log_penalty: kept(log_penalty).sum() - _SPLINE_FREEDOM, -14, 21, xtol=1e-14)
    return (shapes * kept(log_penalty)) @ shapes.T
