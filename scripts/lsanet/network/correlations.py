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
    missing = np.isnan(values)
    usually_missing = 2 * missing.sum(axis=0, keepdims=True) > factors
    is_usual = (missing == usually_missing).all(axis=(1, 2))
    found = np.full((2, len(first)), np.nan)
    for shift in np.unique(delays[np.abs(delays) < steps]).tolist():
        x_steps = slice(max(shift, 0), steps + min(shift, 0))
        y_steps = slice(max(-shift, 0), steps + min(-shift, 0))
        a, b = ((_joined(values, part), _joined(levels, part)) for part in (x_steps, y_steps))
        # Most series have the same gaps, and so can be ranked once for all their pairs.
        shared = ~(_joined(usually_missing, x_steps) | _joined(usually_missing, y_steps))
        x_units, y_units = (_units(*side, shared & is_usual[:, None]) for side in (a, b))
        size, is_quick = max(1, _CELLS_PER_BATCH // (subjects * steps)), is_usual[first] & is_usual[second]
        for quick in (True, False):
            pairs = np.flatnonzero((delays == shift) & (is_quick == quick))
            for batch in (pairs[start : start + size] for start in range(0, pairs.size, size)):
                i, j = first[batch], second[batch]
                if quick:
                    u, v = x_units[i], y_units[j]
                else:
                    both = ~(np.isnan(a[0][i]) | np.isnan(b[0][j]))
                    u, v = _units(a[0][i], a[1][i], both), _units(b[0][j], b[1][j], both)
                found[:, batch] = np.einsum("ikt,ikt->ki", u, v)
    pearson, spearman = np.clip(found, -1, 1)
    return pearson, spearman


def _joined(values: np.ndarray, steps: slice) -> np.ndarray:
    """These steps of each subject, end to end."""
    return values[:, :, steps].reshape(len(values), -1)


def _units(values: Floats, levels: Integers, shared: NDArray[np.bool_]) -> Floats:
    """Rows x 2 x steps: the values and their ranks over the shared steps, centred and of length 1."""
    centred = np.stack([_centred(values, shared), _centred_ranks(levels, shared)], axis=1)
    lengths = np.sqrt(np.einsum("ikt,ikt->ik", centred, centred))
    # Ranks are exact, so they tell a constant series from one that varies by rounding error.
    return centred / np.where((lengths > 0).all(axis=1, keepdims=True), lengths, np.nan)[:, :, None]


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
