"""Put the factors on the model's scale, and give each the shapes in which it can act on growth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsanet.analyses.dynamics.observations import ABSOLUTE, Observations, masked_mean
from lsanet.core.arrays import Booleans, Floats

SCARCE = 0.1  # of its mean; the log shape of a source levels off below this
_SMOOTH = 0.7  # the mean squared change of a growth rate, over its variance; 2 for a random walk, and 3 for noise


@dataclass(frozen=True)
class Shape:
    """How a source enters: as x or as log(x + 0.1), and at the start of the interval or as its mean over it."""

    is_log: bool
    is_mean: bool

    def of(self, amounts: Floats) -> Floats:
        return np.log(amounts + SCARCE) if self.is_log else amounts

    def slope(self, amounts: Floats) -> Floats:
        return 1 / (amounts + SCARCE) if self.is_log else np.ones(amounts.shape)


LOTKA_VOLTERRA, LOG_AT_START = Shape(is_log=False, is_mean=True), Shape(is_log=True, is_mean=False)
SHAPES = (LOTKA_VOLTERRA, Shape(is_log=True, is_mean=True), Shape(is_log=False, is_mean=False), LOG_AT_START)
AT_START, CAUTIOUS = SHAPES[2:], (LOG_AT_START,)  # the shapes of the totals' model, and of the cautious one


@dataclass(frozen=True)
class Trajectories:
    """Arrays are factors x visits, without NaN, unless they say otherwise."""

    observations: Observations
    amounts: Floats  # abundances over their means, and z-scores of the other factors
    logs: Floats  # of the abundances, where a zero counts as half the least; the z-scores again for the others

    @classmethod
    def of(cls, observations: Observations, log_totals: dict[int, Floats]) -> "Trajectories":
        """Shares are multiplied by their composition's total, which is given at each visit."""
        values, is_abundance = observations.filled.copy(), observations.is_abundance
        for table, log_total in log_totals.items():
            values[observations.composition == table] *= np.exp(log_total)
        amounts = values / np.where(is_abundance, np.maximum(values.mean(axis=1), 1e-300), np.inf)[:, None]
        logs = floored_logs(amounts)
        amounts[~is_abundance] = logs[~is_abundance] = standardized(values[~is_abundance])
        return cls(observations, amounts, logs)

    @cached_property
    def rates(self) -> Floats:
        """Factors x intervals: the change in the log for a unit of time."""
        return np.diff(self.logs)[:, self.observations.starts] / self.observations.lengths

    @cached_property
    def is_smooth(self) -> Booleans:
        """Of each factor: whether its growth rate changes little from one interval to the next. A share never counts
        as smooth, since it carries the error of its estimated total."""
        usable, follows = self.observations.usable, np.diff(self.observations.starts) == 1
        both = usable[:, 1:] & usable[:, :-1] & follows
        roughness = masked_mean(np.diff(self.rates) ** 2, both)
        variance = masked_mean((self.rates - masked_mean(self.rates, usable)[:, None]) ** 2, usable)
        can_tell = (2 * both.sum(axis=1) > usable.sum(axis=1)) & (self.observations.composition == ABSOLUTE)
        return np.asarray(can_tell & (roughness < _SMOOTH * variance))

    @cached_property
    def between_subjects(self) -> Floats:
        """Of each factor: the share of its logs' variance that lies between the subjects, where it can be a target."""
        observations, usable = self.observations, self.observations.usable
        logs = self.logs[:, observations.starts]
        logs = (logs - masked_mean(logs, usable)[:, None]) * usable
        sums, counts = (np.add.reduceat(each, observations.firsts, axis=1) for each in (logs, 1.0 * usable))
        return np.asarray((sums**2 / np.maximum(counts, 1)).sum(axis=1) / np.maximum((logs**2).sum(axis=1), 1e-300))

    def in_shape(self, shape: Shape) -> Floats:
        """Factors x intervals. The mean of a smooth series is by Simpson's rule, and of others that of the ends."""
        starts, is_abundance = self.observations.starts, self.observations.is_abundance
        values = self.amounts.copy()
        values[is_abundance] = shape.of(values[is_abundance])
        if not shape.is_mean:
            return values[:, starts]
        means = (values[:, starts] + values[:, starts + 1]) / 2
        if self.is_smooth.any():
            means[self.is_smooth] = (means[self.is_smooth] + 2 * shape.of(np.exp(self._log_midpoints))) / 3
        return means

    @cached_property
    def _log_midpoints(self) -> Floats:
        """Of the smooth factors, by the curvature that the neighbouring intervals show."""
        starts, lengths = self.observations.starts, self.observations.lengths
        usable, logs = self.observations.usable[self.is_smooth], self.logs[self.is_smooth]
        known = np.pad(usable[:, 1:] & usable[:, :-1] & (np.diff(starts) == 1), ((0, 0), (1, 1)))
        bends = known * np.pad(2 * np.diff(self.rates[self.is_smooth]) / (lengths[1:] + lengths[:-1]), ((0, 0), (1, 1)))
        curvature = (bends[:, 1:] + bends[:, :-1]) / np.maximum(known[:, 1:].astype(int) + known[:, :-1], 1)
        return np.asarray((logs[:, starts] + logs[:, starts + 1]) / 2 - np.clip(curvature * lengths**2 / 8, -1, 1))


def floored_logs(amounts: Floats) -> Floats:
    least = np.min(amounts, axis=1, where=amounts > 0, initial=max(amounts.max(initial=0), 1e-300), keepdims=True)
    return np.asarray(np.log(np.maximum(amounts, least / 2)))


def standardized(rows: Floats) -> Floats:
    return np.asarray((rows - rows.mean(axis=-1, keepdims=True)) * standardizing_scales(rows))


def standardizing_scales(rows: Floats) -> Floats:
    """Give 1 over each row's SD, or 0 for a row that is constant but for rounding."""
    spread = rows.std(axis=-1, keepdims=True)
    return np.asarray(1 / np.where(spread > 1e-9 * np.abs(rows[..., :1]), spread, np.inf))
