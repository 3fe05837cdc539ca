"""Judge p-values against those of sham events, as real series have bursts and jumps that no noise model allows."""

import numpy as np

from lsanet.core.arrays import Floats

_TAIL_SHARE, _FEWEST_IN_TAIL = 0.02, 20
_TAIL_DEGREES = 5  # sham events overlap and taxa move together, so the tail's slope rests on few independent values


def calibrated(p: Floats, sham_p: Floats) -> Floats:
    """The share of all taxa's sham p-values that are as small, or `p` itself where that is larger.

    Shams cannot show a chance of less than one in their number. So among the smallest k of N, whose threshold is u,
    the share is at least (k / N) (1 + log(u / p) / (m h))^-m. Here h is their mean of log(u / p), and at least 1
    (Hill 1975). This is the exponential tail of slope h, as it is expected when h is known from m values only.
    """
    shams, floored = np.sort(np.maximum(sham_p, 1e-300), axis=None), np.maximum(p, 1e-300)
    count = max(_FEWEST_IN_TAIL, int(_TAIL_SHARE * shams.size))
    if shams.size <= 2 * count:
        return p
    heaviness = max(np.log(shams[count] / shams[:count]).mean(), 1)
    beyond = np.maximum(np.log(shams[count] / floored), 0) / heaviness
    tail = count / shams.size * (1 + beyond / _TAIL_DEGREES) ** -_TAIL_DEGREES
    return np.maximum.reduce([p, tail, np.searchsorted(shams, floored, "right") / shams.size])
