"""The files of a small simulated experiment, in which six taxa respond to a drug."""

import numpy as np
import pandas as pd

from studies.responses.experiments import Experiment


def write_experiment(folder, event="drug <b>"):
    """Gives the dataset's keys."""
    series = Experiment(taxa=16, responders=6, steps=40, starts=(15,) * 4).series(np.random.default_rng(0))
    samples, ids = series.samples, [f"S{number}" for number in range(len(series.samples.step))]
    counts = np.round(samples.values * samples.details["depth 0"].to_numpy()).astype(int)
    counts[15] = counts[14] + counts[15] // 10  # a direct link
    pd.DataFrame(counts, series.factors["id"], ids).to_csv(folder / "counts.tsv", sep="\t")
    about = pd.DataFrame({"sample": ids, "mouse": np.array(series.subjects)[samples.subject], "day": samples.step})
    about.to_csv(folder / "samples.tsv", sep="\t", index=False)
    files = {"table": str(folder / "counts.tsv"), "metadata": str(folder / "samples.tsv")}
    return files | {"subject": "mouse", "time": "day", "events": {event: [15, 24], "cage": [0, 39]}}
