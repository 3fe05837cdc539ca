"""How far the noise between replicates could move a score, from resampling them within each time (Xia et al. 2011).

The interval is for the mean score that repeated sampling of the same times, with as many replicates, would give.
Resamples add noise to values that are noisy already, so their scores lie nearer zero: only their spread is used.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from lsanet.config.settings import PairSettings
from lsanet.core.arrays import Integers
from lsanet.core.streams import generator
from lsanet.significance.methods import choose_test
from lsanet.study.model import Series
from lsanet.study.normalize import STANDARDIZING_METHODS
from lsanet.study.prepare import prepare_measured
from lsanet.study.replicates import summarize

_NORMAL_QUANTILE = 1.959964  # for 95%


def replicate_counts(series: Series) -> Integers:
    """The samples of each subject and step that has any."""
    return np.unique(_groups(series), return_counts=True)[1]


def has_intervals(series: Series, rounds: int) -> bool:
    """Not where under half of the times have replicates."""
    sizes = replicate_counts(series)
    return bool(rounds and 2 * np.count_nonzero(sizes > 1) >= max(1, sizes.size))


def _groups(series: Series) -> Integers:
    return (series.samples.subject * len(series.grid.times) + series.samples.step)[series.samples.is_on_grid]


def score_intervals(series: Series, pairs: pd.DataFrame, settings: PairSettings, rounds: int) -> pd.DataFrame:
    """The columns ls_low and ls_high for these pairs, or no columns."""
    if not has_intervals(series, rounds):
        return pd.DataFrame(index=pairs.index)
    if pairs.empty:
        return pd.DataFrame({"ls_low": np.empty(0), "ls_high": np.empty(0)}, index=pairs.index)
    scores = _bootstrap_scores(series, pairs, _groups(series), settings, rounds)
    # Draws from r replicates show only (r - 1) / r of their variance. The added noise makes up about half.
    margin = _NORMAL_QUANTILE * scores[1:].std(axis=0) / np.mean(1 - 1 / replicate_counts(series)) ** 0.25
    most = np.maximum(np.abs(scores[0]), 1) if settings.normalize.method in STANDARDIZING_METHODS else np.inf
    low, high = np.clip([scores[0] - margin, scores[0] + margin], -most, most)
    return pd.DataFrame({"ls_low": low, "ls_high": high}, index=pairs.index)


def _bootstrap_scores(
    series: Series, pairs: pd.DataFrame, groups: np.ndarray, settings: PairSettings, rounds: int
) -> np.ndarray:
    """A row of the pairs' own scores, then one for each round. A replicate is a whole sample, so both series of a
    pair draw the same ones."""
    kind = type(choose_test(series, settings))
    # The cohort test compares each share with all the others of its sample.
    rows = np.arange(len(series.factors)) if kind.name == "cohort" else np.unique(pairs[["x", "y"]])
    ends = np.searchsorted(rows, pairs[["x", "y"]].to_numpy(np.int64))
    linked = replace(series, factors=series.factors.iloc[rows])
    by_group = np.argsort(groups, kind="stable")
    values, groups = (
        series.samples.values[rows][:, np.flatnonzero(series.samples.is_on_grid)[by_group]],
        groups[by_group],
    )
    firsts, lasts = np.searchsorted(groups, groups), np.searchsorted(groups, groups, side="right")
    shape, method = series.measured.shape[1:], settings.interpolation.replicates

    rng = generator(settings.seed, "replicates")
    scores = np.empty((1 + rounds, len(pairs)))
    for number, drawn in enumerate(scores):
        measured = summarize(
            values[:, rng.integers(firsts, lasts)] if number else values, groups, shape[0] * shape[1], method
        )
        resampled = replace(linked, measured=measured.reshape(-1, *shape))
        test = kind(prepare_measured(resampled, settings.interpolation, settings.normalize), settings)
        x, y = np.ascontiguousarray(np.argsort(test.order)[ends.T])
        drawn[:] = test.reported_scores(test.best_windows(x, y)[0], x, y)
    return scores
