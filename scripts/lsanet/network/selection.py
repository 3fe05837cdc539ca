"""Which tested pairs are edges."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lsanet.config.settings import Thresholds
from lsanet.significance.review import is_significant


def is_edge(pairs: pd.DataFrame, steps: int, limits: Thresholds) -> NDArray[np.bool_]:
    """Whether each pair is within all the `network` thresholds, where this many steps are scored."""
    strength = pairs["ls"].abs().to_numpy()
    share = pairs["length"].to_numpy() / steps
    return (
        is_significant(pairs["p"].to_numpy(), pairs["q"].to_numpy(), limits)
        & (strength > 0)  # a score of 0 has neither sign nor window
        & (strength >= limits.min_score)
        & (share >= limits.min_length)
    )
