"""Give the candidates of a chunk their p-values, by the dataset's test."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Integers
from lsanet.core.parallel import Workers
from lsanet.significance.depth import Stops, stopping_points
from lsanet.significance.methods import PairTest


def refine_chunk(test: PairTest, pairs: pd.DataFrame, histogram: Integers, workers: Workers) -> pd.DataFrame:
    """The columns of pairs.parquet but q, with `passed` and `sampled`. `histogram` is summed over all chunks."""
    stops = stopping_points(test, pairs, histogram)
    ends = test.order[pairs[["owner", "partner"]].to_numpy()].astype(np.int32)
    return pd.concat(
        [
            pd.DataFrame({"x": ends.min(axis=1), "y": ends.max(axis=1)}, index=pairs.index),
            pairs[["ls", "x_start", "y_start", "length"]].assign(delay=pairs["x_start"] - pairs["y_start"]),
            pairs["p_approx"],
            p_values(test, pairs, stops, workers),
            pairs[["passed", "sampled"]],
        ],
        axis=1,
    )


def p_values(test: PairTest, pairs: pd.DataFrame, stops: Stops, workers: Workers) -> pd.DataFrame:
    """The columns p, test and resamples, for pairs from score_pairs."""
    found = test.p_values(pairs, stops, workers)
    tests = found.tests
    if tests is None:
        tests = pd.Categorical.from_codes(np.zeros(len(pairs), np.int8), [test.name])
    return pd.DataFrame({"p": found.p, "test": tests, "resamples": found.resamples}, index=pairs.index)
