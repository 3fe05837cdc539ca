"""The outcome of testing all pairs of one dataset."""

from dataclasses import dataclass

import pandas as pd

from lsanet.core.arrays import Floats


@dataclass(frozen=True)
class Tested:
    """`pairs` has a row for each pair that passed the prefilter, and the columns of pairs.parquet.

    Here x and y are positions in Series.factors (x < y); the file holds their IDs.
    """

    pairs: pd.DataFrame
    total: int  # of all pairs tested, those that failed the prefilter too
    method: str  # the test that ran
    approximate_edges: int  # pairs within max_p and max_q by the p that assumes independent points
    sample_p: Floats  # of a uniform sample of all pairs, tested whatever the prefilter said
    warnings: list[str]
