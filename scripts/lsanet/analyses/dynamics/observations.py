"""Turn a study into what the growth model takes: plain arrays at the samples' own times."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lsanet.analyses.dynamics import FEWEST_INTERVALS
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.study.drivers import known_drivers, stacked
from lsanet.study.model import Study
from lsanet.study.panel import Panel

ABSOLUTE = -1
_DRIVER_KINDS = ("season", "depth", "covariates")  # forcing stands in for a trend, and a hidden driver for the total


@dataclass(frozen=True)
class Observations:
    """The data of the growth model.

    Visits are in order of subject and then of time. An interval lies between two successive visits to a subject.
    """

    ids: list[str]  # of the factors; they seed the random numbers
    values: Floats  # factors x visits, with NaN where there is no value
    reads: Floats  # factors x visits: the reads behind each value; NaN for a factor that was not counted
    is_abundance: Booleans  # of each factor; the others have no log, and are sources only
    is_target: Booleans  # of each factor: whether its growth is modelled
    composition: Integers  # of each factor: the number of the table whose shares it is among, or ABSOLUTE
    subject: Integers  # of each visit, from 0
    arm: Integers  # of each visit
    time: Floats
    drivers: Floats  # terms x visits: season, depth, covariates
    events: Floats  # terms x intervals

    @cached_property
    def starts(self) -> Integers:
        """The visit at which each interval starts. It ends at the next."""
        return np.flatnonzero(np.diff(self.subject) == 0)

    @cached_property
    def firsts(self) -> Integers:
        """Each subject's first interval."""
        return np.flatnonzero(np.diff(self.subject[self.starts], prepend=-1))

    @property
    def first_visits(self) -> Integers:
        """The visit at which each subject's first interval starts."""
        return self.starts[self.firsts]

    @cached_property
    def time_unit(self) -> float:
        """The median interval. The model counts time in these, so that its priors suit any unit."""
        return float(np.median(np.diff(self.time)[self.starts]))

    @cached_property
    def lengths(self) -> Floats:
        return np.diff(self.time)[self.starts] / self.time_unit

    @cached_property
    def usable(self) -> Booleans:
        """Factors x intervals: where an abundance has a log at both ends."""
        present = (self.values > 0) & self.is_abundance[:, None]
        return np.asarray(present[:, self.starts] & present[:, self.starts + 1])

    @cached_property
    def filled(self) -> Floats:
        """The values, with a missing one on the line between its subject's nearest, or else at the factor's mean."""
        values, time, subject = self.values.copy(), self.time, self.subject
        places = np.arange(time.size)
        for row in np.flatnonzero(np.isnan(values).any(axis=1)):
            own, known = values[row], ~np.isnan(values[row])
            before = np.maximum.accumulate(np.where(known, places, 0))
            after = np.minimum.accumulate(np.where(known, places, time.size - 1)[::-1])[::-1]
            has_before, has_after = (known[end] & (subject[end] == subject) for end in (before, after))
            before, after = np.where(has_before, before, after), np.where(has_after, after, before)
            share = (time - time[before]) / np.where(time[after] > time[before], time[after] - time[before], np.inf)
            line = own[before] + share * (own[after] - own[before])
            values[row] = np.where(has_before | has_after, line, own[known].mean() if known.any() else 0)
        return values

    @cached_property
    def expected(self) -> Floats:
        """Each value's mean with those of the visits on either side, which says how rare the taxon was at the time.

        Weights by the value alone would favour the samples that happened to come out high.
        """
        sums, counts, starts = self.filled.copy(), np.ones(self.time.size), self.starts
        for here, there in (starts, starts + 1), (starts + 1, starts):
            sums[:, here] += self.filled[:, there]
            counts[here] += 1
        return sums / counts

    @cached_property
    def has_subjects(self) -> bool:
        """Whether more than one subject has an interval."""
        return self.firsts.size > 1

    def in_other_subjects(self, rows: Floats, counted: Booleans) -> Floats:
        """Average rows x intervals over the other subjects' counted intervals that hold each interval's middle.

        The result is groups x rows x intervals: among all subjects and, if there are arms, within the arm. Each row is
        centred first, so that it is 0 where no other subject was followed.
        """
        begins, ends, arms = self.time[self.starts], self.time[self.starts + 1], self.arm[self.starts]
        centred = rows - masked_mean(rows, counted)[:, None]
        own, middles = np.array([centred * counted, counted]), (begins + ends) / 2

        def passed(edges: Floats, group: Integers) -> Floats:
            order = group[np.argsort(edges[group], kind="stable")]
            sums = np.pad(own[..., order].cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
            return sums[..., np.searchsorted(edges[order], middles[group], "right")]

        means = np.empty((1 + (np.ptp(arms) > 0), *rows.shape))
        for mean, labels in zip(means, (np.zeros_like(arms), arms), strict=False):
            for group in (np.flatnonzero(labels == label) for label in np.unique(labels)):
                total, count = passed(begins, group) - passed(ends, group) - own[..., group]
                mean[:, group] = np.where(count > 0, total, 0) / np.maximum(count, 1)
        return means


def masked_mean(rows: Floats, counted: Booleans) -> Floats:
    return np.asarray((rows * counted).sum(axis=-1) / np.maximum(counted.sum(axis=-1), 1))


def observe(study: Study) -> tuple[Observations, list[str]]:
    """Return the observations, with the factors in the order of their IDs, and the names of the known drivers."""
    panel = Panel.at_own_times(study.with_factors(study.id_order))
    factors, scaled, known = panel.study.factors, panel.scaled, known_drivers(panel)
    is_abundance = np.asarray(~np.isnan(scaled.amounts).all(axis=1))
    values = np.where(is_abundance[:, None], scaled.amounts, scaled.values)
    composition = np.full(len(factors), ABSOLUTE)
    for whole in scaled.compositions:
        composition[whole.rows] = whole.table
        if study.provenance.scalings[whole.table] == "clr":  # these amounts are shares only up to a factor
            values[whole.rows] /= np.maximum(np.nansum(values[whole.rows], axis=0), 1e-300)
    observations = Observations(
        ids=factors["id"].tolist(),
        values=values,
        reads=scaled.amounts / panel.read_size,
        is_abundance=is_abundance,
        is_target=is_abundance,
        composition=composition,
        subject=panel.visits.subject,
        arm=np.unique(study.arms, return_inverse=True)[1][panel.visits.subject],
        time=panel.time,
        drivers=stacked((driver for driver in known if driver.kind in _DRIVER_KINDS), panel.visits),
        events=_event_terms(panel),
    )
    names = [driver.name for driver in known if driver.kind in (*_DRIVER_KINDS, "events")]
    return replace(observations, is_target=_can_be_target(observations) & ~panel.study.is_external), names


def _event_terms(panel: Panel) -> Floats:
    """Model the events, as terms x intervals. An event may act on growth, by the share of the interval that it covers,
    or shift the level while it lasts."""
    earlier, later = panel.visits.successive(1)
    terms = [np.empty((0, earlier.size))]
    for event in panel.events.values():
        shift = event.during[later].astype(float) - event.during[earlier]
        terms.append(np.array([event.time_acting(earlier, later), panel.usual_gap * shift]))
    return np.vstack(terms) / (panel.time[later] - panel.time[earlier])


def _can_be_target(observations: Observations) -> Booleans:
    """Find the taxa whose growth can be modelled.

    An interval that touches a zero is left out. Where that is over two thirds of those that show the taxon at
    all, as it is when half its samples are zeros at random, the rest would be its lucky draws and not its growth.
    """
    usable, starts, values = observations.usable, observations.starts, observations.values
    before, after = values[:, starts], values[:, starts + 1]
    cut_short = ((before > 0) & (after == 0)) | ((before == 0) & (after > 0))
    changing = (usable & (before != after)).sum(axis=1)
    return np.asarray((changing >= FEWEST_INTERVALS) & (2 * usable.sum(axis=1) >= cut_short.sum(axis=1)))
