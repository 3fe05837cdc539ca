"""Compile the slowest kernel before it is needed. After a first run it only loads, in a few milliseconds."""

import numpy as np

from lsanet.scoring.blocks import Scoring
from lsanet.scoring.exceedances import Design, Jobs, count_exceedances
from lsanet.scoring.rebuild import AS_IS, Recipe, Sources
from lsanet.scoring.trials import Trials


def compile_resampling() -> None:
    """By resampling nothing, with arguments of the types that `refine` has."""
    whole, wholes, doubles = np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.zeros((0, 2), np.float64)
    singles, counts, codes = np.zeros(0, np.float32), np.zeros(0, np.uint32), np.zeros((0, 2), np.uint32)
    count_exceedances(
        Sources(doubles, whole, codes, doubles, np.zeros(0, bool), wholes, counts, wholes, doubles, singles),
        np.zeros((0, 2), np.float32),
        Design(Scoring(2, 0, singles), Recipe(2, AS_IS, -1.0, 1.0), 0, False),
        Jobs(whole, whole, whole, np.zeros(0, np.uint64), whole),
        Trials(whole, singles, whole, whole, whole, whole),
    )
