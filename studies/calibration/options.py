"""False-positive rates of every option that changes the series, on sparse sequenced counts read as a user's are."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from lsanet.core.arrays import Floats
from lsanet.core.streams import generator
from lsanet.significance.methods import choose_test
from lsanet.significance.testable import check_testable
from studies import models as m
from studies.trials import null_p, read_counts

STEPS, PERIOD, READS = 72, 12, (0.1, 3)
Trajectory = Callable[[Generator, int], Floats]

TRAJECTORIES: dict[str, Trajectory] = {
    "": lambda rng, count: np.zeros((count, STEPS)),
    "all rising": lambda rng, count: np.tile(np.linspace(-2.5, 2.5, STEPS), (count, 1)),
    "all with one season": lambda rng, count: np.tile(2 * m.seasonal(rng, 1, STEPS, PERIOD, 0), (count, 1)),
}
_TREND, _SEASON = {"remove": ["trend"]}, {"remove": ["season"], "period": PERIOD}
_METHODS = ("zscore", "none", "percentile", "robust", "nonzero")

# An option's sections, and how its counts differ from plain ones.
OPTIONS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "the defaults": ({}, {}),
    "the defaults, depths that differ tenfold": ({}, {"depth_sd": 0.7}),
    **{f"abundance: {name}": ({"abundance": name}, {}) for name in ("clr", "none")},
    "total": ({}, {"total": True}),
    **{f"normalize.method: {name}": ({"normalize": {"method": name}}, {}) for name in _METHODS},
    "normalize.sd: sample": ({"normalize": {"sd": "sample"}}, {}),
    "remove: [trend]": ({"normalize": _TREND}, {}),
    "remove: [trend], all rising": ({"normalize": _TREND}, {"trajectory": "all rising"}),
    "remove: [season]": ({"normalize": _SEASON}, {}),
    "remove: [season], all with one season": ({"normalize": _SEASON}, {"trajectory": "all with one season"}),
    **{f"remove: [trend], {name}": ({"normalize": _TREND | {"method": name}}, {}) for name in ("percentile", "robust")},
    "remove: [trend], zscore, all rising": ({"normalize": _TREND | {"method": "zscore"}}, {"trajectory": "all rising"}),
    **{
        f"interpolation.method: {name}": ({"interpolation": {"method": name}}, {"missed": 0.25})
        for name in ("linear", "nearest", "previous", "quadratic", "cubic", "none")
    },
    "interpolation.max_gap: null": ({"interpolation": {"max_gap": None}}, {"missed": 0.5}),
    **{
        f"interpolation.replicates: {name}": ({"interpolation": {"replicates": name}}, {"replicates": (3, 3)})
        for name in ("mean", "median", "sd_weighted", "mad_weighted")
    },
    "mean of one to four replicates": ({}, {"replicates": (1, 4)}),
    "statistic: trend": ({"score": {"statistic": "trend"}}, {}),
    "statistic: trend, threshold 0.5": ({"score": {"statistic": "trend", "trend_threshold": 0.5}}, {}),
    "statistic: trend, remove: [trend]": ({"score": {"statistic": "trend"}, "normalize": _TREND}, {}),
}


def sparse_study(
    rng: Generator,
    count: int,
    rho: float,
    trajectory: str = "",
    missed: float = 0,
    replicates: tuple[int, int] = (1, 1),
    total: bool = False,
    depth_sd: float = 0.3,
) -> tuple[Floats, pd.DataFrame]:
    """Counts of unrelated taxa and, in a last row, of the rest of their community; and the samples' metadata."""
    logs = m.ar(rng, count, STEPS, rho) * np.sqrt(1 - rho**2) + TRAJECTORIES[trajectory](rng, count)
    is_sampled = (rng.random(STEPS) >= missed) | np.isin(np.arange(STEPS), (0, STEPS - 1))
    days = np.repeat(np.arange(STEPS), rng.integers(*replicates, STEPS, endpoint=True) * is_sampled)
    samples = pd.DataFrame({"day": days})
    if total:
        samples["total"] = 1e9 * np.exp(0.1 * rng.standard_normal(days.size))  # a constant load, measured with error
    return m.sequenced(rng, logs[:, days], READS, depth_sd), samples


def option_rates(name: str, rho: float, count: int, threads: int = 1, seed: int = 1) -> tuple[float, float, list[str]]:
    """At 0.05 and 0.001, and what a run would warn of."""
    sections, shape = OPTIONS[name]
    counts, samples = sparse_study(generator(seed, "options", f"{name} {rho}"), count, rho, **shape)
    series, settings = read_counts(counts, samples, **sections)
    p = null_p(choose_test(series, settings.pair_settings), threads=threads)
    warnings = [*series.provenance.warnings, *check_testable(series, settings.pair_settings)]
    about_taxa = [warning for warning in warnings if f"ASV{count}" not in warning]  # not about the last row's size
    return float(np.mean(p <= 0.05)), float(np.mean(p <= 0.001)), about_taxa


def options_table(count: int, threads: int) -> pd.DataFrame:
    rows = []
    for name in OPTIONS:
        white, smooth = (option_rates(name, rho, count, threads) for rho in (0, 0.7))
        rows.append((name, white[0], smooth[0], (white[1] + smooth[1]) / 2, "yes" * bool(white[2] and smooth[2])))
    return pd.DataFrame(rows, columns=["option", "white noise", "AR 0.7", "both, at 0.001", "warned of"])
