"""Bootstrap intervals for scores, from resampling the replicates within each time (Xia et al. 2011)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lsanet.config.settings import PairSettings
from lsanet.core.streams import generator
from lsanet.series.model import Series

_BOUNDS = (0.025, 0.975)


def score_intervals(series: Series, pairs: pd.DataFrame, settings: PairSettings, rounds: int) -> pd.DataFrame:
    """The columns ls_low and ls_high for these pairs, or no columns where under half the times have replicates."""
    steps = len(series.grid.times)
    groups = series.samples.subject * steps + series.samples.step
    sizes = np.bincount(groups)
    if not rounds or 2 * np.count_nonzero(sizes > 1) < max(1, int(np.count_nonzero(sizes))):
        return pd.DataFrame(index=pairs.index)
    scores = _bootstrap_scores(series, pairs, groups, settings, rounds) if len(pairs) else np.empty((1, 0))
    low, high = np.quantile(scores, _BOUNDS, axis=0)
    return pd.DataFrame({"ls_low": low, "ls_high": high}, index=pairs.index)


def _bootstrap_scores(
    series: Series, pairs: pd.DataFrame, groups: np.ndarray, settings: PairSettings, rounds: int
) -> np.ndarray:
    """Rounds x pairs. A replicate is a whole sample, so both series of a pair draw the same ones."""
    # Most studies have no replicates, and their network rule need not load Numba.
    from lsanet.scoring.windows import best_windows
    from lsanet.series.prepare import prepare_measured
    from lsanet.series.replicates import summarize
    from lsanet.significance.arranged import ArrangedSeries

    rows, ends = np.unique(pairs[["x", "y"]].to_numpy(np.int64), return_inverse=True)
    linked = replace(series, factors=series.factors.iloc[rows])
    by_group = np.argsort(groups, kind="stable")
    values, groups = series.samples.values[rows][:, by_group], groups[by_group]
    firsts, lasts = np.searchsorted(groups, groups), np.searchsorted(groups, groups, side="right")
    shape, method = series.measured.shape[1:], settings.interpolation.replicates

    rng = generator(settings.seed, "replicates")
    scores = np.empty((rounds, len(pairs)))
    for drawn in scores:
        measured = summarize(values[:, rng.integers(firsts, lasts)], groups, shape[0] * shape[1], method)
        resampled = replace(linked, measured=measured.reshape(-1, *shape))
        arranged = ArrangedSeries(prepare_measured(resampled, settings.interpolation, settings.normalize), settings)
        x, y = np.ascontiguousarray(np.argsort(arranged.order)[ends.reshape(-1, 2).T])
        drawn[:] = arranged.reported_scores(best_windows(arranged.values, x, y, arranged.max_delay)[0], x, y)
    return scores
