"""A small simulated experiment in which four links differ between two arms, taken through the whole chain."""

from dataclasses import replace

import numpy as np
import pandas as pd

import lsanet
from studies.changes.communities import BY, simulate
from studies.changes.simulated import ARMS


def analyse_changed_study(folder, by=("arm",), **keys):
    series, _ = simulate(replace(ARMS, subjects=10, steps=30, taxa=16, changed=4, constant=2), np.random.default_rng(0))
    samples = series.samples
    names = pd.Index([f"s{number}" for number in range(samples.step.size)], name="sample")
    ids = series.factors["id"].replace({"t0": "<b>$t0$"})
    counts = pd.DataFrame((samples.values * samples.details["depth 0"].to_numpy()).round().T, names, ids).astype(int)
    group = samples.details[f"variable {BY}"].replace({"a": "control", "b": "<i>treated"}).to_numpy()
    metadata = pd.DataFrame(
        {"day": samples.step, "mouse": samples.subject, "group": group, "pH": np.sin(samples.step)}, names
    )
    metadata.to_csv(folder / "samples.csv")
    keys = {"time": "day", "subject": "mouse", "arm": "group", "changes": {"by": list(by)}} | keys
    others = {name: {"enabled": False} for name in ("direct", "dynamics")}
    return lsanet.analyse(counts, metadata=folder / "samples.csv", **others, **keys)
