"""A few subjects with long series: false positives on sequenced counts, planted pairs, and links that cycle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from lsanet.core.arrays import Floats
from lsanet.core.streams import generator
from studies import models as m
from studies.trials import all_pairs, arrange, null_p, pair_p

SUBJECTS = (2, 3, 4, 5)
TAXA, PLANTED = 60, 10
_FRESH_SEEDS = 1000  # the test's margin was chosen on the seeds from 0


@dataclass(frozen=True)
class Study:
    """Each taxon's own log abundance has an SD of 1. The other sizes are SDs over the taxa, on that scale."""

    steps: int = 50
    rho: float | tuple[float, ...] = 0.5  # subjects take several in turn
    levels: float = 0  # of the subjects
    perturbation: float = 0  # over the middle third of the study
    trend: float = 0  # from start to end
    missed: float = 0  # the share of each subject's samples
    shortest: float = 1  # the last subject's share of the study
    two_arms: bool = False  # of which one is perturbed
    reads: tuple[float, float] = (1, 100)

    def arms(self, subjects: int) -> list[str]:
        return [("treated", "control")[subject % 2] for subject in range(subjects)] if self.two_arms else []

    def shares(self, rng: Generator, own: Floats) -> Floats:
        """From the taxa's own series, as taxa x subjects x steps."""
        count, subjects, steps = own.shape
        time = np.arange(steps) / steps
        treated = np.array([arm == "treated" for arm in self.arms(subjects)] or [True])[:, None]
        logs = own / own.std(axis=(1, 2), keepdims=True) + self.levels * rng.standard_normal((count, subjects, 1))
        logs += self.perturbation * rng.standard_normal((count, 1, 1)) * (np.abs(time - 0.5) < 1 / 6) * treated
        logs += self.trend * rng.standard_normal((count, 1, 1)) * (time - 0.5)
        is_lost = rng.random((subjects, steps)) < self.missed
        is_lost |= time >= np.linspace(1, self.shortest, subjects)[:, None]
        return np.where(is_lost, np.nan, m.shares(m.sequenced(rng, logs, self.reads)))

    def unrelated(self, rng: Generator, count: int, subjects: int) -> Floats:
        rho = np.tile(np.resize(self.rho, subjects), count)
        return self.shares(rng, m.ar(rng, count * subjects, self.steps, rho).reshape(count, subjects, -1))


STUDIES = {
    "white noise": Study(rho=0),
    "AR 0.9": Study(rho=0.9),
    "AR 0.9 and 0 in turn": Study(rho=(0.9, 0)),
    "two arms, AR 0.9 and 0": Study(rho=(0.9, 0), two_arms=True),
    "15 steps": Study(steps=15),
    "rare taxa": Study(reads=(0.2, 2)),
    "own levels": Study(levels=1.5),
    "shared perturbation": Study(perturbation=3),
    "shared trend": Study(trend=4),
    "perturbation, 25% missed": Study(perturbation=3, missed=0.25),
    "steep trend, unequal lengths": Study(trend=8, shortest=0.5),
    "two arms, one perturbed": Study(perturbation=3, two_arms=True),
    "two arms, twice as perturbed": Study(perturbation=6, two_arms=True),
    "all but arms at once": Study(rho=0.7, levels=1, perturbation=2, trend=2, missed=0.15, shortest=0.7),
}


def null_rates(study: Study, subjects: int, count: int, repeats: int, threads: int = 1) -> tuple[float, float]:
    """At 0.05 and 0.001, among all pairs of `count` taxa in each of several studies."""
    p = []
    for repeat in range(repeats):
        values = study.unrelated(generator(repeat, "subjects", f"{study} {subjects}"), count, subjects)
        p.append(null_p(arrange(values, arms=study.arms(subjects)), threads=threads))
    return float(np.mean(np.array(p) <= 0.05)), float(np.mean(np.array(p) <= 0.001))


def recovery(
    study: Study, subjects: int, seeds: int, threads: int = 1, first_seed: int = 0, **sections: Any
) -> tuple[float, float, float]:
    """The share of planted pairs that are found at q <= 0.05, the mean share of false edges, and its standard error."""
    found, false_shares = [], []
    for seed in range(first_seed, first_seed + seeds):
        rng = generator(seed, "planted subjects")
        rho = np.repeat(rng.uniform(0.3, 0.8, TAXA // 2), 2 * subjects)
        own = m.ar(rng, TAXA * subjects, study.steps, rho).reshape(TAXA, subjects, -1)
        for pair in range(PLANTED):
            own[2 * pair + 1] = m.couple(own[2 * pair], own[2 * pair + 1], 0.8, pair % 4)
        edges = all_pairs(study.shares(rng, own), threads, **sections).pairs.query("q <= 0.05")
        found.append(m.count_planted(edges["x"].to_numpy(), edges["y"].to_numpy(), PLANTED))
        false_shares.append(1 - found[-1] / len(edges) if len(edges) else 0)
    return float(np.mean(found)) / PLANTED, float(np.mean(false_shares)), float(np.std(false_shares) / np.sqrt(seeds))


def null_table(count: int, repeats: int, threads: int) -> pd.DataFrame:
    def cell(study: Study, subjects: int) -> str:
        return "{:.3f}, {:.4f}".format(*null_rates(study, subjects, count, repeats, threads))

    rows = [(name, *(cell(study, subjects) for subjects in SUBJECTS)) for name, study in STUDIES.items()]
    return pd.DataFrame(rows, columns=["study", *(f"{subjects} subjects" for subjects in SUBJECTS)])


def recovery_table(seeds: int, threads: int) -> pd.DataFrame:
    rows = []
    for reads in ((20, 2000), (1, 100)):
        for subjects, steps in ((4, 50), (2, 90)):
            study = Study(steps, levels=1, perturbation=1, reads=reads)
            figures = recovery(study, subjects, seeds, threads, _FRESH_SEEDS)
            rows.append((subjects, steps, "{:,} to {:,}".format(*reads), *figures))
    columns = ["subjects", "steps", "a taxon's reads", "share found", "false-discovery rate", "its standard error"]
    return pd.DataFrame(rows, columns=columns)


def cycle_rates(subjects: int, steps: int, count: int, method: str) -> tuple[float, float]:
    """The share of pairs with p <= 0.05 among unrelated cycles, and with p <= 0.001 among prey and their predators.
    The subjects' lengths fall to half."""
    rng = generator(0, "cycles", f"{subjects} {steps}")
    prey, other = m.ar2(rng, 2 * count * subjects, steps + 2, 1.2, -0.75).reshape(2, count, subjects, -1)
    is_lost = np.arange(steps) >= np.linspace(steps, steps / 2, subjects)[:, None]
    x, unrelated, predator = (
        np.where(is_lost, np.nan, each[..., 2:] + rng.standard_normal(each[..., 2:].shape))
        for each in (prey, other, np.roll(prey, 2, axis=-1) - prey / 2)
    )
    null, linked = (pair_p(x, y, depth=4000, significance={"method": method}) for y in (unrelated, predator))
    return float(np.mean(null <= 0.05)), float(np.mean(linked <= 0.001))


def cycle_table(count: int) -> pd.DataFrame:
    rows = [
        (subjects, steps, method, *cycle_rates(subjects, steps, count, method))
        for steps in (40, 120)
        for subjects, method in ((5, "pooled"), (6, "permute_match"), (10, "permute_match"))
    ]
    return pd.DataFrame(rows, columns=["subjects", "steps", "test", "false positives", "share found at 0.001"])
