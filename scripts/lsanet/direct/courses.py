"""The drivers as users see them: their courses over time, and how much of each factor they explain."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats
from lsanet.direct.departures import Departures
from lsanet.direct.drivers import Driver, subject_levels
from lsanet.direct.model import DRIVER_KINDS
from lsanet.direct.regression import basis, residuals, squares, unit, without
from lsanet.direct.visits import Visits
from lsanet.series.model import Series


def found_drivers(departures: Departures) -> list[Driver]:
    """The hidden drivers, each with its last value as a second term, and closure."""
    drivers = []
    for number, terms in enumerate(departures.hidden / departures.weights, 1):
        drivers.append(Driver(f"hidden {number}", "hidden", terms, terms[0] / max(terms[0].std(), 1e-12)))
    closures = [each.closure - np.nanmean(each.closure) for each in departures.scaled.compositions]
    if closures:
        terms = np.nan_to_num(np.array(closures))
        drivers.append(Driver("closure", "closure", terms, terms.mean(axis=0) / max(terms.mean(axis=0).std(), 1e-12)))
    return drivers


def driver_table(drivers: list[Driver], scores: Floats, series: Series, visits: Visits) -> pd.DataFrame:
    """A row for each visit, by subject and then by step, which counts from 1."""
    levels = basis(subject_levels(visits))
    table = pd.DataFrame({"step": visits.step + 1, "time": np.array(series.grid.labels)[visits.step]})
    if visits.subjects > 1:
        table.insert(0, "subject", np.array(series.subjects)[visits.subject])
    for driver in drivers:
        course = _strongest_pattern(without(driver.terms, levels), scores) if driver.course is None else driver.course
        table[f"covariate {driver.name}" if driver.name in table else driver.name] = course
    return table.take(np.argsort(visits.subject, kind="stable")).reset_index(drop=True)


def _strongest_pattern(terms: Floats, scores: Floats) -> Floats:
    """The mix of the terms that the factors follow most, with an SD of 1. It is positive where it is most extreme."""
    orthonormal = basis(terms)
    if not len(orthonormal):
        return np.zeros(terms.shape[1])
    loadings = np.nan_to_num(scores) @ orthonormal.T
    pattern = np.linalg.eigh(loadings.T @ loadings)[1][:, -1] @ orthonormal
    return np.asarray(pattern * np.sign(pattern[np.abs(pattern).round(9).argmax()]) * np.sqrt(pattern.size))


def variance_shares(drivers: list[Driver], departures: Departures, scores: Floats) -> pd.DataFrame:
    """Of each factor's normal scores within subjects. Each kind gets what the kinds before it have left, less what
    as many random terms would explain."""
    predictors = subject_levels(departures.visits)
    left = np.nan_to_num(residuals(scores, predictors))
    total, counts = np.maximum(squares(left), 1e-12), (~np.isnan(scores)).sum(axis=1)
    unexplained, rank, own = np.ones(len(scores)), len(predictors), np.zeros(scores.shape)
    freedom, shares = np.maximum(counts - rank, 1), {}
    for kind in DRIVER_KINDS:
        terms = [driver.terms for driver in drivers if driver.kind == kind]
        if terms:
            predictors = np.vstack([predictors, *terms])
            left, rank = np.nan_to_num(residuals(scores, predictors)), len(basis(predictors))
        if kind == "environment":
            own = departures.environment_parts
        own_left = unit(without(own, basis(predictors))) if own.any() else own
        remaining = squares(left) - (left * own_left).sum(axis=1) ** 2
        now = np.clip(remaining / total * freedom / np.maximum(counts - rank, 1), 0, unexplained)
        shares[f"variance_{kind}"], unexplained = unexplained - now, now
    return pd.DataFrame(shares)
