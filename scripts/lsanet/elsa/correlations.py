"""The Pearson and Spearman columns: as the series stand, and at their best shift."""

import numpy as np
import pandas as pd
from scipy.special import betainc

from lsanet.core.arrays import Floats, Integers
from lsanet.network.correlations import correlations
from lsanet.significance.approximate import SMALLEST_P

_FEWEST_POINTS = 3


def correlation_columns(values: Floats, x: Integers, y: Integers, max_delay: int) -> pd.DataFrame:
    """For pairs of rows of factors x steps. The p at the best shift is multiplied by the number of shifts."""
    delays = np.array(sorted(range(-max_delay, max_delay + 1), key=abs))  # a tie goes to the smallest
    points = np.array([_shared_points(values, x, y, delay) for delay in delays])
    by_delay = np.array([correlations(values, x, y, delay) for delay in delays])
    columns: dict[str, Floats] = {}
    for name, coefficients in zip(("PCC", "SCC"), by_delay.swapaxes(0, 1), strict=True):
        r = np.where(points >= _FEWEST_POINTS, coefficients, np.nan)
        best = np.nan_to_num(np.abs(r), nan=-1).round(12).argmax(axis=0), np.arange(x.size)
        columns |= {
            name: r[0],
            f"P{name.lower()}": _two_sided_p(r[0], points[0]),
            f"S{name}": r[best],
            f"Ps{name.lower()}": np.minimum(delays.size * _two_sided_p(r[best], points[best]), 1),
            f"Ds{name.lower()}": np.where(np.isnan(r[best]), np.nan, delays[best[0]]),
        }
    return pd.DataFrame(columns)


def _shared_points(values: Floats, x: Integers, y: Integers, delay: int) -> Integers:
    present, overlap = ~np.isnan(values), values.shape[1] - abs(delay)
    x_part, y_part = (present[:, start : start + overlap] for start in (max(delay, 0), max(-delay, 0)))
    return np.asarray((x_part[x] & y_part[y]).sum(axis=1))


def _two_sided_p(r: Floats, points: Integers) -> Floats:
    """Student's t with points - 2 degrees of freedom, written as a beta integral."""
    return np.maximum(betainc(np.maximum(points - 2, 1) / 2, 0.5, 1 - r**2), SMALLEST_P)
