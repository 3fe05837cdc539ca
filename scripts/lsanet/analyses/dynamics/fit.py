"""Fit the growth model: estimate each ordered pair's probability and effect from the observations."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from lsanet.analyses.dynamics import Dynamics, seconds
from lsanet.analyses.dynamics.chains import Chains
from lsanet.analyses.dynamics.design import Predictors, SharedTerms
from lsanet.analyses.dynamics.links import PROBABILITY
from lsanet.analyses.dynamics.observations import ABSOLUTE, Observations
from lsanet.analyses.dynamics.total import TotalSampler, size_factor
from lsanet.analyses.dynamics.trajectories import AT_START, CAUTIOUS, SHAPES, Shape, Trajectories
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.core.streams import generator

_BURN_IN = 4  # rounds
_MOST_ROUNDS = 24
_APART = 0.01  # a target goes on after n rounds if its chains differ on a source by over n² times this,
_NEAR = 0.25  # or if a probability is within this over √n of that of an edge: some 2.5 times its error
_LIKELY = 0.5  # chains that differ below this probability are left so
_FEWEST_FOR_TOTAL = 3  # targets among a table's shares
_MOST_FOR_LEADER = 24  # targets; among more, a total hangs so little on the links' shapes that the cautious one serves
_DRAWS_PER_LINK, _DRAWS_TIMES_TARGETS = 2, 240  # limits to the further burn-in of a total
_TARGETS_PER_PAUSE = 16  # the more taxa, the less a total's draws differ, and the more rounds one of them serves
_MOST_BETWEEN = 0.6  # of a target's variance; with more between subjects, effects on it come out too small
_SURE = (np.inf, 0.995, 0.98, 0.97, 0.95)  # an edge needs no further run if the first 1, 2, ... all give it this
_SECONDS_OF_RUNS = 6  # by the forecast, so that a large study has fewer


@dataclass(frozen=True)
class Effects:
    """The posterior of some targets' links.

    The arrays end in targets x sources, where the sources are all the factors.
    """

    targets: Integers  # their rows among the factors
    probabilities: Floats  # of each chain
    means: Floats  # if there is an effect: on growth per unit of the user's time, as the source rises by its mean
    sds: Floats  # NaN where an interval would not cover


class GrowthModel:
    """What all targets share. `hidden` is the number of hidden drivers, or None to count them."""

    def __init__(self, observations: Observations, hidden: int | None, seed: int) -> None:
        self.observations, self.seed = observations, seed
        tables = set(observations.composition.tolist()) - {ABSOLUTE}
        shares, firsts = observations.filled, observations.first_visits
        self.size_factors = {table: size_factor(shares[observations.composition == table], firsts) for table in tables}
        self.totals = {table: factor.log_total for table, factor in self.size_factors.items()}
        self.trajectories = Trajectories.of(observations, self.totals)
        self.drivers = SharedTerms.of(self.trajectories, hidden)
        self._latest: tuple[object, Predictors] | None = None

    def predictors(self, rows: Integers, shapes: tuple[Shape, ...]) -> Predictors:
        """Build these targets' regressions, unless they were the last, as in a model's further runs."""
        key = rows.tobytes(), shapes
        if not self._latest or self._latest[0] != key:
            self._latest = key, Predictors.of(self.trajectories, self.drivers, rows, shapes)
        return self._latest[1]

    def drawn(self, rows: Integers) -> dict[int, int]:
        """Count these targets in each table that has enough of them for its total to be drawn."""
        sizes = {table: int((self.observations.composition[rows] == table).sum()) for table in sorted(self.totals)}
        return {table: size for table, size in sizes.items() if size >= _FEWEST_FOR_TOTAL}

    def effects_on(self, rows: Integers, options: Dynamics, workers: Workers) -> Effects:
        """Estimate all factors' effects on these targets, across which the priors and the totals are learnt."""
        new_block, places = partial(_Block, self, rows, options.effort, workers), np.arange(rows.size)
        cautious = new_block(CAUTIOUS)
        if 0 < min(self.drawn(rows).values(), default=0) <= _MOST_FOR_LEADER:
            first = new_block(SHAPES, new_block(AT_START), drives_leader=True)
        else:
            first = new_block(SHAPES, cautious)
        means = _averaged([first, cautious], places, options.min_probability)
        return self._effects(rows, self._confirmed(rows, places, means, options, workers))

    def likely_effects_on(self, rows: Integers, options: Dynamics, workers: Workers) -> Effects | None:
        """Estimate the effects on only those targets that can have an edge, if there are any.

        An edge needs both models, so the first is fitted just where the cautious one has left room for an edge.
        """
        needed, cautious = 2 * options.min_probability - 1, _Block(self, rows, options.effort, workers, CAUTIOUS)
        means = _averaged([cautious], np.arange(rows.size), needed)
        places = np.flatnonzero((_probabilities(means).mean(axis=1) >= needed).any(axis=1))
        if not places.size:
            return None
        first = _Block(self, rows[places], options.effort, workers, SHAPES, cautious)
        of_first = _averaged([first], np.arange(places.size), options.min_probability)
        means = np.concatenate([of_first, means[:, places]])
        return self._effects(rows[places], self._confirmed(rows, places, means, options, workers))

    def _confirmed(
        self, rows: Integers, places: Integers, means: Floats, options: Dynamics, workers: Workers
    ) -> Floats:
        """Run the cautious model afresh while there are edges to confirm, and give each its lowest probability.

        A drawn total settles with the links into one of several readings, and a chain seldom leaves it. An edge that
        only some of them have would follow the seed. `means` are of the targets at these places among the rows.
        """
        forecast = seconds(rows.size, len(self.observations.ids), self.observations.starts.size) / 2
        further = max(1, int(_SECONDS_OF_RUNS / forecast)) if self.drawn(rows) else 0
        for run, sure in enumerate(_SURE[:further], 1):
            probabilities = _probabilities(means).mean(axis=1)
            is_edge = probabilities >= options.min_probability
            if not (is_edge & (probabilities < sure)).any():
                break
            which, block = is_edge.any(axis=1), _Block(self, rows, options.effort, workers, CAUTIOUS, run=run)
            again = means[1:].copy()
            again[:, which] = _averaged([block], places[which], 2 * options.min_probability - 1, is_edge[which])
            is_lower = is_edge & (_probabilities(again).mean(axis=1) < _probabilities(means[1:]).mean(axis=1))
            means[1] = np.where(is_lower[:, None, None], again[0], means[1])
        return means

    def _effects(self, rows: Integers, means: Floats) -> Effects:
        """Sum up the two models' moments. The effect is the first model's."""
        of_first, of_second = means.mean(axis=2).transpose(0, 2, 1, 3)
        weight, mean, square = np.where(of_first[PROBABILITY] > 0, of_first, of_second)
        mean, square = mean / np.maximum(weight, 1e-300), square / np.maximum(weight, 1e-300)
        unit, sds = self.observations.time_unit, np.sqrt(np.maximum(square - mean**2, 0))
        sds[self.trajectories.between_subjects[rows] > _MOST_BETWEEN] = np.nan
        return Effects(rows, _probabilities(means).swapaxes(0, 1), mean / unit, sds / unit)


def _probabilities(means: Floats) -> Floats:
    """Average the models' probabilities, as targets x chains x sources."""
    return np.asarray(np.minimum(means[:, :, :, PROBABILITY], 1).mean(axis=0))


def _averaged(blocks: list["_Block"], places: Integers, threshold: float, wanted: Booleans | bool = True) -> Floats:
    """Average rounds of the targets at these places, as models x targets x chains x moments x sources.

    A target goes on only while a `wanted` source is in doubt. Later rounds count for more, so that a slow start fades.
    """
    means = np.array([block.advance(places) for block in blocks])
    for done in range(1, _MOST_ROUNDS):
        chains = _probabilities(means)
        is_near = np.abs(chains.mean(axis=1) - threshold) < _NEAR / np.sqrt(done)
        is_apart = (np.ptp(chains, axis=1) > _APART * done**2) & (chains.max(axis=1) > _LIKELY)
        which = np.flatnonzero(((is_near | is_apart) & wanted).any(axis=1))
        if not which.size:
            break
        for mean, block in zip(means, blocks, strict=True):
            mean[which] += (block.advance(places[which]) - mean[which]) * 2 / (done + 2)
    return means


class _Block:
    """One model's two chains for some targets, burnt in. Each chain has its own totals.

    A model with sources that are means over the interval takes its totals from a `leader`, since its own draws would
    bend them until the taxa gave each other away. It drives a leader that has no other use.
    """

    def __init__(
        self,
        model: GrowthModel,
        rows: Integers,
        effort: int,
        workers: Workers,
        shapes: tuple[Shape, ...],
        leader: "_Block | None" = None,
        drives_leader: bool = False,
        run: int = 0,
    ) -> None:
        self._effort, self._leader, self._drives_leader, self._rounds = effort, leader, drives_leader, 0
        sizes = {} if leader else model.drawn(rows)
        self._pause = 1 + min(sizes.values(), default=0) // _TARGETS_PER_PAUSE
        self._totals = [dict(model.totals), dict(model.totals)]
        self._rng = generator(model.seed, f"dynamics in {len(shapes)} shapes {run}", model.observations.ids[rows[0]])
        self.chains = Chains(model.predictors(rows, shapes), self._rng, workers)
        self._samplers = {table: TotalSampler(self.chains, table, model.size_factors[table]) for table in sizes}
        if leader:
            self.chains.borrow_links(leader.chains)
        # A total and the links move each other slowly, and the more so the fewer taxa there are.
        further = _DRAWS_TIMES_TARGETS // min(sizes.values()) if sizes else 0
        for number in range(1, _BURN_IN + further + 1):
            links = (self.advance(np.arange(rows.size), is_short=True)[:, :, PROBABILITY] > 0.5).sum() / 2
            if number >= _BURN_IN + _DRAWS_PER_LINK * links:
                break

    def advance(self, which: Integers, is_short: bool = False) -> Floats:
        """Run a round of these targets. Returns their moments, as targets x chains x moments x sources."""
        if self._leader and self._drives_leader:
            self._leader.advance(which, is_short=True)
        is_due, self._rounds = self._rounds % self._pause == 0, self._rounds + 1
        for chain, predictors in enumerate(self.chains.predictors):
            trajectories, totals = (self._leader or self).chains.predictors[chain].trajectories, self._totals[chain]
            if self._samplers and is_due:
                for table, sampler in self._samplers.items():
                    totals[table] = sampler.draw(chain, totals[table], self._rng)
                trajectories = Trajectories.of(trajectories.observations, totals)
            if trajectories is not predictors.trajectories:
                self.chains.predictors[chain] = predictors.given(trajectories)
        return self.chains.advance(which, self._effort * (1 if is_short else self.chains.pace.sweeps))
