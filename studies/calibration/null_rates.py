"""False-positive rates with delays of up to 3, on what the papers lack. All pairs of a set of series are tested."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from lsanet.config.resolve import dataset_settings
from lsanet.core.arrays import Floats
from lsanet.core.streams import generator
from lsanet.runtime.pipeline import product
from lsanet.significance.model import Tested
from studies import models as m
from studies.calibration.published import PUBLISHED
from studies.trials import all_pairs, pairs_between, rate

Model = Callable[[Generator, int], Floats]

NULLS: dict[str, Model] = {
    "white noise, n 100": lambda rng, k: m.ar(rng, k, 100),
    "AR 0.5, n 25": lambda rng, k: m.ar(rng, k, 25, 0.5),
    "AR 0.9, n 25": lambda rng, k: m.ar(rng, k, 25, 0.9),
    "AR 0.9, n 100": lambda rng, k: m.ar(rng, k, 100, 0.9),
    "AR 0.9, n 200": lambda rng, k: m.ar(rng, k, 200, 0.9),
    "AR -0.7, n 50": lambda rng, k: m.ar(rng, k, 50, -0.7),
    "AR from -0.8 to 0.8, n 100": lambda rng, k: m.ar(rng, k, 100, rng.uniform(-0.8, 0.8, k)),
    "AR 0.8, 85% zeros, n 40": lambda rng, k: m.mostly_zero(rng, k, 40),
    "AR 0.8, 85% zeros, n 100": lambda rng, k: m.mostly_zero(rng, k, 100),
    "season of 12, n 25": lambda rng, k: m.seasonal(rng, k, 25),
    "season of 12, n 36": lambda rng, k: m.seasonal(rng, k, 36),
    "season of 12, n 60": lambda rng, k: m.seasonal(rng, k, 60),
    "season of 12, n 100": lambda rng, k: m.seasonal(rng, k, 100),
    "season of 4, n 60": lambda rng, k: m.seasonal(rng, k, 60, period=4),
    "random walk, n 100": lambda rng, k: m.random_walk(rng, k, 100),
    "white noise, 25% missed, n 100": lambda rng, k: m.with_missed_samples(rng, m.ar(rng, k, 100), 0.25),
    "AR 0.8, 25% missed, n 100": lambda rng, k: m.with_missed_samples(rng, m.ar(rng, k, 100, 0.8), 0.25),
    "white noise, long gaps, n 100": lambda rng, k: m.with_long_gaps(m.ar(rng, k, 100)),
    "AR 0.8, long gaps, n 100": lambda rng, k: m.with_long_gaps(m.ar(rng, k, 100, 0.8)),
}
_UNRELATED = (
    ("zhang2018/SPOT.txt", "zhang2018/F4tongue.txt"),
    ("zhang2018/PML.txt", "zhang2018/F4fece.txt"),
    ("zhang2018/PML.txt", "caporaso2011/M3_R_palm_L6.txt"),
)


def simulated_rates(count: int, threads: int) -> pd.DataFrame:
    rows = []
    for name, model in NULLS.items():
        values = model(generator(1, "null", name), count)
        rows.append(_rates(name, lambda values=values, **sections: all_pairs(values, threads, **sections)))
    return pd.DataFrame(rows)


def real_rates(data: Path, threads: int) -> pd.DataFrame:
    """Series from different studies cannot be associated. Both are cut to the shorter one's length."""
    rows = []
    for names in _UNRELATED:
        both = [_series(data / name) for name in names]
        x, y = (values[:, : min(each.shape[1] for each in both)] for values in both)
        x, y = (values[np.ptp(values, axis=1) > 0] for values in (x, y))
        name = " with ".join(Path(name).stem for name in names)
        rows.append(_rates(name, lambda x=x, y=y, **sections: pairs_between(x, y, threads, **sections)))
    return pd.DataFrame(rows)


def _series(path: Path) -> Floats:
    settings = dataset_settings(table=path, interpolation={"step": "none"})
    return product("normalize.series", settings).measured[:, 0]


def _rates(name: str, run: Callable[..., Tested]) -> dict[str, Any]:
    default = run()
    published = {f"{test}, as published": rate(run(**sections), 0.05) for test, sections in PUBLISHED.items()}
    ours = {"default": rate(default, 0.05), "default at 0.001": rate(default, 0.001)}
    return {"series": name, "pairs": default.total, **published, **ours}
