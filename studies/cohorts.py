"""Simulated cohorts: many subjects with a few sequenced visits each, and links planted within the subjects."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from lsanet.core.arrays import Floats
from studies.models import ar


@dataclass(frozen=True)
class Cohort:
    """A taxon's log abundance is its mean, its subject's level, a time effect and its own AR(1) changes of SD 1.

    The other sizes are SDs on that scale. Link i joins the taxa t(2 i) and t(2 i + 1), and the first `lagged` links
    have the second taxon follow by one visit.
    """

    subjects: int = 80
    visits: int = 5
    taxa: int = 40
    links: int = 15
    lagged: int = 5
    r: float = 0.55
    rho: float = 0.3
    means: float = 1.0  # between taxa
    levels: float = 2.0  # between subjects; half of their variance follows two community types, as real ones do
    time_effect: float = 1.0
    restlessness: float = 0.0  # between subjects, in the log of the size of all their changes
    absent: float = 0.0  # the share of subjects that lack a taxon
    missed: float = 0.12  # of the visits
    reads: float = 20_000  # in a typical sample, with an SD of 0.3 in logs
    rest: float = 0.0  # the share of a typical sample in one more, steady taxon `rest`, which eases closure

    def logs(self, rng: Generator, scales: Floats | float = 1.0) -> Floats:
        """Taxa x subjects x visits. `scales` multiplies r, for all or as subjects x visits."""
        shape, r = (self.taxa, self.subjects, self.visits), self.r * np.asarray(scales)
        own = ar(rng, self.taxa * self.subjects, self.visits + 1, self.rho).reshape(*shape[:2], -1)
        own *= np.sqrt(1 - self.rho**2)
        changes = own[..., 1:].copy()
        for link in range(self.links):
            leader = own[2 * link, :, :-1] if link < self.lagged else own[2 * link, :, 1:]
            changes[2 * link + 1] = r * leader + np.sqrt(1 - r**2) * changes[2 * link + 1]
        changes *= np.exp(self.restlessness * rng.standard_normal((self.subjects, 1)))
        types = rng.standard_normal((self.taxa, 2)) @ rng.standard_normal((2, self.subjects)) / np.sqrt(2)
        levels = self.levels * (types + rng.standard_normal(shape[:2])) / np.sqrt(2)
        levels += self.means * rng.standard_normal((self.taxa, 1))
        levels[rng.random(shape[:2]) < self.absent] = -np.inf
        return changes + levels[..., None] + self.time_effect * rng.standard_normal((self.taxa, 1, self.visits))

    def sequence(self, rng: Generator, logs: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The counts as taxa x samples, and the samples' `subject` and `visit`."""
        subject, visit = np.nonzero(rng.random(logs.shape[1:]) >= self.missed)
        amounts = np.exp(logs[:, subject, visit])
        rest = np.median(amounts.sum(axis=0)) * self.rest / (1 - self.rest)
        amounts = np.vstack([amounts, np.full((int(rest > 0), subject.size), rest)])
        depths = self.reads * np.exp(0.3 * rng.standard_normal(subject.size))
        names = pd.Index([f"S{number}" for number in range(subject.size)], name="sample")
        taxa = pd.Index([*(f"t{number}" for number in range(self.taxa)), "rest"][: len(amounts)], name="taxon")
        counts = pd.DataFrame(rng.poisson(amounts / amounts.sum(axis=0) * depths), taxa, names)
        return counts, pd.DataFrame({"subject": [f"p{each}" for each in subject], "visit": visit}, names)

    def write(self, rng: Generator, folder: Path) -> dict[str, Any]:
        """Write a study's two files, and return its config keys."""
        files = {key: str(folder / f"{key}.tsv") for key in ("table", "metadata")}
        for frame, path in zip(self.sequence(rng, self.logs(rng)), files.values(), strict=True):
            frame.to_csv(path, sep="\t")
        return {**files, "subject": "subject", "time": "visit"}

    def planted(self) -> dict[frozenset[str], int]:
        """Each link's taxa and its lag."""
        return {frozenset((f"t{2 * link}", f"t{2 * link + 1}")): int(link < self.lagged) for link in range(self.links)}
