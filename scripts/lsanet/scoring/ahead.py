"""Compile the slowest kernel before it is needed. After a first run it only loads, in a few milliseconds."""

import numpy as np

from lsanet.scoring.blocks import Scoring
from lsanet.scoring.exceedances import Design, Jobs, Trials, count_exceedances
from lsanet.scoring.rebuild import AS_IS, Recipe, Sources


def compile_resampling() -> None:
    """By resampling nothing, with arguments of the types that `refine` has."""
    whole, singles, counts = (np.zeros(0, kind) for kind in (np.int64, np.float32, np.uint32))
    doubles, wholes, codes = (np.zeros((0, 2), kind) for kind in (np.float64, np.int64, np.uint32))
    count_exceedances(
        Sources(doubles, whole, codes, doubles, np.zeros(0, bool), wholes, counts, wholes, doubles, singles),
        np.zeros((0, 2), np.float32),
        Design(Scoring(2, 0, singles), Recipe(2, AS_IS, -1.0, 1.0), 0, False, 0),
        Jobs(whole, whole, whole, np.zeros(0, np.uint64), whole),
        Trials(whole, singles, whole, whole, whole, whole),
    )
