"""Everything that the tests of all targets share: the series less their drivers, their past, and the candidates."""

from dataclasses import dataclass

import numpy as np

from lsanet.core.arrays import Booleans, Floats
from lsanet.direct.hidden import hidden_weights, visit_weights
from lsanet.direct.regression import bases_by_pattern, basis, residuals, squares, unit, without
from lsanet.direct.scale import Scaled
from lsanet.direct.selection import Candidates, Selection
from lsanet.direct.visits import Visits

OWN_LAGS = (1, 2)
_DRIVER_LAGS = (0, 1)
_SATURATION = 2  # SDs at which a taxon's effect on others levels off, so that no single bloom makes a link


@dataclass(frozen=True)
class Departures:
    """Arrays end in the visits, and are multiplied by the visits' weights unless they say otherwise."""

    scaled: Scaled
    visits: Visits
    weights: Floats
    known: Floats  # the terms of the known drivers
    seen: Booleans  # factors x visits
    targets: Floats  # factors x visits: the departures from the known drivers, 0 where missing
    past: Floats  # factors x OWN_LAGS x visits
    candidates: Candidates  # row lag * factors + factor
    hidden_weights: Floats  # drivers x factors
    hidden_parts: Floats  # factors x _DRIVER_LAGS x visits: what the hidden drivers are summed from
    hidden: Floats  # drivers x _DRIVER_LAGS x visits
    environment_parts: Floats  # factors x visits, not weighted: what the environment explains
    unique_shares: Floats  # of each factor's variance, what neither its past nor any driver explains

    def hidden_for(self, target: int) -> Floats:
        """The hidden drivers as the other taxa show them. With the target among those, taxa that follow a driver
        alike would get negative links."""
        hidden = self.hidden - self.hidden_weights[:, target, None, None] * self.hidden_parts[target]
        return hidden.reshape(-1, len(self.visits))

    def undriven(self, target: int) -> Floats:
        """The target less the hidden drivers, with its own memory still in it."""
        return without(self.targets[target], basis(self.hidden_for(target) * self.seen[target]))

    def own_conditions(self, target: int, known: Floats) -> Floats:
        terms = np.vstack([self.past[target], self.hidden_for(target)])
        return basis(without(terms * self.seen[target], known))


def environment_entry(candidates: int) -> float:
    """The p below which an environment factor becomes a condition. There are few, so it can be lenient."""
    return min(0.005, 0.05 / max(candidates, 1))


def find_departures(scaled: Scaled, visits: Visits, known: Floats, max_delay: int, hidden: int | None) -> Departures:
    seen, is_taxon = ~np.isnan(scaled.scores), ~scaled.is_environment
    left = residuals(scaled.scores, known)
    grid, shared = visits.forecast(left), basis(known)
    levelled = np.where(is_taxon[:, None], _SATURATION * np.tanh(scaled.scores / _SATURATION), scaled.scores)
    sources = visits.forecast(residuals(levelled, known))
    lagged = np.array([visits.before(sources, lag) for lag in range(max_delay + 1)])
    past = _at_lags(grid, visits, OWN_LAGS)
    environment_parts = _environment(left, past, lagged, scaled.is_environment, known)

    # Hidden drivers are sought in what the environment leaves, or they would take its place.
    free = left - environment_parts
    free_grid = visits.forecast(free) if environment_parts.any() else grid
    surprises = without(_surprises(free, _at_lags(free_grid, visits, OWN_LAGS)), shared) * seen
    leverage, freedom = (shared**2).sum(axis=0), len(visits) - len(shared) - len(OWN_LAGS)
    weights = visit_weights(surprises, seen, leverage)
    earlier = lagged[1:].reshape(-1, len(visits)) * weights
    taxon_weights = hidden_weights(surprises[is_taxon] * weights, earlier, freedom, hidden)
    driver_weights = np.zeros((len(taxon_weights), len(seen)))
    driver_weights[:, is_taxon] = taxon_weights
    courses = basis(driver_weights @ surprises)
    unique = without(surprises, courses) * seen
    weights = visit_weights(unique, seen, leverage + (courses**2).sum(axis=0))

    lagged[0, is_taxon] = _surprises(left, past)[is_taxon]
    hidden_terms = _at_lags(np.tensordot(driver_weights, free_grid, 1), visits, tuple(range(max_delay + 2)))
    for lag in range(len(_DRIVER_LAGS), max_delay + 1):  # no target is conditioned on the drivers that far back
        then = basis(hidden_terms[:, lag : lag + 2].reshape(-1, len(visits)))
        lagged[lag, is_taxon] = without(lagged[lag, is_taxon], then)
    return Departures(
        scaled=scaled,
        visits=visits,
        weights=weights,
        known=known * weights,
        seen=seen,
        targets=np.nan_to_num(left) * weights,
        past=past * weights,
        candidates=Candidates(without(lagged.reshape(-1, len(visits)) * weights, basis(known * weights))),
        hidden_weights=driver_weights,
        hidden_parts=_at_lags(free_grid, visits, _DRIVER_LAGS) * weights,
        hidden=hidden_terms[:, : len(_DRIVER_LAGS)] * weights,
        environment_parts=environment_parts,
        unique_shares=squares(unique) / np.maximum(seen.sum(axis=1), 1),
    )


def _at_lags(grid: Floats, visits: Visits, lags: tuple[int, ...]) -> Floats:
    return np.stack([visits.before(grid, lag) for lag in lags], axis=1)


def _surprises(values: Floats, past: Floats) -> Floats:
    """What each series' own past does not predict, and 0 where it is missing."""
    left, terms = np.nan_to_num(values), past * ~np.isnan(values)[:, None]
    for lag in range(terms.shape[1]):
        term = unit(terms[:, lag])
        left = left - (left * term).sum(axis=1, keepdims=True) * term
        terms = terms - np.einsum("flv,fv->fl", terms, term)[..., None] * term[:, None]
    return left


def _environment(left: Floats, past: Floats, lagged: Floats, is_environment: Booleans, known: Floats) -> Floats:
    """The part of each taxon that is explained by the environment factors which it follows."""
    factors, seen = np.flatnonzero(is_environment), ~np.isnan(left)
    parts = np.zeros(seen.shape)
    if not factors.size:
        return parts
    candidates = Candidates(without(lagged[:, factors].reshape(-1, seen.shape[1]), basis(known)))
    everything = np.ones(len(candidates.rows), bool)
    for rows, shared in bases_by_pattern(seen, known):
        sizes = candidates.sizes(seen[rows[0]], shared)
        for row in rows[~is_environment[rows]]:
            values, own = np.nan_to_num(left[row]), basis(without(past[row] * seen[row], shared))
            selection = Selection(values, seen[row], shared, own, candidates, sizes)
            selection.extend(everything, environment_entry(everything.size))
            if selection.chosen:
                parts[row] = values - without(values, basis(candidates.rows[selection.chosen] * seen[row]))
    return parts
