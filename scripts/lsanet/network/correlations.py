"""Pearson's and Spearman's correlation of many pairs, over the steps at which both have a value."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsanet.core.arrays import Floats, Integers, dense_ranks
from lsanet.core.parallel import batches

_CELLS_PER_BATCH = 50_000  # so that a batch's temporary arrays stay in the CPU's cache
_NEARLY_EXACT = 1e-5


def correlations(values: Floats, x: ArrayLike, y: ArrayLike, delay: ArrayLike = 0) -> tuple[Floats, Floats]:
    """Pearson's r and Spearman's rho of row x at step t + delay with row y at step t.

    `values` is factors x steps, or factors x subjects x steps, in which case each subject is shifted by
    itself and all are pooled. The delay, one or one per pair, is x_start - y_start. The result is NaN
    where either side is constant over the shared steps.
    """
    used, rows = np.unique(np.concatenate([x, y]).astype(np.int64), return_inverse=True)
    first, second = np.split(rows, 2)
    delays, found = np.broadcast_to(delay, first.shape), np.full((2, len(first)), np.nan)
    for shift, shifted in at_delays(values[used], np.unique(delays[np.abs(delays) < values.shape[-1]]).tolist()):
        pairs = np.flatnonzero(delays == shift)
        found[:, pairs] = shifted.correlations(first[pairs], second[pairs])
    return found[0], found[1]


def at_delays(values: Floats, delays: list[int]) -> Iterator[tuple[int, "Shifted"]]:
    """Prepare the factors for their correlations at each of these delays."""
    if delays:
        values = values[:, None, :] if values.ndim == 2 else values
        levels = dense_ranks(values.reshape(len(values), -1)).reshape(values.shape)  # so no pair needs a sort
        yield from ((delay, Shifted(values, levels, delay)) for delay in delays)


class Shifted:
    """Factors x subjects x steps, ready to be correlated with x at `delay` steps after y."""

    def __init__(self, values: Floats, levels: Integers, delay: int) -> None:
        steps, missing = values.shape[2], np.isnan(values)
        usually_missing = 2 * missing.sum(axis=0, keepdims=True) > len(values)
        self._is_usual = (missing == usually_missing).all(axis=(1, 2))
        parts = slice(max(delay, 0), steps + min(delay, 0)), slice(max(-delay, 0), steps + min(-delay, 0))
        self._sides = [(_joined(values, part), _joined(levels, part)) for part in parts]
        # Most series have the same gaps, and so can be ranked once for all their pairs.
        shared = ~(_joined(usually_missing, parts[0]) | _joined(usually_missing, parts[1]))
        self._units = [_units(*side, shared & self._is_usual[:, None]) for side in self._sides]
        self._usual_points, self._pairs_at_once = int(shared.sum()), max(1, _CELLS_PER_BATCH // shared.size)

    def correlations(self, x: Integers, y: Integers) -> Floats:
        """Give Pearson's and Spearman's coefficients of these pairs, in two rows."""
        found, unusual = self._usual_correlations(x, y), self._unusual(x, y)
        (x_values, x_levels), (y_values, y_levels) = self._sides
        for batch in batches(unusual.size, self._pairs_at_once) if unusual.size else ():
            i, j = x[unusual[batch]], y[unusual[batch]]
            both = self._shared(i, j)
            left, right = _units(x_values[i], x_levels[i], both), _units(y_values[j], y_levels[j], both)
            found[:, unusual[batch]] = np.einsum("ikt,ikt->ki", left, right)
        return np.clip(found, -1, 1, out=found)

    def points(self, x: Integers, y: Integers) -> Integers:
        """Count the steps at which both of a pair have a value."""
        points, unusual = np.full(x.size, self._usual_points), self._unusual(x, y)
        points[unusual] = self._shared(x[unusual], y[unusual]).sum(axis=1)
        return points

    def _unusual(self, x: Integers, y: Integers) -> Integers:
        return x[:0] if self._is_usual.all() else np.flatnonzero(~(self._is_usual[x] & self._is_usual[y]))

    def _shared(self, x: Integers, y: Integers) -> NDArray[np.bool_]:
        return np.asarray(~(np.isnan(self._sides[0][0][x]) | np.isnan(self._sides[1][0][y])))

    def _usual_correlations(self, x: Integers, y: Integers) -> Floats:
        """Where these are most pairs of a block of rows, the whole block is quicker than copies of each pair's rows.

        Its last digits depend on the block. They would show in the sign of a 0 and the p of a 1, so those are redone.
        """
        x_first, y_first = x.min(), y.min()
        left, right = self._units[0][x_first : x.max() + 1], self._units[1][y_first : y.max() + 1]
        i, j, found, singly = x - x_first, y - y_first, np.empty((2, x.size)), np.arange(x.size)
        if x.size > self._pairs_at_once and len(left) * len(right) <= 3 * x.size:
            found = (left.swapaxes(0, 1) @ right.transpose(1, 2, 0)).reshape(2, -1).take(i * len(right) + j, axis=1)
            singly = np.flatnonzero((np.abs(np.abs(found) - 0.5) > 0.5 - _NEARLY_EXACT).any(axis=0))
        for part in (singly[part] for part in batches(singly.size, self._pairs_at_once)):
            found[:, part] = np.einsum("ikt,ikt->ki", left[i[part]], right[j[part]])
        return found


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
