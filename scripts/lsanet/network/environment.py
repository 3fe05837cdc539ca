"""Find the edges that may only reflect a shared response to the environment."""

import numpy as np
from numpy.typing import NDArray

from lsanet.core.arrays import Floats, Integers


def shared_drivers(source: Integers, target: Integers, ls: Floats, is_environment: NDArray[np.bool_]) -> Integers:
    """For each edge, an environment factor linked to both ends with signs that imply the edge's, or -1.

    Of several such factors, the one is named whose weaker link is the strongest.
    """
    drivers = np.full(len(ls), -1)
    best = np.zeros(len(ls))
    linked = np.union1d(source, target)
    for factor in linked[is_environment[linked]]:
        link = np.zeros(len(is_environment))
        link[target[source == factor]] = ls[source == factor]
        link[source[target == factor]] = ls[target == factor]
        edges = np.flatnonzero(link[source] * link[target] * ls > 0)
        weaker = np.minimum(np.abs(link[source[edges]]), np.abs(link[target[edges]]))
        better = weaker > best[edges]
        drivers[edges[better]], best[edges[better]] = factor, weaker[better]
    return drivers
