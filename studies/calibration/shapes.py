"""Steep trends and clean cycles: the default test's false-positive rate, its warning, and the setting that mends it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from lsanet.core.arrays import Floats
from lsanet.core.streams import generator
from lsanet.significance.testable import check_testable
from studies import models as m
from studies.trials import arrange, null_p

_TREND, _SEASON = {"remove": ["trend"]}, {"remove": ["season"], "period": 12}
SHAPES: dict[str, tuple[Callable[[Generator, int], Floats], dict[str, Any]]] = {
    "a rise of 3 SD, n 60": (lambda rng, k: m.ar(rng, k, 60) + np.linspace(0, 3, 60), _TREND),
    "a rise of 6 SD, n 60": (lambda rng, k: m.ar(rng, k, 60) + np.linspace(0, 6, 60), _TREND),
    "a rise of 10 SD, n 120": (lambda rng, k: m.ar(rng, k, 120) + np.linspace(0, 10, 120), _TREND),
    "season of 12, noise 0.25, n 36": (lambda rng, k: m.seasonal(rng, k, 36, noise=0.25), _SEASON),
    "season of 12, noise 0.1, n 72": (lambda rng, k: m.seasonal(rng, k, 72, noise=0.1), _SEASON),
}


def shape_row(name: str, count: int, threads: int = 1) -> dict[str, Any]:
    model, mend = SHAPES[name]
    values = model(generator(1, "shapes", name), count)
    row: dict[str, Any] = {"series": name}
    for label, test in (("left in", arrange(values)), ("removed", arrange(values, normalize=mend))):
        warned = " (warned of)" * bool(check_testable(test.series, test.settings))
        row[label] = f"{np.mean(null_p(test, 50, 1000, threads) <= 0.05):.3f}{warned}"
    return row


def shapes_table(count: int, threads: int) -> pd.DataFrame:
    return pd.DataFrame([shape_row(name, count, threads) for name in SHAPES])
