"""How far the sampler's short chains lie from long ones, at its own paces and at others."""

import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from lsanet.analyses.dynamics import chains
from lsanet.analyses.dynamics.chains import BRISK_PACE, USUAL_PACE, Pace
from lsanet.core.arrays import Floats
from studies.direct.running import Prepared
from studies.dynamics.ablations import cases_of
from studies.dynamics.communities import community
from studies.dynamics.running import fitted_pairs, prepared
from studies.dynamics.simulated import STEPWISE

_STUDIES = ("gut, with `total`", "noisy, absolute", "cohort of 60 x 5 visits", "smooth, 5% error", STEPWISE)
_PACES = (BRISK_PACE, Pace(2, 3, 2), USUAL_PACE, Pace(4, 3, 4))
_LONG = 6  # the effort of the long chains


def pace_table(data: Path, seeds: int) -> pd.DataFrame:
    sizes = (30, 500, 5), (10, 1, 2000)
    large = [community(np.random.default_rng(0), taxa=taxa, subjects=k, steps=n) for taxa, k, n in sizes]
    groups = {"150 to 300 samples": [cases_of(data, name, 1)[0].study for name in _STUDIES]}
    groups["2,000 intervals"] = [*map(prepared, large)]
    rows = []
    for name, studies in groups.items():
        long = np.concatenate([_probabilities(study, USUAL_PACE, seeds, _LONG) for study in studies])
        for pace in _PACES:
            started = time.process_time()
            short = np.array(
                [np.concatenate([_probabilities(each, pace, seed) for each in studies]) for seed in range(seeds)]
            )
            error = np.sqrt(np.mean((short - long)[np.maximum(short, long) > 0.2] ** 2))
            rows.append([name, *pace, f"{error:.2f}", f"{(time.process_time() - started) / seeds / len(studies):.1f}"])
    return pd.DataFrame(rows, columns=["studies", *Pace._fields, "error of a probability", "CPU seconds"])


def _probabilities(study: Prepared, pace: Pace, seed: int, effort: int = 1) -> Floats:
    series, settings = study
    options = {**settings.analyses, "dynamics": replace(settings.dynamics, effort=effort)}
    with patch.multiple(chains, USUAL_PACE=pace, BRISK_PACE=pace):
        pairs = fitted_pairs((series, replace(settings, seed=seed, analyses=options)))
    return pairs.sort_values(["source", "target"])["probability"].to_numpy()
