"""Simulated communities that grow in continuous time, with known effects."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from lsanet.core.arrays import Floats

_SUBSTEPS = 20
_SEASON = 12


@dataclass(frozen=True)
class Community:
    values: Floats  # taxa x subjects x steps, with NaN where a sample was missed
    effects: Floats  # sources x targets: on growth in a step, when the source rises by its mean; 0 on the diagonal
    is_sequenced: bool  # else the values are absolute
    total: Floats | None = None  # subjects x steps


def community(
    rng: Generator,
    *,
    taxa: int = 20,
    subjects: int = 1,
    steps: int = 150,
    links: float = 1.0,
    pace: float = 0.5,
    noise: float = 0.3,
    error: float = 0.1,
    depth: int = 0,
    total: bool = False,
    inoculated: bool = False,
    saturating: bool = False,
    driver: float = 0.0,
    driver_time: float = 3.0,
    is_shared: bool = True,
    season: float = 0.0,
    differences: float = 0.0,
    missed: float = 0.0,
) -> Community:
    """d log x = (r - s x + Σ a f(x) + season + hidden driver) dt + noise dW, with an equilibrium at x = 1.

    A taxon has `links` sources on average, and s is about `pace`. f is x, or 2x / (1 + x) if `saturating`. The hidden
    driver is twice-smoothed noise, of all taxa or of each its own. `differences` is the SD of the subjects' log
    carrying capacities, and `error` that of the measured logs. With a `depth` the samples are sequenced, and a `total`
    has an error of 15%.
    """
    limitation = pace * rng.uniform(0.6, 1.4, taxa)
    effects = _stable_effects(rng, limitation, links)
    loadings, phases = rng.normal(0, driver, taxa), rng.random(taxa)
    amplitudes, capacities = rng.uniform(0, 2 * season, taxa), rng.lognormal(0, differences, (subjects, taxa))
    logs = rng.normal(-2.0 * inoculated, 1.5 if inoculated else 0.3, (subjects, taxa))
    rough, smooth, dt, kept = *rng.normal(size=(2, subjects, 1 if is_shared else taxa)), 1 / _SUBSTEPS, []
    for tick in range(0 if inoculated else -10 * _SUBSTEPS, steps * _SUBSTEPS):
        if tick >= 0 and tick % _SUBSTEPS == 0:
            kept.append(logs)
        rough = rough - rough * dt / driver_time + rng.normal(0, 2 * np.sqrt(dt / driver_time), rough.shape)
        smooth = smooth + (rough - smooth) * dt / driver_time
        x = np.exp(logs)
        growth = limitation * (1 - x / capacities) + ((2 * x / (1 + x) if saturating else x) - 1) @ effects
        growth += loadings * smooth + amplitudes * np.sin(2 * np.pi * (tick * dt / _SEASON + phases))
        logs = np.clip(logs + growth * dt + rng.normal(0, noise * np.sqrt(dt), logs.shape), -12, 3)
    amounts = np.exp(np.transpose(kept))
    means = amounts.mean(axis=(1, 2))[:, None]
    effects = effects * means * (2 / (1 + means) ** 2 if saturating else 1)
    amounts *= rng.lognormal(0, 1, (taxa, 1, 1))
    values = amounts * rng.lognormal(0, error, amounts.shape)
    if depth:
        reads = np.ceil(depth * rng.lognormal(0, 0.5, (subjects, steps))).astype(np.int64)
        values = np.asarray(
            np.moveaxis(rng.multinomial(reads, np.moveaxis(values / values.sum(axis=0), 0, -1)), -1, 0) * 1.0, float
        )
    values[:, rng.random((subjects, steps)) < missed] = np.nan
    load = amounts.sum(axis=0) * rng.lognormal(0, 0.15, (subjects, steps)) if total else None
    return Community(values, effects, depth > 0, load)


def _stable_effects(rng: Generator, limitation: Floats, links: float) -> Floats:
    """Two thirds are negative. A third of the positive ones are a predator's, and so have a negative one back."""
    taxa = limitation.size
    while True:
        linked = (rng.random((taxa, taxa)) < links / (taxa - 1)) & ~np.eye(taxa, dtype=bool)
        signs = linked * rng.choice([-1, -1, 1], linked.shape)
        signs[((signs > 0) & (rng.random(linked.shape) < 1 / 3)).T] = -1
        effects = signs * limitation * rng.uniform(0.4, 1.2, linked.shape)
        if np.linalg.eigvals(effects - np.diag(limitation)).real.max() < -0.1 * limitation.mean():
            return np.asarray(effects)


Simulation = Callable[..., Community]
_SMOOTH = partial(community, taxa=12, subjects=6, steps=25, pace=0.3, noise=0.0, inoculated=True)
DESIGNS: dict[str, Simulation] = {
    "noisy, absolute": community,
    "noisy, counts": partial(community, taxa=40, depth=10_000),
    "noisy, counts of 10 taxa": partial(community, taxa=10, depth=10_000),
    "sparse counts, a fifth missed": partial(community, taxa=40, depth=400, noise=0.45, missed=0.2),
    "counts and total, saturating": partial(community, depth=10_000, total=True, saturating=True, noise=0.45),
    "counts, season and hidden driver": partial(community, taxa=40, depth=10_000, season=0.2, driver=0.2),
    "cohort of 60 x 5 visits": partial(community, subjects=60, steps=5, depth=10_000, total=True, differences=0.5),
    "5 subjects that differ": partial(community, subjects=5, steps=40, differences=0.7),
    "smooth, no error": partial(_SMOOTH, error=0.0),
    "smooth, 5% error": partial(_SMOOTH, error=0.05),
    "smooth, counts of 12 taxa": partial(_SMOOTH, error=0.05, depth=30_000),
    "smooth, hidden driver, 2% error": partial(_SMOOTH, taxa=20, error=0.02, driver=0.1, driver_time=5),
    "slow, hidden driver, 20% error": partial(community, pace=0.3, noise=0.05, error=0.2, driver=0.15, driver_time=5),
    "a driver for each taxon, 2% error": partial(community, noise=0.0, error=0.02, driver=0.15, is_shared=False),
}
