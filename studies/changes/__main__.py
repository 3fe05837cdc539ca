"""Measure the test for changes on simulated communities and on public data, and time it."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from lsanet.analyses.changes.analysis import run
from lsanet.core.parallel import Workers
from studies.changes.communities import BY, simulate
from studies.changes.real import sham_table, true_table
from studies.changes.simulated import ARMS, EVENT, TEMPERATURE, changed_table, settings_for, unchanged_table
from studies.downloads import BESIDE_THE_CHECKOUT
from studies.output import publish, study_parser


def speed_table(taxa: int, cores: int) -> pd.DataFrame:
    """Memory is traced, which is slow, in a fifth of the taxa. A smaller max_q takes more resamples."""
    rows = []
    for name, design, max_q in (
        ("2 groups of 6 subjects", replace(ARMS, steps=25, taxa=taxa), 0.05),
        ("a temperature", replace(TEMPERATURE, taxa=taxa), 0.05),
        ("an event (two comparisons)", replace(EVENT, taxa=taxa), 0.05),
        ("a temperature", replace(TEMPERATURE, taxa=taxa // 5), 0.05),
        ("a temperature", replace(TEMPERATURE, taxa=taxa // 5), 0.0025),
    ):
        series, _ = simulate(replace(design, depth=200_000), np.random.default_rng(0))
        settings, start = settings_for(BY, max_q), time.perf_counter()
        if design.taxa < taxa:
            tracemalloc.start()
        resamples = run(series, settings, Workers(cores)).details[0].resamples
        peak, seconds = tracemalloc.get_traced_memory()[1], time.perf_counter() - start
        tracemalloc.stop()
        cost = f"{peak / 1e6:.0f} MB at the peak" if peak else f"{seconds:.1f} s"
        rows.append({"variable": name, "taxa": design.taxa, "resamples": resamples, "cost": cost})
    return pd.DataFrame(rows)


def _seeds(options: argparse.Namespace, count: int) -> range:
    return range(1000, 1000 + (1 if options.quick else count))


PARTS: dict[str, Callable[[argparse.Namespace], pd.DataFrame]] = {
    "changed": lambda o: changed_table(_seeds(o, 15)),
    "unchanged": lambda o: unchanged_table(_seeds(o, 100)),
    "shams": lambda o: sham_table(o.data or BESIDE_THE_CHECKOUT / "data", _seeds(o, 100), _seeds(o, 10)),
    "true": lambda o: true_table(o.data or BESIDE_THE_CHECKOUT / "data"),
    "speed": lambda o: speed_table(100 if o.quick else 500, o.cores),
}

if __name__ == "__main__":
    parser = study_parser("changes", __doc__, PARTS)
    arguments = parser.parse_args()
    for part in arguments.parts:
        publish({part: PARTS[part](arguments)}, arguments, "evidence/changes.md")
