"""One taxon blooms and the others are unrelated: the edges that closure makes, with and without the total load."""

import numpy as np
import pandas as pd

from lsanet.core.streams import generator
from studies import models as m
from studies.trials import assess_all_pairs, read_counts

TAXA, STEPS, READS = 30, 100, 20_000
LOADS = {
    "shares": None,
    "`total`, exact": 0.0,
    "`total`, with an error of 10%": 0.1,
    "`total`, with an error of 30%": 0.3,
}


def false_edges(error: float | None, seed: int, threads: int = 1) -> int:
    """`error` is the SD of the log of the measured load, or None without one."""
    rng = generator(seed, "bloom")
    logs = 0.5 * m.ar(rng, TAXA, STEPS, 0.5)
    logs[0] += 2 + 1.5 * m.ar(rng, 1, STEPS, 0.7)[0]
    load = np.exp(logs).sum(axis=0)
    samples = pd.DataFrame({"day": np.arange(STEPS)})
    counts = rng.multinomial(READS, (np.exp(logs) / load).T).T.astype(float)
    if error is not None:
        samples["total"] = load * np.exp(error * rng.standard_normal(STEPS))
    return int((assess_all_pairs(*read_counts(counts, samples), threads).pairs["q"] <= 0.05).sum())


def load_table(seeds: int, threads: int) -> pd.DataFrame:
    rows = [
        (name, np.mean([false_edges(error, seed, threads) for seed in range(seeds)])) for name, error in LOADS.items()
    ]
    return pd.DataFrame(rows, columns=["abundances", f"false edges among {TAXA * (TAXA - 1) // 2} pairs"])
