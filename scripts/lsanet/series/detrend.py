"""Take a linear trend or a season out of each series."""

from dataclasses import replace

import numpy as np

from lsanet.config.settings import Normalize
from lsanet.core.arrays import Floats
from lsanet.errors import InputError
from lsanet.series.fill import patterns
from lsanet.series.model import Series
from lsanet.series.normalize import RANK_METHODS, normalize

_CYCLES_FOR_MEANS = 4
_HARMONICS = 3


def detrend_series(series: Series, options: Normalize) -> Series:
    adjusted = remove_terms(series.measured, options)
    if not np.nan_to_num(adjusted).any():
        raise InputError(
            f"Dataset '{series.provenance.dataset}': nothing is left once normalize.remove has taken its terms out, "
            "as there are no more samples than terms. Remove less."
        )
    return replace(series, adjusted=adjusted)


def predictors(steps: int, options: Normalize) -> Floats:
    """A column for the mean, and one for each term that `normalize.remove` takes out."""
    time = np.arange(steps)
    columns = [np.ones(steps)]
    if "trend" in options.remove:
        columns.append(time / steps)
    if "season" in options.remove:
        period = options.period
        if steps < 2 * period:
            raise InputError(
                f"The series has {steps} steps, fewer than two seasons of normalize.period = {period} steps, "
                "so the season cannot be estimated. Give the period in steps, or leave the season in."
            )
        if period == int(period) and steps >= _CYCLES_FOR_MEANS * period:
            columns += [(time % period == phase).astype(float) for phase in range(1, int(period))]
        else:
            for harmonic in range(1, min(_HARMONICS, int(period // 2)) + 1):
                angle = 2 * np.pi * harmonic * time / period
                columns += [np.cos(angle), np.sin(angle)]
    return np.column_stack(columns)


def remove_terms(values: Floats, options: Normalize) -> Floats:
    """Least-squares residuals along the last axis. Under a rank method they are of the normal scores,
    since one bloom would otherwise decide the fit."""
    if not options.remove:
        return values
    if options.method in RANK_METHODS:
        values = normalize(values, "nonzero" if options.method == "nonzero" else "normal_score")
    return residuals_from(predictors(values.shape[-1], options), values)


def residuals_from(design: Floats, values: Floats) -> Floats:
    """`design` is steps x terms. Each series is fitted on its own measured steps."""
    residuals = values.reshape(-1, values.shape[-1]).copy()
    is_measured = ~np.isnan(residuals)
    for rows in patterns(is_measured):
        steps = np.flatnonzero(is_measured[rows[0]])
        known = residuals[np.ix_(rows, steps)]
        fitted = known @ np.linalg.pinv(design[steps]).T @ design[steps].T
        # Rounding keeps ties as ties, and keeps the noise of a perfect fit from being ranked.
        unit = 1e-10 * np.abs(known).max(axis=1, keepdims=True, initial=1e-200)
        residuals[np.ix_(rows, steps)] = np.round((known - fitted) / unit) * unit
    return residuals.reshape(values.shape)
