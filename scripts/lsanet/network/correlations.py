"""Pearson's and Spearman's correlation of many pairs, over the steps at which both have a value."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsanet.core.arrays import Floats, Integers, dense_ranks

_CELLS_PER_BATCH = 50_000  # so that a batch's temporary arrays stay in the CPU's cache


def correlations(values: Floats, x: ArrayLike, y: ArrayLike, delay: ArrayLike = 0) -> tuple[Floats, Floats]:
    """Pearson's r and Spearman's rho of row x at step t + delay with row y at step t.

    `values` is factors x steps, or factors x subjects x steps, in which case each subject is shifted by
    itself and all are pooled. The delay, one or one per pair, is x_start - y_start. The result is NaN
    where either side is constant over the shared steps.
    """
    values = values[:, None, :] if values.ndim == 2 else values
    used, rows = np.unique(np.concatenate([x, y]).astype(np.int64), return_inverse=True)
    first, second = np.split(rows, 2)
    delays = np.broadcast_to(delay, first.shape)
    values = values[used]
    factors, subjects, steps = values.shape
    levels = dense_ranks(values.reshape(factors, subjects * steps)).reshape(values.shape)  # so no pair needs a sort
    pearson, spearman = np.full((2, len(first)), np.nan)
    for shift in np.unique(delays[np.abs(delays) < steps]).tolist():
        pairs = np.flatnonzero(delays == shift)
        x_steps = slice(max(shift, 0), steps + min(shift, 0))
        y_steps = slice(max(-shift, 0), steps + min(-shift, 0))
        size = max(1, _CELLS_PER_BATCH // (subjects * steps))
        for batch in np.split(pairs, range(size, len(pairs), size)):
            shape = (len(batch), -1)
            parts = np.s_[first[batch], :, x_steps], np.s_[second[batch], :, y_steps]
            a, b = (values[part].reshape(shape) for part in parts)
            a_levels, b_levels = (levels[part].reshape(shape) for part in parts)
            shared = ~(np.isnan(a) | np.isnan(b))
            rho = _cosine(_centred_ranks(a_levels, shared), _centred_ranks(b_levels, shared))
            r = _cosine(_centred(a, shared), _centred(b, shared))
            # Ranks are exact, so they tell a constant series from one that varies by rounding error.
            pearson[batch], spearman[batch] = np.where(np.isnan(rho), np.nan, r), rho
    return pearson, spearman


def _centred_ranks(levels: Integers, shared: NDArray[np.bool_]) -> Floats:
    """Average ranks among the shared steps, less their mean; 0 at the other steps."""
    rows, width = len(levels), int(levels.max()) + 1
    cells = levels + width * np.arange(rows)[:, None]
    ties = np.bincount(cells[shared], minlength=rows * width).reshape(rows, width)
    up_to = ties.cumsum(axis=1)
    ranks = up_to - (ties + up_to[:, -1:]) / 2
    return ranks.ravel()[cells] * shared


def _centred(values: Floats, shared: NDArray[np.bool_]) -> Floats:
    kept = np.where(shared, values, 0)
    mean = kept.sum(axis=1, keepdims=True) / np.maximum(shared.sum(axis=1, keepdims=True), 1)
    return (kept - mean) * shared


def _cosine(a: Floats, b: Floats) -> Floats:
    ab, aa, bb = (np.einsum("ij,ij->i", u, v) for u, v in ((a, b), (a, a), (b, b)))
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.clip(ab / np.sqrt(aa * bb), -1, 1)
