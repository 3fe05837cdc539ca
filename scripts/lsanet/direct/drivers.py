"""The drivers that are known without looking at the taxa: season, trend, depth and covariates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats, Integers
from lsanet.direct.regression import basis
from lsanet.direct.scale import at_visits
from lsanet.direct.visits import Visits
from lsanet.series.model import Series
from lsanet.series.season import harmonics

_HARMONICS = 2
_VISITS_PER_KNOT = 6  # of the shared course, where subjects are sampled at different steps
_VISITS_FOR_CURVED_DEPTH = 30
_COVARIATE = "covariate "


@dataclass(frozen=True)
class Driver:
    name: str  # as in explained_by
    kind: str  # season, trend, depth, covariates, closure or hidden
    terms: Floats  # terms x visits: what is regressed out
    course: Floats | None = None  # at each visit; without one, the terms' strongest pattern among the taxa is shown


def subject_levels(visits: Visits) -> Floats:
    return (visits.subject == np.arange(visits.subjects)[:, None]).astype(float)


def known_basis(drivers: list[Driver], visits: Visits) -> Floats:
    return basis(np.vstack([subject_levels(visits), *(driver.terms for driver in drivers)]))


def known_drivers(series: Series, visits: Visits, period: float | None, cycles: float = 0) -> list[Driver]:
    """The trend can follow any course of up to this many cycles."""
    drivers = []
    if period:
        drivers.append(Driver("season", "season", harmonics(series.grid, period, _HARMONICS)[:, visits.step]))
    arms = np.array(series.arms)[visits.subject]
    courses = [_course(visits.step, visits.subject, arms == arm) for arm in np.unique(arms)]
    if cycles:
        time = visits.step / (visits.steps - 1)
        courses.append(np.vstack([time**2, np.cos(np.pi * np.outer(np.arange(1, np.ceil(2 * cycles) + 1), time))]))
    drivers.append(Driver("trend", "trend", np.vstack(courses)))
    return drivers + _depths(series, visits) + _covariates(series, visits)


def _course(step: Integers, subject: Integers, in_arm: np.ndarray) -> Floats:
    """A straight line for one subject. Several share a line that may bend wherever they can tell that it does."""
    steps, sizes = np.unique(step[in_arm], return_counts=True)
    knots, passed = {steps[0], steps[-1]}, 0
    if np.unique(subject[in_arm]).size > 1:
        for place, size in zip(steps, sizes, strict=True):
            passed += size
            if size > 1 or passed >= _VISITS_PER_KNOT:
                knots.add(place)
                passed = 0
    return np.array([np.interp(step, sorted(knots), peak) * in_arm for peak in np.eye(len(knots))])


def _depths(series: Series, visits: Visits) -> list[Driver]:
    """One driver, with terms for each table. Depth decides what is zero, so its effect is curved."""
    details, logs = series.samples.details, []
    for table, scaling in enumerate(series.provenance.scalings):
        if scaling != "none" and f"depth {table}" in details:
            reads = details[f"depth {table}"].to_numpy(float)
            logs.append(at_visits(np.log10(np.where(reads > 0, reads, np.nan))[None], series, visits)[0])
    logs = [each for each in logs if _standardized(each).any()]
    if not logs:
        return []
    powers = (1, 2) if len(visits) >= _VISITS_FOR_CURVED_DEPTH else (1,)
    terms = np.array([_standardized(each) ** power for each in logs for power in powers])
    return [Driver("depth", "depth", terms, np.mean([_standardized(each) for each in logs], axis=0))]


def _covariates(series: Series, visits: Visits) -> list[Driver]:
    drivers = []
    for column, values in series.samples.details.items():
        if not str(column).startswith(_COVARIATE):
            continue
        name = str(column).removeprefix(_COVARIATE)
        if pd.api.types.is_numeric_dtype(values):
            course = at_visits(values.to_numpy(float)[None], series, visits)[0]
            drivers.append(Driver(name, "covariates", np.array([_standardized(course), np.isnan(course)]), course))
        else:
            levels = pd.get_dummies(values.fillna("").astype(str)).to_numpy(float).T
            drivers.append(Driver(name, "covariates", at_visits(levels, series, visits)))
    return drivers


def _standardized(values: Floats) -> Floats:
    """With 0 for a missing value, and throughout for a constant."""
    known = values[~np.isnan(values)]
    if not known.size or np.ptp(known) <= 1e-12 * np.abs(known).max():
        return np.zeros(values.size)
    return np.nan_to_num((values - known.mean()) / known.std())
