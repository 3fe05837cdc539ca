"""What each part of the model is worth: the same data, with the part and without it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from lsanet.analyses.dynamics import chains, design, fit, trajectories
from lsanet.analyses.dynamics import likelihood as at
from lsanet.analyses.dynamics.total import SizeFactor
from lsanet.analyses.dynamics.trajectories import SHAPES, floored_logs
from lsanet.core.arrays import Floats
from studies.dynamics.benchmarks import BENCHMARKS, Case, cases
from studies.dynamics.running import fitted_pairs, is_edge, prepared
from studies.dynamics.simulated import STEPWISE, simulated

_PARAMETER_PRIOR = chains.parameter_prior
_GUT, _SHARES = "gut, with `total`", "gut, shares"


def _without(*parameters: int) -> tuple[object, str, Callable[[design.Target], Floats]]:
    def prior(target: design.Target) -> Floats:
        full = _PARAMETER_PRIOR(target)
        full.T[list(parameters)] = chains.OFF
        return full

    return chains, "parameter_prior", prior


# The part, the data that it is meant for, and what to put in its place.
_ABLATIONS: list[tuple[str, str, tuple[object, str, Any]]] = [
    ("measurement error", _GUT, _without(at.MEASUREMENT, at.COUNTING)),
    ("error by rarity", _GUT, _without(at.COUNTING)),
    ("the floor of 1%", "smooth, no error", _without(at.FLOOR)),
    ("slow forcing", "a driver for each taxon, 2% error", _without(at.FORCING)),
    ("subjects' offsets", "5 subjects that differ", _without(at.OFFSET)),
    ("logistic self-limitation", _GUT, _without(at.LOGISTIC)),
    ("Gompertz self-limitation", STEPWISE, _without(at.GOMPERTZ)),
    ("the treatment of smooth series", "smooth, no error", (trajectories, "_SMOOTH", 0)),
    ("all shapes but Lotka-Volterra's", STEPWISE, (fit, "SHAPES", (trajectories.LOTKA_VOLTERRA,))),
    ("the second model", "slow, hidden driver, 20% error", (fit, "CAUTIOUS", SHAPES)),
    ("pooled priors", "noisy, absolute", (chains, "pooled_priors", lambda first, _: first)),
    ("hidden drivers", "smooth, hidden driver, 2% error", (design, "most_drivers", lambda *_: 0)),
    ("hidden drivers", "slow, hidden driver, 20% error", (design, "most_drivers", lambda *_: 0)),
    ("the drawn total", _SHARES, (fit, "_FEWEST_FOR_TOTAL", np.inf)),
    ("the further runs", _SHARES, (fit, "_SURE", ())),
    ("hubs", "DREAM4", (chains, "_HUB_SHAPE", 1e6)),
]


@contextmanager
def mends_off() -> Iterator[None]:
    """Take a guessed total for data, and leave out the cautious model. Few shares then give each other away."""

    def guessed(shares: Floats, _firsts: object) -> SizeFactor:
        return SizeFactor(-floored_logs(shares).mean(axis=0), error=0)

    with patch.multiple(fit, _FEWEST_FOR_TOTAL=np.inf, CAUTIOUS=SHAPES, size_factor=guessed):
        yield


def ablation_table(data: Path, runs: int) -> pd.DataFrame:
    studies = {name: cases_of(data, name, runs) for name in dict.fromkeys(name for _, name, _ in _ABLATIONS)}
    whole, rows = {name: _result(each) for name, each in studies.items()}, []
    for part, name, replacement in _ABLATIONS:
        with patch.object(*replacement):
            rows.append([part, name, whole[name], _result(studies[name])])
    return pd.DataFrame(rows, columns=["part", "data", "with it", "without it"])


def cases_of(data: Path, name: str, runs: int) -> list[Case]:
    if name in BENCHMARKS:
        return list(islice(cases(data, name), 1 if name == "DREAM4" else runs))
    found = []
    for community in (simulated(name, run) for run in range(runs)):
        source, target = np.nonzero(community.effects)
        ends = {"source": [f"t{row}" for row in source], "target": [f"t{row}" for row in target]}
        found.append(Case(prepared(community), pd.DataFrame(ends | {"sign": community.effects[source, target]})))
    return found


def _result(studies: list[Case]) -> str:
    """The average precision, and how many edges are right."""
    precisions, right, edges = [], 0, 0
    for case in studies:
        pairs = fitted_pairs(case.study)
        precisions.append(case.precision(pairs, "probability"))
        right, edges = right + case.right(pairs[is_edge(pairs)]), edges + int(is_edge(pairs).sum())
    return f"{np.mean(precisions):.2f}; {right} of {edges}"
