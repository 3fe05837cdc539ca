"""False effects in large cohorts, where the totals at the first visits are many, and a small misfit is sure to show."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from numpy.random import Generator

from lsanet.analyses.dynamics import fit
from lsanet.analyses.dynamics.total import size_factor
from studies.cohorts import Cohort
from studies.direct.running import from_files, generators
from studies.dynamics.running import fitted_pairs, is_edge

LINKED = Cohort(taxa=30, missed=0)
UNLINKED = {
    "subjects differ": replace(LINKED, links=0),
    "subjects are alike": replace(LINKED, links=0, levels=0),
    "a steady taxon is most of each sample": replace(LINKED, links=0, rest=0.9),
}


@contextmanager
def loose_first_totals() -> Iterator[None]:
    """Leave the totals at the subjects' first visits to the likelihood and the random walk."""
    with patch.object(fit, "size_factor", lambda *given: size_factor(*given)._replace(error=np.inf)):
        yield


def effects_in(cohort: Cohort, rng: Generator) -> list[tuple[str, str]]:
    with TemporaryDirectory() as folder:
        pairs = fitted_pairs(from_files(**cohort.write(rng, Path(folder))))
    return [*map(tuple, pairs.loc[is_edge(pairs), ["source", "target"]].to_numpy())]


def unlinked_table(runs: int, sizes: tuple[int, ...]) -> pd.DataFrame:
    def counts(name: str, subjects: int) -> str:
        cohort = replace(UNLINKED[name], subjects=subjects)
        return ", ".join(str(len(effects_in(cohort, rng))) for rng in generators(f"{name} {subjects}", runs))

    rows = []
    for name in UNLINKED:
        held = [counts(name, subjects) for subjects in sizes]
        with loose_first_totals():
            rows.append([name, *held, counts(name, sizes[-1])])
    return pd.DataFrame(rows, columns=["cohort", *map("{:,}".format, sizes), f"{sizes[-1]:,}, with loose first totals"])


def linked_table(runs: int, sizes: tuple[int, ...]) -> pd.DataFrame:
    """Sort the edges into the planted effects, those between taxa that move at the same time, and all others."""
    planted = {(f"t{2 * link}", f"t{2 * link + 1}") for link in range(LINKED.lagged)}
    lags, rows = LINKED.planted(), []
    for subjects in sizes:
        cohort = replace(LINKED, subjects=subjects)
        edges = [edge for rng in generators(f"linked {subjects}", runs) for edge in effects_in(cohort, rng)]
        right, at_once = sum(edge in planted for edge in edges), sum(lags.get(frozenset(edge)) == 0 for edge in edges)
        rows.append([f"{subjects:,}", f"{right} of {runs * len(planted)}", at_once, len(edges) - right - at_once])
    return pd.DataFrame(rows, columns=["subjects", "effects found", "edges of pairs that move at once", "other edges"])
