"""The truncated time-shift test (Yuan 2023), which is exact where the shifted series is stationary."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from lsanet.config.settings import PairSettings
from lsanet.core.arrays import Booleans, Floats
from lsanet.core.parallel import Workers
from lsanet.scoring.blocks import Scoring, Singles, pack, rounding_error, score_all
from lsanet.series.detrend import residuals_from
from lsanet.series.normalize import normalize
from lsanet.series.trend import scored_values
from lsanet.significance.arranged import ArrangedSeries


def shift_p(scores: np.ndarray, tolerance: float = 1e-12) -> Floats:
    """From the scores at the shifts -r..r along the last axis."""
    radius = scores.shape[-1] // 2
    as_high = (scores >= scores[..., radius, None] - tolerance).sum(axis=-1)
    return np.minimum(1, as_high / (radius + 1))


def shifted_windows(values: Floats, radius: int, detrend: bool) -> Floats:
    """The 2 r + 1 windows of one series. With `detrend`, its linear trend stays where it was."""
    length = values.size - 2 * radius
    if not detrend:
        return sliding_window_view(values, length)
    residuals = residuals_from(np.column_stack([np.ones(values.size), np.arange(values.size) / values.size]), values)
    return sliding_window_view(residuals, length) + (values - residuals)[radius:-radius]


def shift_pairs(arranged: ArrangedSeries, pairs: pd.DataFrame, radius: int, workers: Workers) -> Floats:
    """The p of each pair. Each delay is tested at its share of the level."""
    # Gaps that all series share would line up at shift 0 alone, so they are closed.
    values = arranged.series.filled[arranged.order, 0][:, arranged.series.sampled[0]]
    options, delay, ranked = arranged.settings.significance, arranged.max_delay, arranged.series.ranked[arranged.order]
    partners, slots = np.unique(pairs["partner"], return_inverse=True)
    middles = sliding_window_view(values[partners], values.shape[1] - 2 * radius, axis=1)
    delays = range(radius - delay, radius + delay + 1)
    probes = np.stack([_packed(middles[:, start], ranked[partners], arranged.settings)[1] for start in delays], axis=1)
    scoring = Scoring(probes.shape[2], 0, np.empty(0, np.float32))
    p = np.empty(len(pairs))

    def shift(job: tuple[int, np.ndarray]) -> None:
        owner, rows = job
        blocks = _packed(shifted_windows(values[owner], radius, options.detrend), ranked[owner], arranged.settings)[0]
        scores = score_all(probes[slots[rows]].reshape(-1, scoring.steps), blocks, scoring)[:, : 2 * radius + 1]
        by_delay = shift_p(scores, rounding_error(scoring.steps)).reshape(rows.size, -1)
        p[rows] = np.minimum(1, len(delays) * by_delay.min(axis=1))

    workers.map(shift, list(pairs.groupby("owner").indices.items()))
    return p


def _packed(windows: Floats, ranked: Booleans, settings: PairSettings) -> tuple[Singles, Singles]:
    """Each window is normalised on its own, so that no shift is treated unlike the others."""
    scored = scored_values(normalize(windows, settings.normalize.method, ranked=ranked), settings.score)
    blocks, probes = pack(np.nan_to_num(scored).copy(), Scoring(scored.shape[1], 0, np.empty(0, np.float32)))
    return blocks, probes
