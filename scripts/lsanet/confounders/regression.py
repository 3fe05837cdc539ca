"""Least squares for many series at once. A series is a row, and so is a predictor."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.series.fill import patterns

NOTHING_LEFT = 1e-9  # of a sum of squares; less is rounding
_MOST_DENSE_SUBJECTS = 40  # beyond this, a sparse matrix of the subjects' levels is the quicker


def dots(rows: Floats, others: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", rows, others))


def squares(rows: Floats) -> Floats:
    return dots(rows, rows)


def unit(rows: Floats) -> Floats:
    """Rows of length 1, or 0 where there is nothing but rounding."""
    sizes = squares(rows)[..., None]
    return np.asarray(rows / np.sqrt(np.where(sizes > NOTHING_LEFT, sizes, np.inf)))


def basis(predictors: Floats) -> Floats:
    """Orthonormal rows that span the predictors, some of which may be redundant."""
    scaled = unit(predictors)
    sizes, mixes = np.linalg.eigh(scaled @ scaled.T)
    kept = sizes > NOTHING_LEFT
    return np.asarray((mixes[:, kept] / np.sqrt(sizes[kept])).T @ scaled)


def residualize(rows: Floats, orthonormal: Floats) -> Floats:
    """The rows less their projection on an orthonormal basis B, which is rows - rows B'B."""
    return rows - (rows @ orthonormal.T) @ orthonormal


class Projection:
    """Weighted least squares on a level for each subject and on `terms`, which are terms x visits.

    `subject` and `weights` have a value for each visit, and a weight of 0 leaves its visit out. The rows that are
    residualized must carry the weights already. The levels are orthogonal to each other, so the cost does not grow
    with the number of subjects (the "within" estimator of panel data).
    """

    def __init__(self, terms: Floats, subject: Integers, weights: np.ndarray | None = None) -> None:
        weights = np.ones(subject.size) if weights is None else weights.astype(float)
        sizes = np.bincount(subject, weights**2)
        entries = weights / np.sqrt(np.where(sizes > 0, sizes, np.inf))[subject]
        self._levels: Any
        if sizes.size > _MOST_DENSE_SUBJECTS:
            from scipy.sparse import csr_array

            self._levels = csr_array((entries, (subject, np.arange(subject.size))))
        else:
            self._levels = (subject == np.arange(sizes.size)[:, None]) * entries
        self._terms = basis(residualize(unit(terms * weights), self._levels))
        self.rank = int(np.count_nonzero(sizes)) + len(self._terms)
        self.leverage: Floats = entries**2 + squares(self._terms.T)  # of each visit

    def residualize(self, rows: Floats) -> Floats:
        """From rows x visits, or one row, without NaN."""
        return residualize(residualize(rows, self._levels), self._terms)

    def explained(self, rows: Floats) -> Floats:
        """Each row's sum of squares along the levels and terms."""
        return squares(rows @ self._levels.T) + squares(rows @ self._terms.T)


def projections(
    seen: Booleans, terms: Floats, subject: Integers, weights: Floats | float = 1.0
) -> Iterator[tuple[Integers, Projection]]:
    """The series that miss the same visits, with the projection on their other visits."""
    for rows in patterns(seen):
        yield rows, Projection(terms, subject, seen[rows[0]] * weights)


def residuals(values: Floats, terms: Floats, subject: Integers) -> Floats:
    """What the subjects' levels and the terms leave of each series, fitted on its own visits. NaN stays NaN."""
    seen, left = ~np.isnan(values), np.nan_to_num(values)
    for rows, projection in projections(seen, terms, subject):
        left[rows] = projection.residualize(left[rows])
    return np.where(seen, left, np.nan)
