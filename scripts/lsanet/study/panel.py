"""A study's samples gathered into visits: the one way in which every analysis sees its data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsanet.core.arrays import Floats, Integers
from lsanet.core.wording import listed
from lsanet.study.events import Event, edges_passed
from lsanet.study.model import Study
from lsanet.study.regression import residuals
from lsanet.study.replicates import summarize
from lsanet.study.scale import Scaled, scale
from lsanet.study.season import Season, find_season
from lsanet.study.visits import Visits

_LAGS = (1, 4)  # time constants, in usual gaps, of the responses that a recurring event may set going
_SAME_TIME = 0.1  # of a step; samples this close are replicates


@dataclass(frozen=True)
class Panel:
    """The factors at each visit, with the visits' times, reads, events and season.

    There are two views. `on_grid` serves the methods that count lags in steps, and `at_own_times` those that work in
    the samples' own time. In both, the samples of one visit are replicates, and no event starts or ends among them.
    """

    study: Study
    visits: Visits
    visit: Integers  # of each sample, or -1 where it is in none
    grid_step: Integers  # of each visit

    @classmethod
    def on_grid(cls, study: Study) -> "Panel":
        """Make a visit of each subject's samples in one step of the grid. The visits are in order of time."""
        visits = Visits.of(study.sampled)
        numbers = np.full(study.sampled.shape, -1)
        numbers[visits.subject, visits.step] = np.arange(len(visits))
        samples = study.samples
        return cls(study, visits, np.where(samples.is_on_grid, numbers[samples.subject, samples.step], -1), visits.step)

    @classmethod
    def at_own_times(cls, study: Study) -> "Panel":
        """Make a visit of each subject's samples at one time, of which a step of the grid may hold several.

        The visits are in order of subject and then of time, and their steps number them within their subject.
        """
        samples, order = study.samples, np.lexsort((study.time, study.samples.subject))
        subject, step = samples.subject[order], samples.step[order]
        is_later = np.diff(study.time[order]) > _SAME_TIME * np.diff(study.grid.times).min()
        side = edges_passed(study.events, study.subjects, subject, study.time[order])
        is_new = np.r_[True, is_later | np.diff([step, subject, side]).any(axis=0)]
        visit = np.empty_like(order)
        visit[order] = np.cumsum(is_new) - 1
        return cls(study, Visits.numbered(subject[is_new]), visit, step[is_new])

    def summarized(self, rows: Floats, method: str = "mean") -> Floats:
        """Turn rows x samples into rows x visits."""
        return summarize(rows, self.visit + 1, len(self.visits) + 1, method)[:, 1:]

    def detail(self, column: str) -> Floats:
        """Average a numeric column of the samples' details at each visit."""
        return self.summarized(self.study.samples.details[column].to_numpy(float)[None])[0]

    @cached_property
    def values(self) -> Floats:
        """Factors x visits. A value over its replicates' spread is no abundance, so that weighting is LSA's alone."""
        is_median = self.study.replicates in ("median", "mad_weighted")
        return self.summarized(self.study.samples.values, "median" if is_median else "mean")

    @cached_property
    def scaled(self) -> Scaled:
        return scale(self.values, self.study.factors["table"].to_numpy(), self.study.provenance, self.visits)

    @cached_property
    def read_size(self) -> Floats:
        """The amount that one read stands for, as factors x visits, with NaN where the reads are unknown.

        The reads of replicates add up, and `scaled.amounts` over this are the reads behind each value.
        """
        details, tables = self.study.samples.details, self.study.factors["table"].to_numpy()
        sizes = np.full((tables.size, len(self.visits)), np.nan)
        replicates = np.bincount(self.visit + 1, minlength=len(self.visits) + 1)[1:]
        for table in (table for table in np.unique(tables).tolist() if f"depth {table}" in details):
            rows, total = tables == table, details.get(self.study.total_of(table), 1)
            per_unit = (details[f"depth {table}"] / total).to_numpy(float)
            sizes[rows] = 1 / np.maximum(self.summarized(per_unit[None]) * replicates, 1e-300)
            if self.study.provenance.scalings[table] == "clr":  # whose amounts are shares only up to a factor
                sizes[rows] *= np.maximum(np.nansum(self.scaled.amounts[rows], axis=0), 1e-300)
        return sizes

    @cached_property
    def time(self) -> Floats:
        """The time of each visit: the mean of its samples' own times."""
        return self.summarized(self.study.time[None])[0]

    @cached_property
    def usual_gap(self) -> float:
        """The median time between a subject's successive visits."""
        earlier, later = self.visits.successive(1)
        return float(np.median(self.time[later] - self.time[earlier])) if later.size else 1.0

    @cached_property
    def events(self) -> dict[str, Event]:
        return {
            str(name): Event.of(rows, self.study.subjects, self.visits.subject, self.time, self.usual_gap)
            for name, rows in self.study.events.groupby("name", sort=False)
        }

    @cached_property
    def season(self) -> Season:
        """The season that `drivers.season` states, or else the one that LSA removes, or else the one in the data.

        A cycle that a recurring event explains is no season, unless it is the year's.
        """
        study = self.study
        if self.visits.step is not self.grid_step:  # a spectrum needs even steps
            return Panel.on_grid(study).season
        scores = self.scaled.scores
        season = find_season(study.drivers.season, study.grid, self.visits.on_grid(scores), "drivers.season")
        recurring = {name: event for name, event in self.events.items() if event.starts.shape[1] > 1}
        if study.drivers.season == "auto" and season.period and season.name != "a year" and recurring:
            terms = [[event.during, *map(event.response, _LAGS)] for event in recurring.values()]
            left = self.visits.on_grid(residuals(scores, np.vstack(terms), self.visits.subject))
            if not (season := find_season("auto", study.grid, left, "drivers.season")).period:
                names = listed(f"'{name}'" for name in recurring)
                season = Season(None, f"The series repeat themselves only as far as {names} can explain. {season.note}")
        if study.drivers.season == "auto" and study.season_steps and season.period != study.season_steps:
            return find_season(study.season_steps, study.grid, np.empty(0), "normalize.period")
        return season
