"""Array types, and the array routines that several parts share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]


def dense_ranks(rows: Floats) -> Integers:
    """Each value's place, from 0, among the distinct values of its row. NaN shares the highest place."""
    order = np.argsort(rows, axis=1)
    ascending = np.take_along_axis(rows, order, axis=1)
    places = np.zeros(rows.shape, np.int64)
    np.put_along_axis(places, order[:, 1:], np.cumsum(ascending[:, 1:] > ascending[:, :-1], axis=1), axis=1)
    return places
