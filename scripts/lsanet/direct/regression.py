"""Least squares for many series at once. A series is a row, and so is a predictor."""

from collections.abc import Iterator

import numpy as np

from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.series.fill import patterns

NOTHING_LEFT = 1e-9  # of a sum of squares; less is rounding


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


def without(rows: Floats, orthonormal: Floats) -> Floats:
    return rows - (rows @ orthonormal.T) @ orthonormal


def bases_by_pattern(seen: Booleans, predictors: Floats) -> Iterator[tuple[Integers, Floats]]:
    """The series that miss the same samples, with the predictors' basis on the other samples."""
    for rows in patterns(seen):
        yield rows, basis(predictors * seen[rows[0]])


def residuals(values: Floats, predictors: Floats) -> Floats:
    """What the predictors leave of each series. NaN stays NaN."""
    seen, left = ~np.isnan(values), np.nan_to_num(values)
    for rows, orthonormal in bases_by_pattern(seen, predictors):
        left[rows] = without(left[rows], orthonormal)
    return np.where(seen, left, np.nan)
