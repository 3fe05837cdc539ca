"""Draw the total load that a table of shares lacks.

Each taxon's log is its log share plus the log total L, and a change in L passes for links among all of them. So L is a
part of each Markov chain: it is drawn anew between rounds, given the links, and the results average over its draws.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from lsanet.analyses.dynamics import likelihood as at
from lsanet.analyses.dynamics.chains import Chains
from lsanet.analyses.dynamics.observations import Observations
from lsanet.analyses.dynamics.regression import EMPTY, OWN_AMOUNT, Problem, Regression, set_up, whiten_with_links
from lsanet.analyses.dynamics.trajectories import floored_logs
from lsanet.core.arrays import Floats, Integers
from lsanet.scoring.jit import kernel
from lsanet.scoring.strips import STRIP, cell, load, room, spread, store, summed

_LEVEL = 4.5  # the prior SD of L
_LARGEST_MOVE = 0.7  # of L in one draw, as the model is only linear nearby
_MOST_ITERATIONS, _TOLERANCE = 40, 0.05  # the error of a draw, in its own SDs


class SizeFactor(NamedTuple):
    log_total: Floats  # at each visit
    error: float  # its SD at the subjects' first visits, if the taxa vary independently


def size_factor(shares: Floats, firsts: Integers) -> SizeFactor:
    """Find the L that keeps the steadiest taxa the steadiest, where the chains start.

    It is minus the mean of the centred log shares, weighted by precision and by the fourth power of prevalence. A taxon
    that is steady later need not be so at the `firsts` of the visits, so the error takes the larger of its variances.
    """
    logs = floored_logs(shares)
    residuals = logs = logs - logs.mean(axis=1, keepdims=True)
    for _ in range(3):
        variances = residuals.var(axis=1)
        variances = variances + 0.05 * np.median(variances) + 1e-12
        weights = (shares > 0).mean(axis=1) ** 4 / variances
        weights /= max(weights.sum(), 1e-300)
        residuals = logs - weights @ logs
    variance = weights**2 @ np.maximum(variances, residuals[:, firsts].var(axis=1))
    return SizeFactor(-weights @ logs, float(np.sqrt(variance)))


def _usual_change(observations: Observations, table: int) -> float:
    """Find the root mean square of the change in a log share over a median interval, in the table's median target."""
    rows = (observations.composition == table) & observations.is_target
    changes, usable = (
        np.diff(floored_logs(observations.filled[rows]))[:, observations.starts],
        observations.usable[rows],
    )
    return float(np.sqrt(np.median((changes**2 / observations.lengths * usable).sum(axis=1) / usable.sum(axis=1))))


class _Linearised(NamedTuple):
    """The whitened regressions of a table's targets. Each array has the targets first, and room for the longest."""

    sizes: Integers  # how many intervals each has
    widths: Integers  # and how many columns
    begins: Integers  # the visits at which the intervals start
    gains: Floats
    whitened: Floats  # the designs, in strips
    covariances: Floats  # of the coefficients, with zeros for the columns that have none
    pulls: Floats  # of L at an interval's start, on the growth over it
    values: Floats  # room for one target's intervals
    products: Floats  # and for two rows of its columns


class TotalSampler:
    """Draws one table's L given a chain's links and noise, with coefficients integrated out and the model linearised.

    The sources must be taken at an interval's start. Only then do the targets' likelihoods multiply to the data's.
    The prior of L is a random walk, with the steps of a usual log share. The likelihoods take each subject's first
    values as given, and so leave L loose there, which among many subjects makes a hub of some taxon. So the differences
    between the subjects' first L are those of the size factor, within its error.

    If L moves by d, the targets' whitened responses z move by W J d, where W is the filter and J has a slope for each
    end of an interval. So d has the precision Jᵀ Wᵀ (I - H) W J + K, where H is the regressions' hat matrix and K the
    prior's precision. Solving for the mode, with noise added to z and to the priors, gives a draw. Conjugate gradients
    do that with the filter alone, and so in a time that grows in step with the number of visits.
    """

    def __init__(self, chains: Chains, table: int, start: SizeFactor) -> None:
        targets, observations = chains.predictors[0].targets, chains.predictors[0].trajectories.observations
        self._chains, self._table, self._starts = chains, table, observations.starts
        self._start, self._firsts = start, observations.first_visits
        self._walk = 1 / (_usual_change(observations, table) * np.sqrt(observations.lengths))
        self._places = [place for place, target in enumerate(targets) if observations.composition[target.row] == table]
        sizes = np.array([targets[place].used.size for place in self._places])
        count, longest = sizes.size, sizes.max()
        model = Regression.of(longest, chains.most_predictors)
        width, used = model.kinds.size, np.zeros((count, longest), int)
        for own, place in zip(used, self._places, strict=True):
            own[: targets[place].used.size] = targets[place].used
        self._lengths, self._products = observations.lengths[used], np.zeros((count, *model.products.shape))
        self._room = _Linearised(
            sizes,
            widths=np.zeros(count, int),
            begins=observations.starts[used],
            gains=at.room_for_gains(count, longest),
            whitened=room(count * model.whitened.size // STRIP, STRIP).reshape(count, *model.whitened.shape),
            covariances=np.zeros((count, width, width)),
            pulls=np.zeros((count, longest)),
            values=np.zeros(longest),
            products=room(2, width),
        )
        self._models = [
            model._replace(filter=model.filter._replace(gains=gains), whitened=whitened, products=products)
            for gains, whitened, products in zip(self._room.gains, self._room.whitened, self._products, strict=True)
        ]

    def draw(self, chain: int, total: Floats, rng: np.random.Generator) -> Floats:
        total = total - total.mean()  # its level means nothing
        visits, starts, walk, shifts = total.size, self._starts, self._walk, self._linearise(chain, rng)
        firsts, error = self._firsts, self._start.error

        def of_prior(of_walk: Floats, of_level: Floats, of_firsts: Floats) -> Floats:
            result = of_level / _LEVEL - np.diff(np.bincount(starts + 1, walk * of_walk, visits + 1))
            result[firsts] += (of_firsts - of_firsts.mean()) / error
            return np.asarray(result)

        def precision(move: Floats) -> Floats:
            result = of_prior(walk * np.diff(move)[starts], move / _LEVEL, move[firsts] / error)
            _add_targets(self._room, move, shifts[:0], shifts[:0], result)
            return result

        noise = rng.standard_normal(starts.size), rng.standard_normal(visits)
        strayed = (total - self._start.log_total)[firsts] / error
        if firsts.size > 1:  # one subject has no differences, and draws no noise for them
            strayed += rng.standard_normal(firsts.size)
        gradient = of_prior(walk * np.diff(total)[starts] + noise[0], total / _LEVEL + noise[1], strayed)
        _add_targets(self._room, total[:0], rng.standard_normal(self._lengths.shape), shifts, gradient)
        likeness = np.zeros((2, visits))
        likeness[1, starts] = -(walk**2)
        likeness[0] = 1 / _LEVEL**2 - likeness[1] - np.roll(likeness[1], 1)
        likeness[0, firsts] += (1 - 1 / firsts.size) / error**2
        _add_likeness(self._room, likeness)
        move = _solve(precision, gradient, cholesky_banded(likeness, lower=True))
        return np.asarray(total - np.clip(move - move.mean(), -_LARGEST_MOVE, _LARGEST_MOVE))

    def _linearise(self, chain: int, rng: np.random.Generator) -> Floats:
        """Fill in the room. Returns what the noise of the coefficients' prior adds to their estimates."""
        chains, own, first = self._chains, self._room, at.PREDICTORS
        predictors, parameters = chains.predictors[chain], chains.parameters[self._places, chain]
        links = [slots[slots != EMPTY] for slots in (chains.links[place][chain] for place in self._places)]
        kinds = predictors.targets[self._places[0]].kinds
        own.widths[:] = [kinds.size + linked.size for linked in links]
        for number, place in enumerate(self._places):
            _whiten_target(predictors.problem(place), parameters[number], links[number], self._models[number])
        width = own.widths.max()
        spreads = np.sqrt(parameters[:, np.r_[kinds[first:], np.full(width - kinds.size, at.SLAB)], None])
        is_used = (np.arange(first, width) < own.widths[:, None])[..., None]
        products, scales = self._products[:, : width - first], spreads * is_used * (spreads * is_used).swapaxes(1, 2)
        covariances = scales * np.linalg.inv(scales * products[..., first:width] + np.eye(width - first))
        own.covariances[:] = 0
        own.covariances[:, first:width, first:width] = covariances
        self._find_pulls(chain, links, (covariances @ products[..., :1])[..., 0], kinds.size - first)
        shifts = np.zeros(own.covariances.shape[:2])
        shifts[:, first:width] = (covariances @ (rng.standard_normal(spreads.shape) / spreads))[..., 0]
        return shifts

    def _find_pulls(self, chain: int, links: list[Integers], coefficients: Floats, fixed: int) -> None:
        """L acts on growth through the target's own amount, and through each of its sources in the same table."""
        predictors, pulls = self._chains.predictors[chain], self._room.pulls
        observations, amounts = predictors.trajectories.observations, predictors.trajectories.amounts
        candidates = predictors.candidates
        for number, (place, linked, begins) in enumerate(zip(self._places, links, self._room.begins, strict=True)):
            own = amounts[predictors.targets[place].row].take(begins)
            pulls[number] = coefficients[number, OWN_AMOUNT - at.PREDICTORS] * own
            for column, link in enumerate(linked.tolist(), fixed):
                kind, source = divmod(link, len(observations.ids))
                if observations.composition[source] == self._table and kind < len(candidates.shapes):
                    shape, theirs = candidates.shapes[kind], amounts[source].take(begins)
                    effect = coefficients[number, column] * candidates.slopes[kind, source] / shape.slope(np.ones(1))
                    pulls[number] += effect * shape.slope(theirs) * theirs
        pulls *= self._lengths


def _solve(matrix: Callable[[Floats], Floats], right: Floats, rough: Floats) -> Floats:
    """Solve by conjugate gradients, with the Cholesky factor of a tridiagonal likeness of the matrix to guide them."""
    solution, left, direction, last = np.zeros(right.size), right.copy(), np.zeros(right.size), np.inf
    for _ in range(_MOST_ITERATIONS):
        guess = cho_solve_banded((rough, True), left, check_finite=False)
        size = left @ guess
        if size < _TOLERANCE**2 * right.size:
            break
        direction, last = guess + size / last * direction, size
        image = matrix(direction)
        length = size / (direction @ image)
        solution, left = solution + length * direction, left - length * image
    return solution


@kernel
def _whiten_target(problem: Problem, parameters: Floats, links: Integers, model: Regression) -> None:
    """Whiten a target's design, with its links after the fixed columns, and fill in the cross-products."""
    set_up(model, problem)
    whiten_with_links(model, problem, parameters, links)


@kernel
def _add_targets(targets: _Linearised, move: Floats, noise: Floats, shifts: Floats, result: Floats) -> None:
    """Add Jᵀ Wᵀ (I - H) v to the result. With a move, v is W J times it. Without, it is z and the noise, and the
    coefficients get the shifts."""
    products = targets.products
    for target in range(len(targets.sizes)):
        gains, whitened, width = targets.gains[target], targets.whitened[target], targets.widths[target]
        values, covariances = targets.values[: targets.sizes[target]], targets.covariances[target]
        for t in range(len(values)):
            if len(move):
                visit, early = targets.begins[target, t], cell(gains, t, at.B) + cell(targets.pulls, target, t)
                values[t] = cell(gains, t, at.A) * move[visit + 1] - early * move[visit]
            else:
                values[t] = cell(whitened, t, at.RESPONSE) + cell(noise, target, t)
        if len(move):
            at.whiten_one(gains, values)
        for j in range(0, width, STRIP):
            sums = spread(0.0)
            for t in range(len(values)):
                sums = sums + values[t] * load(whitened, t, j)
            store(products, 0, j, sums)
        for j in range(0, width, STRIP):
            sums = load(shifts, target, j) if len(shifts) else spread(0.0)
            for column in range(width):
                sums = sums + cell(products, 0, column) * load(covariances, column, j)
            store(products, 1, j, sums)
        for t in range(len(values)):
            sums = load(whitened, t, 0) * load(products, 1, 0)
            for j in range(STRIP, width, STRIP):
                sums = sums + load(whitened, t, j) * load(products, 1, j)
            values[t] -= summed(sums)
        at.whiten_transposed(gains, values)
        for t in range(len(values)):
            visit = targets.begins[target, t]
            result[visit] -= (cell(gains, t, at.B) + cell(targets.pulls, target, t)) * values[t]
            result[visit + 1] += cell(gains, t, at.A) * values[t]


@kernel
def _add_likeness(targets: _Linearised, likeness: Floats) -> None:
    """Add to a diagonal and the one beside it the part of Jᵀ Wᵀ W J that reaches one interval back."""
    for target in range(len(targets.sizes)):
        gains, carried = targets.gains[target], 0.0
        for t in range(targets.sizes[target]):
            early = cell(gains, t, at.CARRIED) * carried - cell(gains, t, at.B) - cell(targets.pulls, target, t)
            before, after = cell(gains, t, at.SCALE) * early, cell(gains, t, at.SCALE) * cell(gains, t, at.A)
            visit, carried = targets.begins[target, t], cell(gains, t, at.TO_ERROR) * cell(gains, t, at.A)
            store(likeness, 0, visit, cell(likeness, 0, visit) + before * before)
            store(likeness, 0, visit + 1, cell(likeness, 0, visit + 1) + after * after)
            store(likeness, 1, visit, cell(likeness, 1, visit) + before * after)
