"""When each subject had an event, and which visits it reaches. Every analysis times its events here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lsanet.core.arrays import Booleans, Floats, Integers

_REACH = 1.5  # usual gaps: the next visit is at most one gap away, or a little more where visits slip


def edges_passed(events: pd.DataFrame, subjects: list[str], subject: Integers, time: Floats) -> Integers:
    """Count, for each sample, the starts and ends of its subject's events that lie before it.

    Both ends belong to an event. Two samples of a subject with different counts are never one visit.
    """
    passed, edges = np.zeros(time.size, np.int64), events[["start", "end"]].to_numpy(float)
    numbers = {name: number for number, name in enumerate(subjects)}
    for name, rows in events.groupby("subject").indices.items():
        own = subject == numbers.get(str(name), -1) if name else slice(None)
        starts, ends = np.sort(edges[rows], axis=0).T
        passed[own] += np.searchsorted(starts, time[own], "right") + np.searchsorted(ends, time[own], "left")
    return passed


@dataclass(frozen=True)
class Event:
    """One event, as a panel's visits meet it.

    However brief it is, it acts for at least one usual gap between visits, and the next visit stands for it.
    """

    starts: Floats  # subjects x occurrences, padded with NaN
    ends: Floats
    subject: Integers  # of each visit
    time: Floats
    gap: float  # the usual one between visits

    @classmethod
    def of(cls, rows: pd.DataFrame, subjects: list[str], subject: Integers, time: Floats, gap: float) -> "Event":
        """Gather each subject's occurrences from the event's rows of `Study.events`."""
        edges = rows[["start", "end"]].to_numpy()
        periods = {name: edges[own] for name, own in rows.groupby("subject").indices.items()}
        own = [[period for key in dict.fromkeys(["", name]) for period in periods.get(key, ())] for name in subjects]
        padded = np.full((len(subjects), max(1, *map(len, own)), 2), np.nan)
        for number, occurrences in enumerate(own):
            padded[number, : len(occurrences)] = np.reshape(occurrences, (-1, 2))
        return cls(padded[..., 0], padded[..., 1], subject, time, gap)

    @property
    def acts_until(self) -> Floats:
        """The end of each occurrence's action, as subjects x occurrences."""
        return np.maximum(self.ends, self.starts + self.gap)

    @cached_property
    def during(self) -> Booleans:
        """Whether each visit lies within an occurrence, ends included, or is the next after one that holds none."""
        time = self.time[:, None]
        since_start = np.where(time >= self.starts[self.subject], time, np.inf)
        first = np.full(self.starts.shape, np.inf)
        np.minimum.at(first, self.subject, since_start)
        ends = np.where(first <= self.ends + _REACH * self.gap, np.maximum(self.ends, first), self.ends)
        return np.asarray((since_start <= ends[self.subject]).any(axis=1))

    def response(self, time_constant: float) -> Floats:
        """Compute, at each visit, a response that builds up during the event and then fades.

        It is exp(-max(t - end, 0) / tau) - exp(-max(t - start, 0) / tau), summed over the occurrences, with the time
        constant tau in usual gaps.
        """
        since_end, since_start = (
            np.maximum(self.time[:, None] - edges[self.subject], 0) / (time_constant * self.gap)
            for edges in (self.acts_until, self.starts)
        )
        return np.asarray(np.nansum(np.exp(-since_end) - np.exp(-since_start), axis=1))

    def time_acting(self, earlier: Integers, later: Integers) -> Floats:
        """Compute for how long the event acts between each of these pairs of a subject's visits."""
        subject, since, until = self.subject[earlier], self.time[earlier, None], self.time[later, None]
        overlaps = np.minimum(until, self.acts_until[subject]) - np.maximum(since, self.starts[subject])
        return np.asarray(np.nansum(np.maximum(overlaps, 0), axis=1))
