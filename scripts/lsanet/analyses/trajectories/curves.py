"""Fit and test curves for many series at once, by generalised least squares.

A series y has the mean X b. Its noise has a level for each subject, an error at each visit, and either a slope for each
subject or a drift whose correlation fades as exp(-gap / range). A small grid holds the sizes that these may have.

The test is an F test of some of the terms. Its p-value is averaged over the grid, as a series says little about how
slowly it drifts. With three independent units or more, a series must also pass a test against the units' disagreement.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
from scipy.linalg.lapack import dpbtrf, dtbtrs
from scipy.special import fdtrc, softmax

from lsanet.analyses.trajectories.units import Units
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.study.fill import patterns
from lsanet.study.regression import NOTHING_LEFT, basis, residualize, squares, unit

FEWEST_UNITS = 3
_FEWEST_DEGREES = 3
_MOST_PATTERNS = 8  # of missing visits, each of which is a model of its own
_LEVELS = (0.05, 0.3, 1, 3, 10, 40)  # the variance of the subjects' levels, over that of the rest of the noise
_DRIFT_SHARES = (0.5, 0.9)  # of that rest, in a cohort
_SERIES_DRIFT_SHARES = (0.4, 0.7, 0.9, 0.97, 1)
_SLOPES = (3, 30)  # the variance of a subject's own change over the whole study, on the same scale
_FEW_SUBJECTS, _LONG = 10, 12  # so few series, of so many gaps, need the finer grid of a single one
_VISITS_TO_CHOOSE = 800  # more would choose the same model of noise, at more cost
_MOST_DENSE_VISITS = 200  # up to this, many series are whitened quicker by a product with the whitened identity
# Set with `make trajectories`: less loses to a mixed model in small cohorts, and more lets random groups differ.
TRUST = 40.0  # in the model of noise, as degrees of freedom
_CONTRADICTED = 0.02  # the level at which the units' disagreement overrules that model; set likewise
_FLAT_PRIOR, _ROUNDS = 3, 20  # the first as a number of series


@dataclass(frozen=True)
class Noise:
    level: float
    drift: float
    range: float  # in the unit of time
    slope: float = 0


@dataclass(frozen=True)
class Model:
    """A regression over visits, which are in order of subject and then of time. Terms are rows x visits."""

    time: Floats
    subject: Integers
    unit: Integers  # the subject, or what it is nested in
    allowed: Floats  # the terms that are allowed for, with the constant
    tested: Floats

    def take(self, kept: Booleans) -> "Model":
        subject, units = (np.unique(labels[kept], return_inverse=True)[1] for labels in (self.subject, self.unit))
        return Model(self.time[kept], subject, units, self.allowed[:, kept], self.tested[:, kept])

    @property
    def has_units(self) -> bool:
        return np.unique(self.unit).size >= FEWEST_UNITS

    @cached_property
    def ranks(self) -> tuple[int, int]:
        """The number of independent terms that are allowed for, and of further ones that are tested."""
        allowed = len(basis(self.allowed))
        return allowed, len(basis(np.vstack([self.allowed, self.tested]))) - allowed

    @property
    def degrees(self) -> int:
        return self.time.size - sum(self.ranks)

    @property
    def is_testable(self) -> bool:
        return self.time.size > _FEWEST_DEGREES and self.ranks[1] > 0 and self.degrees >= _FEWEST_DEGREES

    def noises(self) -> list[Noise]:
        """List the models of noise. The longest drift is as good as a random walk."""
        gaps = np.diff(self.time)[np.diff(self.subject) == 0]
        gap = float(np.median(gaps)) if gaps.size else 1.0
        span = max(float(np.ptp(self.time)), 2 * gap)
        if self.has_units and (self.subject.max() + 1 > _FEW_SUBJECTS or span < _LONG * gap):
            ranges = np.geomspace(1.5 * gap, span, 2 if span < _LONG * gap else 3)
            kinds = [*product(_DRIFT_SHARES, ranges), *((0.0, gap, slope) for slope in _SLOPES)]
        else:
            kinds = [*product(_SERIES_DRIFT_SHARES, np.geomspace(gap, 2 * span, 7))]
        levels = _LEVELS if self.subject.max() else (0,)
        return [Noise(level, *kind) for kind, level in product([(0.0, gap), *kinds], levels)]


@dataclass(frozen=True)
class Fit:
    """What the model finds for each series; NaN where it cannot be tested."""

    p: Floats
    coefficients: Floats  # series x terms: those allowed for, and then the tested ones
    noise: np.ndarray  # the likeliest Noise of each series, or None

    @classmethod
    def blank(cls, count: int, model: Model) -> "Fit":
        terms = len(model.allowed) + len(model.tested)
        return cls(np.full(count, np.nan), np.full((count, terms), np.nan), np.full(count, None))


def fit(values: Floats, model: Model, noise: np.ndarray | None = None) -> Fit:
    """Test series x visits, with NaN where one has no value. Given each one's `noise`, no other is tried.

    Series that miss the same visits are fitted together. Beyond the commonest such sets, gaps are bridged.
    """
    found, sets = Fit.blank(len(values), model), sorted(patterns(np.isnan(values)), key=len, reverse=True)
    if len(sets) > _MOST_PATTERNS:
        rest = np.concatenate(sets[_MOST_PATTERNS:])
        by_subject = pd.DataFrame(values[rest].T).groupby(model.subject)
        before, after = by_subject.ffill().to_numpy().T, by_subject.bfill().to_numpy().T
        values = values.copy()
        values[rest] = (np.fmin(before, after) + np.fmax(before, after)) / 2
        sets = list(patterns(np.isnan(values)))
    for rows in sets:
        is_known = ~np.isnan(values[rows[0]])
        own, known = model.take(is_known), values[rows][:, is_known]
        if not own.is_testable or not (has_more := _has_more(known, own)).any():
            continue
        rows, known = rows[has_more], known[has_more]
        found.noise[rows], averaged = _choose_noise(known, own) if noise is None else (noise[rows], None)
        for chosen in set(found.noise[rows]) - {None}:
            alike = found.noise[rows] == chosen
            found.p[rows[alike]], found.coefficients[rows[alike]] = _test(known[alike], own, chosen)
        if averaged is not None:
            found.p[rows] = np.clip(averaged, found.p[rows] if own.has_units else 0, 1)
    return found


def _has_more(values: Floats, model: Model) -> Booleans:
    """Whether each series varies beyond what is allowed for. A constant one has nothing to test."""
    left = residualize(unit(values - values.mean(axis=1, keepdims=True)), basis(model.allowed))
    return np.asarray((squares(left) > NOTHING_LEFT) & (np.ptp(values, axis=1) > 1e-6 * np.abs(values).max(axis=1)))


def _choose_noise(values: Floats, model: Model) -> tuple[np.ndarray, Floats | None]:
    """Find each series' likeliest noise, and its p-value averaged over all. In a large cohort some subjects choose."""
    noises, every = model.noises(), min(model.time.size // _VISITS_TO_CHOOSE, (model.subject.max() + 1) // 20)
    chosen = model.subject % max(every, 1) == 0
    some = model.take(chosen)
    is_part = every > 1 and some.ranks == model.ranks and some.is_testable
    likelihoods, p = _under_each_noise(*((values[:, chosen], some) if is_part else (values, model)), noises)
    weights = _posterior(likelihoods)
    return np.array(noises)[weights.argmax(axis=0)], None if is_part else (weights * p).sum(axis=0)


def whitened(rows: Floats, model: Model, noise: Noise) -> tuple[Floats, float]:
    """Transform rows x visits so that this noise becomes white, and give the log-determinant of its covariance.

    With f = exp(-gap / range), the differences y[t] - f y[t - 1] have a tridiagonal covariance, whose Cholesky factor
    takes linear time. A subject's level or slope, of variance v, then lies along one direction w, which is shrunk by
    1 / sqrt(1 + v w'w).
    """
    subject, error = model.subject, 1 - noise.drift
    is_first = np.r_[True, np.diff(subject) != 0]
    fading = np.exp(-np.where(is_first, np.inf, np.diff(model.time, prepend=0)) / noise.range)
    bands = [noise.drift * (1 - fading**2) + error * (1 + fading**2), -error * np.roll(fading, -1)]
    factor = dpbtrf(np.array(bands), lower=1)[0]
    rows = np.vstack([np.ones(subject.size), (model.time - model.time.mean()) / (np.ptp(model.time) or 1), rows])
    rows[:, 1:] -= fading[1:] * rows[:, :-1]
    rows = dtbtrs(factor, rows.T, uplo="L", overwrite_b=1)[0].T
    determinant, starts, owner = 2 * np.log(factor[0]).sum(), np.flatnonzero(is_first), np.cumsum(is_first) - 1
    for variance in (noise.level, noise.slope):
        direction, rows = rows[0], rows[1:]
        if variance:
            sizes = np.maximum(np.add.reduceat(direction**2, starts), 1e-300)
            along = np.add.reduceat(rows * direction, starts, axis=1) * ((1 - (1 + variance * sizes) ** -0.5) / sizes)
            rows -= direction * along.take(owner, axis=1)
            determinant += np.log1p(variance * sizes).sum()
    return rows, float(determinant)


def _under_each_noise(values: Floats, model: Model, noises: list[Noise]) -> tuple[Floats, Floats]:
    """Compute the restricted log-likelihoods and the F tests' p-values, each as noises x series.

    The first is -(log|V| + log|X'X| + (n - rank) log RSS) / 2, after whitening.
    """
    allowed = basis(model.allowed)
    terms = np.vstack([allowed, basis(residualize(unit(model.tested), allowed))])
    rows, count = np.vstack([terms, residualize(values, allowed)]), len(terms) - len(allowed)
    likelihoods, ratios = np.empty((2, len(noises), len(values)))
    visits = rows.shape[1]
    is_dense = visits <= _MOST_DENSE_VISITS and len(rows) > 4 * visits
    for number, noise in enumerate(noises):
        white, determinant = whitened(np.eye(visits) if is_dense else rows, model, noise)
        white = rows @ white if is_dense else white
        axes, triangle = np.linalg.qr(white[: len(terms)].T)
        parts, total = white[len(terms) :] @ axes, squares(white[len(terms) :])
        left = np.maximum(total - squares(parts), 1e-15 * total + 1e-300)
        likelihoods[number] = -(determinant + np.log(triangle.diagonal() ** 2).sum() + model.degrees * np.log(left)) / 2
        ratios[number] = squares(parts[:, len(allowed) :]) / left
    return likelihoods, fdtrc(count, model.degrees, ratios * model.degrees / count)


def _posterior(likelihoods: Floats) -> Floats:
    """Weigh the noises x series, under a prior that is learnt from all series by expectation-maximisation."""
    relative = weights = softmax(likelihoods, axis=0)
    for _ in range(_ROUNDS):
        weights = relative * (weights.sum(axis=1, keepdims=True) + _FLAT_PRIOR / len(weights))
        weights /= weights.sum(axis=0)
    return np.asarray(weights)


def _test(values: Floats, model: Model, noise: Noise) -> tuple[Floats, Floats]:
    """Compute the p-values and coefficients of series x visits under one model of noise."""
    count = len(model.allowed) + len(model.tested)
    white = whitened(np.vstack([model.allowed, model.tested, values]), model, noise)[0]
    terms, white = white[:count], white[count:]
    allowed = basis(terms[: len(model.allowed)])
    tested = basis(residualize(unit(terms[len(model.allowed) :]), allowed))
    axes = np.vstack([allowed, tested])
    parts = white @ axes.T
    left, explained = white - parts @ axes, squares(parts[:, len(allowed) :]) / max(len(tested), 1)
    variance = np.maximum(squares(left) / model.degrees, 1e-200)
    p = fdtrc(len(tested), model.degrees, explained / variance)
    if model.has_units:
        units, k = Units(axes, len(tested), model.unit), len(tested)
        along, degrees = units.variance_along(parts[:, len(allowed) :], left) + 1e-200, units.degrees
        is_contradicted = fdtrc(degrees / k, model.degrees, along / variance) < _CONTRADICTED
        trust = TRUST if model.unit.max() == model.subject.max() else 1e-9  # the models of noise know no nests
        share, (between, dimensions) = degrees / (degrees + trust), units.mean_variance(left)
        variance, dimensions = share * between + (1 - share) * variance, share * dimensions + (1 - share) * k
        p = np.maximum(p, fdtrc(dimensions, (degrees + trust) * dimensions / k, explained / variance))
        p = np.maximum(p, is_contradicted * fdtrc(k, degrees, explained / along))
    return p, parts @ np.linalg.pinv(terms @ axes.T)


def natural_spline(time: Floats, knots: Floats) -> Floats:
    """Make the terms x times of a cubic spline that is straight beyond its knots, without the constant.

    There is one term fewer than knots, and the first is the straight line (Hastie et al. 2009, section 5.2.1).
    """
    place, knots = ((times - knots[0]) / np.ptp(knots) for times in (time, knots))
    cubes = np.maximum(place - knots[:, None], 0) ** 3
    slopes = (cubes[:-1] - cubes[-1]) / (1 - knots[:-1, None])
    return np.vstack([place, slopes[:-1] - slopes[-1]])
