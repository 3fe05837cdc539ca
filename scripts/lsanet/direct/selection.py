"""Choose, one at a time, the candidates that predict a target."""

import numpy as np
from scipy.special import stdtrit

from lsanet.core.arrays import Booleans, Floats
from lsanet.direct.regression import squares, unit, without

LEAST_LEFT = 1e-4  # of a candidate's or target's variance; with less, the conditions determine it
FEWEST_FREEDOM = 8
_MOST_CONDITIONS = 8


class Candidates:
    """Series of length 1 or 0, with a single-precision copy for the products that only choose among them."""

    def __init__(self, rows: Floats) -> None:
        self.rows = unit(rows)
        self.quick = np.ascontiguousarray(self.rows.T, np.float32)
        self._squared = self.quick**2

    def sizes(self, weights: np.ndarray, known: Floats) -> Floats:
        """Their sums of squares with these weights for the visits, less what lies along the known conditions, of
        which they are free only over all visits together."""
        sizes = np.asarray(weights.astype(np.float32) ** 2 @ self._squared, float)
        if weights.all():
            return sizes
        return sizes - squares(((known * weights).astype(np.float32) @ self.quick).T)


def critical_r2(p: float, freedom: int) -> float:
    """The squared partial correlation that has this two-sided p."""
    t2 = float(stdtrit(freedom, min(p, 1) / 2)) ** 2
    return t2 / (t2 + freedom)


class Selection:
    """A target's regression, which grows by one candidate at a time.

    `weights` are the target's own for the visits, and 0 where it is missing. The target and its orthonormal
    conditions, `known` and `own`, carry them. The candidates do not, and are free of the known conditions already.
    `freedom` is that of the test of one more candidate.
    """

    def __init__(
        self, target: Floats, weights: np.ndarray, known: Floats, own: Floats, candidates: Candidates, sizes: Floats
    ) -> None:
        self.weights, self.known, self.own, self.candidates = weights, known, own, candidates
        self.seen: Booleans = weights > 0
        self.left = self._unconditioned = unit(without(without(target, known), own))
        self.freedom = int(self.seen.sum()) - len(known) - len(own) - 1
        self.chosen: list[int] = []
        self.added = np.empty((0, target.size))
        products = (np.vstack([self.left, own]) * weights).astype(np.float32) @ candidates.quick
        self._products = products[0].astype(float)
        self._sizes = sizes - np.einsum("ij,ij->j", products[1:], products[1:])

    @property
    def is_testable(self) -> bool:
        return bool(self.freedom >= FEWEST_FREEDOM and squares(self.left) > LEAST_LEFT)

    def r2(self) -> Floats:
        """Each candidate's squared partial correlation with the target; 0 for those chosen."""
        sizes = np.where(self._sizes > LEAST_LEFT, self._sizes, np.inf)
        return np.asarray(self._products**2 / (sizes * max(float(squares(self.left)), 1e-12)))

    def extend(self, allowed: Booleans, p: float) -> None:
        """Add the best of the allowed candidates for as long as its p is below this."""
        while len(self.chosen) < _MOST_CONDITIONS and self.freedom > FEWEST_FREEDOM and self.is_testable:
            r2 = self.r2() * allowed
            best = int(r2.argmax())
            if r2[best] <= critical_r2(p, self.freedom):
                return
            direction = unit(without(self._free(np.array([best])), self.added))
            if not direction.any():
                self._sizes[best] = 0
                continue
            products, slope = (
                (direction[0] * self.weights).astype(np.float32) @ self.candidates.quick,
                direction[0] @ self.left,
            )
            self.left = self.left - slope * direction[0]
            self._products -= slope * products
            self._sizes -= products**2
            self._sizes[best] = 0
            self.chosen.append(best)
            self.added = np.vstack([self.added, direction])
            self.freedom -= 1

    def sides(self, others: np.ndarray) -> tuple[Floats, Floats]:
        """For the chosen candidates and then these others: each, and the target, given all conditions but itself."""
        rest = without(self._free(others), self.added)
        if not self.chosen:
            return rest, np.broadcast_to(self.left, rest.shape)
        chosen = self._free(np.array(self.chosen))
        duals = np.asarray(np.linalg.solve(self.added @ chosen.T, self.added), float)
        alone = duals / squares(duals)[:, None]
        targets = self.left + (duals @ self._unconditioned)[:, None] * alone
        return np.vstack([alone, rest]), np.vstack([targets, np.broadcast_to(self.left, rest.shape)])

    def _free(self, numbers: np.ndarray) -> Floats:
        rows = self.candidates.rows[numbers] * self.weights
        return without(rows if self.seen.all() else without(rows, self.known), self.own)
