"""Build each target's regression: its intervals, the drivers of its growth, and the candidate sources."""

from dataclasses import dataclass

import numpy as np

from lsanet.analyses.dynamics.likelihood import DRIVER, PREDICTORS, VAGUE
from lsanet.analyses.dynamics.observations import ABSOLUTE, Observations, masked_mean
from lsanet.analyses.dynamics.regression import Problem
from lsanet.analyses.dynamics.trajectories import (
    CAUTIOUS,
    LOG_AT_START,
    LOTKA_VOLTERRA,
    Shape,
    Trajectories,
    standardized,
    standardizing_scales,
)
from lsanet.core.arrays import Floats, Integers
from lsanet.scoring.strips import in_strips
from lsanet.study.hidden import decompose, growth_factors, most_drivers
from lsanet.study.normalize import normalize
from lsanet.study.regression import basis
from lsanet.study.visits import Visits

_FEWEST_FOR_SPARE = 6  # taxa; among fewer, a driver would be little else than one of the sources
_MOST_TAXA = 200  # that the hidden drivers are estimated from
_MOST_KNOWN = 40
VAGUENESS = 25  # the prior variance of a vague coefficient, over the target's mean squared change
_FORCING_INTERVALS = 5  # its time constant


@dataclass(frozen=True)
class SharedTerms:
    known: Floats  # terms x intervals
    rows: Integers  # the taxa that show the hidden drivers
    weights: Floats  # hidden drivers x those taxa
    signs: Floats  # 2 x those taxa x intervals: their unexplained growth, and their logs at the start
    composition: Integers  # of those taxa

    @classmethod
    def of(cls, trajectories: Trajectories, hidden: int | None) -> "SharedTerms":
        """Find the known and hidden drivers of growth.

        `hidden` is the number of hidden drivers, or None to count them.
        """
        observations = trajectories.observations
        known, intervals = _known_terms(observations), observations.usable.sum(axis=1) * observations.is_target
        rows = np.sort(np.argsort(-intervals, kind="stable")[: min(np.count_nonzero(intervals), _MOST_TAXA)])
        count = _count_hidden(trajectories, rows) if hidden is None else hidden
        count = min(count, most_drivers(rows.size, observations.starts.size))
        if not count:
            signs = np.zeros((2, rows.size, observations.starts.size))
            return cls(known, rows, np.empty((0, rows.size)), signs, observations.composition[rows])
        root_lengths = np.sqrt(observations.lengths)
        masks = np.where(observations.usable[rows], root_lengths, 0.0)[:, None]
        own = _own_bases(trajectories, known, rows, masks)
        weights, growth = growth_factors(trajectories.rates[rows, None], masks, own, root_lengths, count)
        signs = np.array([growth, trajectories.logs[rows][:, observations.starts]])
        return cls(known, rows, weights, signs, observations.composition[rows])

    def for_target(self, row: int) -> Floats:
        """Return a target's drivers, as terms x intervals. The hidden drivers are as the other taxa show them, or a
        target would explain itself. Among shares they are contrasts, in which the unknown total cancels.

        Each has a second term, for a driver that moves abundances at once and not by way of growth.
        """
        is_other = self.rows != row
        weights = self.weights * is_other
        for table in set(self.composition[is_other].tolist()) - {ABSOLUTE}:
            members = is_other & (self.composition == table)
            weights[:, members] -= weights[:, members].mean(axis=1, keepdims=True)
        return np.vstack([self.known, *standardized(weights @ self.signs)])


def _known_terms(observations: Observations) -> Floats:
    """Compute the principal components of the known drivers at both ends of an interval. A batch acts on both
    measurements.
    """
    starts, terms = observations.starts, observations.drivers
    ends = standardized(np.vstack([terms[:, starts], terms[:, starts + 1]]))
    variances, mixes = np.linalg.eigh(ends @ ends.T / starts.size)
    return np.asarray(mixes.T[variances > 0.01][-_MOST_KNOWN:] @ ends / np.sqrt(2))


def _count_hidden(trajectories: Trajectories, rows: Integers) -> int:
    """Count the hidden drivers as the direct network does, but take at least one: that count misses a slow driver
    under noise, and the error that all taxa take from their total. A driver that is not needed costs little, as
    its prior variance is learnt.
    """
    observations = trajectories.observations
    if rows.size < _FEWEST_FOR_SPARE:
        return 0
    rows = np.concatenate([rows, np.flatnonzero(~observations.is_abundance)[:_MOST_KNOWN]])
    scores, visits = normalize(trajectories.logs[rows]), Visits.numbered(observations.subject)
    return max(1, len(decompose(scores, visits, observations.drivers, ~observations.is_abundance[rows]).hidden_weights))


def _own_bases(trajectories: Trajectories, known: Floats, rows: Integers, masks: Floats) -> Floats:
    """Build taxa x terms x intervals: orthonormal rows, or zeros, for each taxon's self-limitation and known
    drivers.
    """
    observations, means = trajectories.observations, trajectories.in_shape(LOTKA_VOLTERRA)
    starts = observations.starts
    shared = np.vstack([np.ones(starts.size), known, observations.events])
    bases = np.zeros((rows.size, len(shared) + 2, starts.size))
    for place, row in enumerate(rows):
        amounts, logs = trajectories.amounts[row], trajectories.logs[row]
        is_smooth = trajectories.is_smooth[row]
        limits = [means[row], logs[starts] + logs[starts + 1]] if is_smooth else [amounts[starts], logs[starts]]
        found = basis(np.vstack([shared, *limits]) * masks[place])
        bases[place, : len(found)] = found
    return bases


@dataclass(frozen=True)
class Sources:
    """Each factor in each shape, with the factors running fastest."""

    shapes: tuple[Shape, ...]  # those that are effects; the further ones are rivals
    columns: Floats  # strips x intervals x STRIP, of the candidates: standardized, times the interval's length
    slopes: Floats  # shapes x factors: of the standardized shape against the source, at the source's mean

    @classmethod
    def of(cls, trajectories: Trajectories, shapes: tuple[Shape, ...], rivals: list[Floats]) -> "Sources":
        observations = trajectories.observations
        columns, slopes = _scored(observations, np.array([*map(trajectories.in_shape, shapes), *rivals]), shapes)
        return cls(shapes, in_strips(columns.T), slopes)

    def given(self, trajectories: Trajectories) -> "Sources":
        """Put in other totals, and keep the rivals."""
        values = np.array([*map(trajectories.in_shape, self.shapes)])
        columns, slopes = _scored(trajectories.observations, values, self.shapes)
        return Sources(self.shapes, in_strips(columns.T, self.columns), np.vstack([slopes, self.slopes[len(slopes) :]]))


def _scored(observations: Observations, values: Floats, shapes: tuple[Shape, ...]) -> tuple[Floats, Floats]:
    """Turn shapes x factors x intervals into the candidates, a row for each, and their slopes."""
    scales = standardizing_scales(values)
    values -= values.mean(axis=2, keepdims=True)
    values *= scales
    values *= observations.lengths
    slopes = np.where(observations.is_abundance, [shape.slope(np.ones(1)) for shape in shapes], 1)
    return values.reshape(-1, values.shape[2]), slopes * scales[..., 0]


def _rivals(trajectories: Trajectories) -> list[Floats]:
    """Find the sources' levels in each subject, and their time courses in the other subjects, as factors x intervals.

    They compete with the sources, and count as no effect. Neither subjects that are rich in two taxa, nor two taxa
    that rise in all subjects at once, show that one acts on the other.

    A level is the mean up to the interval's start. Where two taxa move at the same time, the one's mean so far does
    help to tell the other's level from its ups and downs, and without this rival that would pass for an effect.
    """
    observations, logs = trajectories.observations, trajectories.in_shape(LOG_AT_START)
    firsts, sizes = observations.firsts, np.diff(observations.firsts, append=observations.starts.size)
    logs = standardized(logs) * logs.std(axis=1, keepdims=True)
    sums, first = logs.cumsum(axis=1), np.repeat(firsts, sizes)
    levels = (sums - (sums - logs)[:, first]) / (np.arange(first.size) - first + 1)
    courses = logs - np.repeat(levels[:, firsts + sizes - 1], sizes, axis=1)
    return [levels, *observations.in_other_subjects(courses, np.ones(logs.shape, bool))]


@dataclass(frozen=True)
class Target:
    row: int  # among the factors
    used: Integers  # its intervals, among all
    begins: Integers  # the visits at which they start
    intervals: Floats  # a row for each of them, as the likelihood takes it, under the totals that the chains start from
    fixed: Floats  # in strips: room for the response and its slopes, and the predictors that are always in the model
    kinds: Integers  # of those columns
    is_smooth: bool
    is_counted: bool  # its rarity comes from reads
    is_linear: bool  # in the log of an unknown total, so that the total can be drawn
    trust: Floats  # a factor on the prior of each shape, and then of each rival


@dataclass(frozen=True)
class Predictors:
    """One model's regressions, given the totals. The cautious model allows for what the subjects have in common."""

    trajectories: Trajectories
    candidates: Sources
    targets: list[Target]

    @classmethod
    def of(
        cls, trajectories: Trajectories, drivers: SharedTerms, rows: Integers, shapes: tuple[Shape, ...]
    ) -> "Predictors":
        observations = trajectories.observations
        is_cautious = shapes == CAUTIOUS and observations.has_subjects
        rivals = _rivals(trajectories) if is_cautious else []
        own_means = standardized(trajectories.in_shape(LOTKA_VOLTERRA)[rows])
        of_subjects, ones, targets = _subject_terms(trajectories, rows, is_cautious), np.ones(own_means.shape[1]), []
        for place, row in enumerate(rows.tolist()):
            used, is_smooth = np.flatnonzero(observations.usable[row]), bool(trajectories.is_smooth[row])
            is_share, shared = bool(observations.composition[row] != ABSOLUTE), drivers.for_target(row)
            # A smooth series' own abundance is known so well that it can be a predictor like any other.
            own = [own_means[place]] if is_smooth else []
            is_linear = is_share and not any(shape.is_mean for shape in shapes)
            if is_linear:  # with its amount at the end, the response would not be linear in the log total
                own = [trajectories.amounts[row, observations.starts] - 1]
            vague = [*[ones] * PREDICTORS, *own, ones, *observations.events, *of_subjects[:, place]]
            fixed = in_strips((np.vstack([*vague, shared]) * observations.lengths).T[used])
            kinds = np.repeat([VAGUE, DRIVER], [len(vague), len(shared)])
            is_counted = bool((observations.reads[row, observations.values[row] > 0] > 0).all())
            trust = np.ones(len(shapes) + len(rivals))
            if rivals and not is_share:  # among shares, a subject that lacks a source may just have another total
                trust[len(shapes)] = _differs_from_the_start(trajectories, row, used)
            intervals = _intervals(trajectories, row, used, is_counted)
            targets.append(
                Target(
                    row,
                    used,
                    observations.starts[used],
                    intervals,
                    fixed,
                    kinds,
                    is_smooth,
                    is_counted,
                    is_linear,
                    trust,
                )
            )
        return cls(trajectories, Sources.of(trajectories, shapes, rivals), targets)

    def given(self, trajectories: Trajectories) -> "Predictors":
        """Put in other totals. The drivers and what the subjects have in common stay as they are."""
        return Predictors(trajectories, self.candidates.given(trajectories), self.targets)

    def problem(self, place: int) -> Problem:
        """Give the kernels the target at this place."""
        target, candidates = self.targets[place], self.candidates
        logs, amounts = self.trajectories.logs[target.row], self.trajectories.amounts[target.row]
        of_target = target.intervals, target.used, target.begins, logs, amounts, target.fixed, target.kinds
        return Problem(*of_target, target.is_linear, candidates.columns, candidates.slopes.shape[1])


def _differs_from_the_start(trajectories: Trajectories, row: int, used: Integers) -> float:
    """Say how far a target's differences between subjects were there from the start, from 0 to 1.

    Where it starts alike in all, as in designed cultures, they arose in the study, and a source's level is evidence.
    """
    starts = trajectories.observations.starts[used]
    _, firsts, sizes = np.unique(trajectories.observations.subject[starts], return_index=True, return_counts=True)
    logs = trajectories.logs[row]
    first, later = logs[starts[firsts]], np.add.reduceat(logs[starts + 1], firsts) / sizes
    return float(min(1, (first.var() + 1e-12) / (later.var() + 1e-12)) ** 4)


def _subject_terms(trajectories: Trajectories, rows: Integers, is_cautious: bool) -> Floats:
    """Build terms x targets x intervals: a target's first log in its subject, which foretells the subject's offset
    (Wooldridge 2005), and for the cautious model its growth and its log in the other subjects at the time.
    """
    observations = trajectories.observations
    logs, usable = trajectories.logs[rows][:, observations.starts], observations.usable[rows]
    if not observations.has_subjects:
        return np.empty((0, *logs.shape))
    firsts, sizes = observations.firsts, np.diff(observations.firsts, append=observations.starts.size)
    first_usable = np.minimum.reduceat(np.where(usable, np.arange(logs.shape[1]), logs.shape[1] - 1), firsts, axis=1)
    first = np.repeat(np.take_along_axis(logs, first_usable, 1), sizes, axis=1)
    terms = [first - masked_mean(first, usable)[:, None]]
    # Scaled to give their coefficients a prior SD of about 1. A huge one could work out the subject left out.
    rates = trajectories.rates[rows]
    scale = np.sqrt(VAGUENESS * np.maximum(masked_mean(rates**2 * observations.lengths, usable), 0.1))[:, None]
    for own in (rates, logs) if is_cautious else ():
        terms.extend(observations.in_other_subjects(own, usable))
    return np.array(terms) / scale


def _intervals(trajectories: Trajectories, row: int, used: Integers, is_counted: bool) -> Floats:
    """Describe a target's intervals, in the order of the likelihood's columns. Without reads, the rarity of a share
    goes as that of a count would, and that of an absolute value as if it had a constant error added.
    """
    observations = trajectories.observations
    start = observations.starts[used]
    ends, time, subject = np.array([start, start + 1]), observations.time, observations.subject
    gaps = np.where(subject[start[1:]] == subject[start[:-1]], time[start[1:]] - time[start[:-1] + 1], -np.inf)
    gaps = np.maximum(np.r_[-1, gaps / observations.time_unit], -1)
    logs, amounts = trajectories.logs[row, ends], trajectories.amounts[row, ends]
    expected, power = observations.expected[row, ends], 2 if observations.composition[row] == ABSOLUTE else 1
    if is_counted:
        rarity = observations.values[row, ends] / (observations.reads[row, ends] * expected)
    else:
        rarity = (np.median(expected) / expected) ** power
    lengths = observations.lengths[used]
    fading = np.exp(-(gaps + (lengths + np.roll(lengths, 1)) / 2) / _FORCING_INTERVALS) * (gaps >= 0)
    return np.column_stack([lengths, gaps, fading, *rarity, *(logs - logs.mean()), *amounts])
