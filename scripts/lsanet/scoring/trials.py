"""The pairs that a resampling kernel works on, and when each has been resampled enough."""

from typing import NamedTuple

from lsanet.core.arrays import Integers
from lsanet.scoring.blocks import Singles
from lsanet.scoring.jit import inlined


class Trials(NamedTuple):
    """The arrays have an entry for each pair. A kernel fills in `exceedances` and `resamples`."""

    partners: Integers
    observed: Singles  # the score of unit-length series, divided by the root of the pair's variance
    enough: Integers  # exceedances to stop at
    depths: Integers  # resamples to stop at
    exceedances: Integers
    resamples: Integers
    settled: int = 0  # a multiple of LANES, at which a pair stops if it has no exceedance; 0 for never
    # Each resample adds `limit` to what is enough, up to `more`. So a pair with a p under the limit goes on longer.
    limit: float = 0.0
    more: int = 0


@inlined
def goes_on(trials: Trials, pair: int, exceedances: int, resamples: int) -> bool:
    is_enough = exceedances >= trials.enough[pair] + min(int(resamples * trials.limit), trials.more)
    is_settled = exceedances == 0 and 0 < trials.settled <= resamples
    return not (is_enough or is_settled or resamples >= trials.depths[pair])
