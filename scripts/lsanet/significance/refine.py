"""Give the candidates of a chunk their p-values, by the dataset's test."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Integers
from lsanet.core.parallel import Workers
from lsanet.significance.arranged import ArrangedSeries
from lsanet.significance.depth import settled_depth, stopping_points
from lsanet.significance.methods.base import Batch


def refine_chunk(arranged: ArrangedSeries, pairs: pd.DataFrame, histogram: Integers, workers: Workers) -> pd.DataFrame:
    """The columns of pairs.parquet but q, with `passed` and `sampled`. `histogram` is summed over all chunks."""
    enough, depths = stopping_points(arranged, pairs["strength_bin"].to_numpy(), pairs["sampled"].to_numpy(), histogram)
    ends = arranged.order[pairs[["owner", "partner"]].to_numpy()].astype(np.int32)
    return pd.concat(
        [
            pd.DataFrame({"x": ends.min(axis=1), "y": ends.max(axis=1)}, index=pairs.index),
            pairs[["ls", "x_start", "y_start", "length"]].assign(delay=pairs["x_start"] - pairs["y_start"]),
            pairs["p_approx"],
            p_values(arranged, pairs, enough, depths, workers, settled_depth(arranged, histogram)),
            pairs[["passed", "sampled"]],
        ],
        axis=1,
    )


def p_values(
    arranged: ArrangedSeries,
    pairs: pd.DataFrame,
    enough: Integers,
    depths: Integers,
    workers: Workers,
    settled: int = 0,
) -> pd.DataFrame:
    """The columns p, test and resamples, for pairs from score_pairs."""
    found = arranged.test.p_values(Batch(arranged, pairs, enough, depths, workers, settled))
    tests = found.tests
    if tests is None:
        tests = pd.Categorical.from_codes(np.zeros(len(pairs), np.int8), [arranged.test.name])
    return pd.DataFrame({"p": found.p, "test": tests, "resamples": found.resamples}, index=pairs.index)
