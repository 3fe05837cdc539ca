"""The prepared study that every analysis takes, and LSA's view of it: series on an even grid."""

from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lsanet.config.settings import Drivers
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.provenance import Provenance
from lsanet.core.wording import counted
from lsanet.study.replicates import summarize
from lsanet.tables.model import TimeKind, no_events

OFF_GRID = "off grid"  # where the samples' details have this column, it marks those that no step of the grid holds


def _not_yet() -> Floats:
    return np.empty((0, 0, 0))


@dataclass(frozen=True)
class Grid:
    """The even steps of time, for the methods that count in steps."""

    times: Floats  # of each step, on the scale of the samples' times
    labels: list[str]  # of each step, as the user would write it: "42", "2004-01-26"
    step: str  # in words: "7 days", "1 month", "0.5", "1 sample"
    time_kind: TimeKind


@dataclass(frozen=True)
class Samples:
    """The scaled values of each sample, before any replicates are summarised."""

    values: Floats  # factors x samples
    step: Integers  # of the grid
    subject: Integers
    # A row for each sample: its own `time`, `depth N` (the reads in table N before filtering), and the table's
    # `total`, `covariate NAME` and `variable NAME`.
    details: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def is_on_grid(self) -> Booleans:
        """Mark the samples that a step holds. An event's start or end parts the others from it."""
        return ~np.asarray(self.details.get(OFF_GRID, np.zeros(self.step.size, bool)))

    def at_steps(self, subjects: int, steps: int, method: str) -> Floats:
        """Summarise the replicates of each step, giving factors x subjects x steps."""
        kept = self.is_on_grid
        values, cell = self.values if kept.all() else self.values[:, kept], (self.subject * steps + self.step)[kept]
        return summarize(values, cell, subjects * steps, method).reshape(-1, subjects, steps)


@dataclass(frozen=True)
class Study:
    """The samples at their own times, with all that is known of their design.

    `factors` is as in Table. An analysis sees the samples through a Panel, which gathers them into visits.
    """

    factors: pd.DataFrame
    subjects: list[str]  # [""] without subjects
    grid: Grid
    samples: Samples
    provenance: Provenance
    _: KW_ONLY
    named_arms: list[str] = field(default_factory=list)  # of each subject, where the dataset has `arm`
    named_nests: list[str] = field(default_factory=list)  # likewise, with `nested_in`
    events: pd.DataFrame = field(default_factory=no_events)
    replicates: str = "mean"  # how the samples of one visit are summarised
    season_steps: float | None = None  # of the season that LSA removes; 0 where one was sought and none found
    drivers: Drivers = field(default_factory=lambda: Drivers("auto", "auto", ()))

    @property
    def arms(self) -> list[str]:
        """Each subject's arm, or "" without arms."""
        return self.named_arms or [""] * len(self.subjects)

    @property
    def nests(self) -> Integers:
        """Each subject's independent unit, numbered from 0: its cage or household, or else the subject itself."""
        return np.unique(self.named_nests or np.arange(len(self.subjects)), return_inverse=True)[1]

    @property
    def time(self) -> Floats:
        """Each sample's own time. The series that 0.2.0 stored have only the grid's."""
        details = self.samples.details
        return details["time"].to_numpy(float) if "time" in details else self.grid.times[self.samples.step]

    @cached_property
    def sampled(self) -> Booleans:
        """Subjects x steps of the grid: where there is a sample with a value."""
        sampled, has_value = np.zeros((len(self.subjects), len(self.grid.times)), bool), ~np.isnan(self.samples.values)
        np.logical_or.at(sampled, (self.samples.subject, self.samples.step), has_value.any(axis=0))
        return sampled

    @property
    def id_order(self) -> Integers:
        """The factors' rows in the order of their IDs. Working in it keeps results free of the order of a file."""
        return np.argsort(self.factors["id"].to_numpy(str), kind="stable")

    @property
    def is_external(self) -> Booleans:
        """Mark the factors that nothing measured can lead."""
        return self.factors.get("external", pd.Series(False, self.factors.index)).to_numpy(bool, copy=True)

    def counted(self, count: int) -> str:
        """Put a number of the tables' rows into words: "3 taxa" or, if some are none, "3 taxa or measurements"."""
        if (self.factors["kind"] == "measurement").any():
            return counted(count, "taxon or measurement", "taxa or measurements")
        return counted(count, "taxon", "taxa")

    def total_of(self, table: int) -> str | None:
        """Name the column of the samples' details by which a table's shares were multiplied, if they were."""
        column = self.provenance.own(table).get("total", "total")
        return column if table >= 0 and column in self.samples.details else None

    def with_factors(self, rows: Integers) -> "Study":
        """Keep these rows of the factors, in this order. They keep their index."""
        samples = replace(self.samples, values=self.samples.values[rows])
        return replace(self.allowing_for(self.drivers), factors=self.factors.take(rows), samples=samples)

    def allowing_for(self, drivers: Drivers) -> "Study":
        """Give the study as an analysis takes it: with the section `drivers`, and without LSA's arrays."""
        return replace(Study(**{part.name: getattr(self, part.name) for part in fields(Study)}), drivers=drivers)


@dataclass(frozen=True)
class Series(Study):
    """A study with LSA's view of it. The arrays are factors x subjects x steps, with NaN where there is no value.

    To `factors`, screening adds autocorrelation_p, autocorrelated and block_length, and removing a trend or season
    adds censored.
    """

    measured: Floats  # scaled abundances, replicates summarised
    adjusted: Floats = field(default_factory=_not_yet)  # less any trend or season; this is what is resampled
    filled: Floats = field(default_factory=_not_yet)  # with short gaps interpolated
    normalized: Floats = field(default_factory=_not_yet)
    # Shaped like the values, once terms are removed. Where a taxon is expected to be absent, residuals hardly vary.
    residual_variances: np.ndarray = field(default_factory=_not_yet)

    @property
    def ranked(self) -> Booleans:
        """Whether a rank method ranks each factor's adjusted values. A fitted line orders a taxon's zeros by time,
        and ranks would make a ramp of them."""
        if "censored" not in self.factors:
            return np.ones(len(self.factors), bool)
        return ~self.factors["censored"].to_numpy(bool)

    @property
    def sampled(self) -> Booleans:
        return np.asarray(~np.isnan(self.measured).all(axis=0))
