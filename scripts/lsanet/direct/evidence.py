"""The p-value of a partial correlation that may hold for the whole series or for a part of it."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.direct.regression import dots, squares, unit
from lsanet.direct.visits import Visits

WHOLE_SHARE = 0.85  # of the false-positive rate; the windows share the rest
_PARTS, _WINDOW_PARTS = 12, (4, 6, 8)  # windows of a third, a half and two thirds
_FEWEST_IN_WINDOW = 12
_LEAST_DEVIANCE = 9  # of a window; with less, its corrected p is too large to matter
_CLEAR_GAIN = 5  # in deviance over the whole series: the link is placed in the window, whichever gave its p
_MEMORY = 3  # visits over which leftover autocorrelation is allowed for
_SLOWNESS = 45  # fitted to the variance of t between unrelated AR(1) series, up to random walks
_MOST_LEVERAGE = 0.9  # a large x pulls the fit towards itself, so its error is enlarged as in the estimator HC3
_SMALLEST_P = 1e-300


class Evidence(NamedTuple):
    p: Floats
    r: Floats  # over the whole series, or over the window where that fits better
    window: Integers  # a row of PartialTest.windows, or -1 for the whole series


def correlation_p(r2: Floats, freedom: np.ndarray | int, inflation: Floats | float = 1.0) -> Floats:
    """Two-sided, from a squared partial correlation."""
    t = np.sqrt(r2 * freedom / np.maximum(1 - r2, 1e-12) / inflation)
    return np.asarray(np.maximum(2 * stdtr(freedom, -t), _SMALLEST_P))


class PartialTest:
    def __init__(self, visits: Visits) -> None:
        cuts = np.searchsorted(visits.step, visits.step[np.arange(_PARTS) * len(visits) // _PARTS])
        cuts, place = np.append(cuts, len(visits)), np.arange(len(visits))
        spans = [(cuts[i], cuts[i + parts]) for parts in _WINDOW_PARTS for i in range(_PARTS + 1 - parts)]
        self.windows = np.array([(start <= place) & (place < stop) for start, stop in spans], float)
        self._successive: list[tuple[Integers | slice, Integers | slice]] = [
            visits.successive(apart) if visits.subjects > 1 else (slice(-apart), slice(apart, None))  # which is quicker
            for apart in range(1, _MEMORY + 1)
        ]

    def memory(self, rows: Floats) -> Floats:
        """The autocorrelation two visits apart, which sees through counting noise."""
        return np.asarray(self._autocorrelations(unit(rows))[1])

    def evidence(
        self, x: Floats, y: Floats, memory: float, seen: Booleans, freedom: Integers, expected: Floats
    ) -> Evidence:
        """For pairs of rows of residuals, whose correlation would be `expected` without a link.

        `memory` is that of the series of which y is left.
        """
        p, r = self._test(x, y, memory, np.full(len(x), seen.sum()), freedom, expected)
        p, window = p / WHOLE_SHARE, np.full(len(x), -1)

        counts = self.windows @ seen
        freedoms = np.outer((freedom + 1) / seen.sum(), counts) - 1
        sizes = (x**2 @ self.windows.T) * (y**2 @ self.windows.T)
        r2 = ((x * y) @ self.windows.T) ** 2 / np.maximum(sizes, 1e-18) * (freedoms >= _FEWEST_IN_WINDOW)
        deviances = freedoms * -np.log1p(-np.minimum(r2, 1 - 1e-12))
        gains = deviances.max(axis=1) - freedom * -np.log1p(-np.minimum(r**2, 1 - 1e-12))
        rows = np.flatnonzero((gains > 0) & (deviances.max(axis=1) > _LEAST_DEVIANCE))
        if rows.size:
            best = deviances[rows].argmax(axis=1)
            x, y = x[rows] * self.windows[best], y[rows] * self.windows[best]
            local_p, local_r = self._test(x, y, memory, counts[best], freedoms[rows, best], expected[rows])
            local_p *= len(self.windows) / (1 - WHOLE_SHARE)
            is_local = (local_p < p[rows]) | ((gains[rows] > _CLEAR_GAIN) & (local_r * r[rows] > 0))
            p[rows] = np.minimum(p[rows], local_p)
            r[rows[is_local]], window[rows[is_local]] = local_r[is_local], best[is_local]
        return Evidence(p, r, window)

    def cautious_evidence(self, x: Floats, y: Floats, memory: float, seen: Booleans, freedom: Integers) -> Evidence:
        """Over the whole series only, for an x with a few very large values. Those would fit themselves, so the
        errors are taken to be y itself."""
        x, y = unit(x), unit(y)
        r, inflation = dots(x, y), self._inflation(x, y, memory, np.full(len(x), seen.sum()))
        return Evidence(correlation_p(r**2, freedom, inflation), r, np.full(len(x), -1))

    def _test(
        self, x: Floats, y: Floats, memory: float, count: np.ndarray, freedom: np.ndarray, expected: Floats
    ) -> tuple[Floats, Floats]:
        x, y = unit(x), unit(y)
        raw = dots(x, y)
        inflation = self._inflation(x, unit(y - raw[:, None] * x), memory, count)
        r = np.clip(raw - expected, np.minimum(raw, 0), np.maximum(raw, 0))  # what is expected never makes a link
        return correlation_p(r**2, freedom, inflation), r

    def _inflation(self, x: Floats, errors: Floats, memory: float, count: np.ndarray) -> Floats:
        """How much more t varies than it would with independent errors of equal variance.

        There are three causes: autocorrelation that is left in the errors; two series so slow that the target's own
        past cannot be estimated apart from x; and large values that fall on the same visits, as those of rare taxa
        do. The first and last count only beyond a standard error.
        """
        of_x, of_errors = self._autocorrelations(x), self._autocorrelations(errors)
        leftover = 1 + 2 * ((of_x * of_errors).sum(axis=0) - np.sqrt(squares(of_x.T) / count))
        both = np.sqrt(np.clip(of_x[1] * memory, 0, 1 - 1 / count))
        slowness = 1 + _SLOWNESS * both**3 / (count * (1 - both))
        enlarged = errors / (1 - np.minimum(x**2, _MOST_LEVERAGE))
        # Enlarging adds 6 / n to the value of Gaussian noise.
        coincidence = count * squares(x * enlarged) - 6 / count - 2 / np.sqrt(count)
        return np.asarray(np.maximum(leftover, slowness) * np.maximum(coincidence, 1))

    def _autocorrelations(self, rows: Floats) -> Floats:
        return np.array([dots(rows[..., before], rows[..., after]) for before, after in self._successive])
