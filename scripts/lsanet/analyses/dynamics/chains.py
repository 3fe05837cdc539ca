"""Run the targets' Markov chains, and learn the priors of their parameters and links across targets.

Each parameter is log-normal. Time is counted in median intervals, and the variances are set relative to the target's
mean squared change in an interval, so that no prior depends on the user's units. The chains run apart within a round,
and the priors are learnt between rounds.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lsanet.analyses.dynamics import likelihood as at
from lsanet.analyses.dynamics.design import VAGUENESS, Predictors, Target
from lsanet.analyses.dynamics.links import PROBABILITY, Links, room_for_scratch
from lsanet.analyses.dynamics.regression import EMPTY, Regression
from lsanet.analyses.dynamics.sampler import Walk, draw_steps, run_sweeps
from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.scoring.strips import STRIP

OFF = (-40.0, 0.0)  # the prior of a parameter that has no part in the model
_LEAST_ERROR = 0.01  # of a log. Without it, the error of integrating a series without noise would pass for links.
_HUB_SHAPE = 0.5  # of the gamma distribution of the sources' propensities; a smaller one expects more of hubs
_WEIGHT_OF_FIRST_PRIOR = 3  # in targets
_MOST_LINKS = 12  # of one target
_FADING = 3  # the n-th round has this weight over n in the links' prior, so that its noise averages out


class Pace(NamedTuple):
    sweeps: int  # in a round after the burn-in, whose rounds have one
    scans: int  # of the slots, in a sweep
    turns: int  # of the parameters, in a sweep


# Set with the table `paces` of `make dynamics`. With many intervals, a further link or sweep costs more, and adds less.
USUAL_PACE, BRISK_PACE, _MANY_INTERVALS = Pace(2, 3, 4), Pace(1, 1, 3), 1500


def parameter_prior(target: Target) -> Floats:
    """Return a target's prior as 2 x parameters: the means and the SDs of their logs."""
    intervals = target.intervals.T
    rarity = intervals[at.RARITY_START] + intervals[at.RARITY_END]
    squares = (intervals[at.LOG_END] - intervals[at.LOG_START]) ** 2 / intervals[at.LENGTH]
    size = np.log(max(np.average(squares, weights=np.minimum(1, np.median(rarity) / rarity)), _LEAST_ERROR**2))
    noise, width = (size - 7, 4.5) if target.is_smooth else (size - 2, 3)
    prior = np.empty((at.PARAMETERS, 2))
    prior[at.PROCESS] = prior[at.MEASUREMENT] = noise, width
    prior[at.FLOOR] = np.log(_LEAST_ERROR**2), 0
    prior[at.COUNTING] = (0, 2) if target.is_counted else (noise - 2, width)
    prior[at.FORCING] = noise - 2, width
    prior[at.OFFSET] = (size - 6, 4) if (intervals[at.GAP] < 0).sum() > 1 else OFF
    prior[at.LOGISTIC] = prior[at.GOMPERTZ] = OFF if target.is_smooth else (-3, 2)
    if target.is_linear:
        prior[at.LOGISTIC] = OFF
    prior[at.VAGUE] = max(size, np.log(0.1)) + np.log(VAGUENESS), 0
    prior[at.DRIVER] = (size - 3, 4) if at.DRIVER in target.kinds else OFF
    prior[at.SLAB] = size - np.log(4), 1
    return np.ascontiguousarray(prior.T)


def pooled_priors(priors: Floats, parameters: Floats) -> Floats:
    """Move the priors (targets x 2 x parameters) towards the targets' draws (targets x chains x parameters).

    The means all shift by the draws' mean deviation from them, and the SDs become the SD of those deviations.
    """
    is_free = priors[:, 1] > 0
    counts, deviations = is_free.sum(axis=0), np.log(parameters) - priors[:, :1]
    shift = (deviations.mean(axis=1) * is_free).sum(axis=0) / (counts + 1)
    scatter = (((deviations - shift) ** 2).mean(axis=1) * is_free).sum(axis=0)
    sds = np.sqrt((scatter + _WEIGHT_OF_FIRST_PRIOR * priors[:, 1] ** 2) / (counts + _WEIGHT_OF_FIRST_PRIOR))
    return np.stack([priors[:, 0] + shift * is_free, sds * is_free], axis=1)


@dataclass(frozen=True)
class LinkPrior:
    """The prior of a target's set of links.

    The number of a target's links is beta-binomial. Each goes to a source and a shape by how often the other
    targets' links do.
    """

    counts: Floats  # shapes x factors: the expected number of links, over all targets
    targets: int

    def weights(self, own: Floats, trust: Floats) -> Floats:
        """Weigh some targets x shapes x factors, in proportion to `trust` too, so that a target's add up to 1. `own`
        is each target's part of the counts."""
        others = np.maximum(self.counts - own, 0)
        sources = others.sum(axis=1, keepdims=True) + _HUB_SHAPE * max(self.counts.sum() / self.targets, 1)
        weights = (others.sum(axis=2, keepdims=True) + 0.5) * sources * trust
        return np.asarray(weights / np.maximum(weights.sum(axis=(1, 2), keepdims=True), 1e-300))

    def odds(self, slots: int, sources: int) -> Floats:
        """Compute, for each k from 0, the prior ratio of a set of k + 1 links to one of k, over the added link's
        weight.

        A set has P(k) / C(sources, k), where k ~ BetaBinomial(slots, 1, b) and b gives the learnt mean.
        """
        mean, links = (self.counts.sum() + 0.5) / (self.targets + 0.5), np.arange(slots)
        one_more = (slots - links) / (slots - 1 - links + max(slots / mean - 1, 0.2))
        return np.asarray(one_more * (links + 1) * sources / (sources - links))


class Chains:
    """Two Markov chains for each target.

    The first chain starts with hardly any forcing and the second with much, since forcing is the links' rival.
    """

    def __init__(self, predictors: Predictors, rng: Generator, workers: Workers) -> None:
        targets, slopes = predictors.targets, predictors.candidates.slopes
        self.predictors = [predictors, predictors]  # each chain's follow its own totals
        self.first_priors = np.array([parameter_prior(target) for target in targets])
        self.priors = self.first_priors.copy()
        self.parameters = np.array([_starts(*pair) for pair in zip(targets, self.priors, strict=True)])
        self._rng, self._workers, self._sources = rng, workers, int(slopes.any(axis=0).sum()) - 1
        slots = [max(0, min(self._sources, _MOST_LINKS, target.used.size // 3)) for target in targets]
        self.links = [np.full((2, size), EMPTY) for size in slots]  # the candidate in each slot
        self._counts = np.full((len(targets), *slopes.shape), 1 / slopes.size)  # at first, a link for each target
        self._borrowed, self._rounds = self._counts[:0], np.zeros((len(targets), 1, 1))
        is_other = np.arange(slopes.shape[1]) != np.array([target.row for target in targets])[:, None, None]
        self._trust = (slopes > 0) * is_other * np.array([target.trust for target in targets])[..., None]
        self._sizes = np.array([target.used.size for target in targets])
        self.pace = BRISK_PACE if np.median(self._sizes) > _MANY_INTERVALS else USUAL_PACE
        self.most_predictors = max(target.kinds.size for target in targets) - at.PREDICTORS + max(slots)
        self._rooms = [
            (Regression.of(self._sizes.max(), self.most_predictors, slopes.size), room_for_scratch(slopes.size))
            for _ in range(min(workers.threads, 2 * len(targets)))
        ]

    def borrow_links(self, other: "Chains") -> None:
        """Let the links' prior count the other model's further targets, with their links spread over the shapes."""
        own, theirs = ([target.row for target in each.predictors[0].targets] for each in (self, other))
        counts = other._counts[~np.isin(theirs, own), : len(other.predictors[0].candidates.shapes)]
        self._borrowed = counts.sum(axis=1, keepdims=True) / self._counts.shape[1]

    def advance(self, which: Integers, sweeps: int) -> Floats:
        """Run one round of these targets. Returns targets x chains x moments x sources, of the effects."""
        counts, borrowed, shape = self._counts, self._borrowed, (which.size, 2, sweeps)
        link_prior, size = (
            LinkPrior(counts.sum(axis=0) + borrowed.sum(axis=0), len(counts) + len(borrowed)),
            counts[0].size,
        )
        odds = {slots: link_prior.odds(slots, self._sources) for slots in {each.shape[1] for each in self.links}}
        weights = link_prior.weights(counts[which], self._trust[which]).reshape(which.size, 1, size)
        log_weights = np.full((which.size, 1, size + -size % STRIP), -np.inf)
        np.log(weights, out=log_weights[..., :size], where=weights > 0)
        sds, sizes = self.priors[which, None, None, 1:], self._sizes[which].reshape(-1, 1, 1, 1, 1)
        steps, exponentials = draw_steps(sds, sizes, (*shape, self.pace.turns, at.PARAMETERS), self._rng)
        normals = self._rng.standard_normal((*shape, self.most_predictors))
        uniforms = self._rng.random((*shape, self.pace.scans, _MOST_LINKS))
        sums, waiting = np.zeros((which.size, 2, 3, log_weights.shape[2])), product(enumerate(which.tolist()), (0, 1))

        def run(room: tuple[Regression, Floats]) -> None:
            for (number, place), chain in waiting:  # which the threads share
                slots, here = self.links[place][chain], (number, chain)
                run_sweeps(
                    self.predictors[chain].problem(place),
                    Walk(
                        self.parameters[place, chain],
                        self.priors[place],
                        steps[here],
                        exponentials[here],
                        normals[here],
                    ),
                    Links(slots, log_weights[number], odds[slots.size], uniforms[here], sums[here]),
                    *room,
                )

        self._workers.map(run, self._rooms)
        in_effects = np.array([each.candidates.slopes for each in self.predictors])[:, None] ** np.c_[:3][..., None]
        moments = sums[..., :size].reshape(which.size, *in_effects.shape) * in_effects / (sweeps * self.pace.scans)
        self._rounds[which] += 1
        weight = np.minimum(1, _FADING / self._rounds[which])
        counts[which] += weight * (moments[:, :, PROBABILITY].mean(axis=1) - counts[which])
        is_smooth = np.array([target.is_smooth for target in self.predictors[0].targets])
        for alike in is_smooth, ~is_smooth:
            self.priors[alike] = pooled_priors(self.first_priors[alike], self.parameters[alike])
        return np.asarray(moments[:, :, :, : len(self.predictors[0].candidates.shapes)].sum(axis=3))


def _starts(target: Target, prior: Floats) -> Floats:
    """Choose where the chains start, as chains x parameters. All change is put down to process noise, and self-
    limitation fits the autocorrelation.
    """
    starts = np.tile(np.exp(prior[0]), (2, 1))
    starts[:, at.PROCESS] = 3 * starts[:, at.SLAB]
    starts[:, at.MEASUREMENT] /= 3
    starts[:, at.FORCING] *= 1 / 3, 5
    if not target.is_smooth:
        before, after = target.intervals[:, at.LOG_START], target.intervals[:, at.LOG_END]
        rate = -np.log(np.clip(before @ after / np.maximum(before @ before, 1e-12), 0.3, 0.95))
        limits = [at.GOMPERTZ] if target.is_linear else [at.LOGISTIC, at.GOMPERTZ]
        starts[:, limits] = rate / len(limits)
    return starts
