"""A second look at lag 1: does a taxon's growth follow another's abundance, as in a Lotka-Volterra model?

Ranks discard the size of a change. Where abundances swing over orders of magnitude, as after an inoculation, the size
is most of the evidence, and a partner matters only while it is abundant.
"""

from dataclasses import dataclass

import numpy as np

from lsanet.core.arrays import Floats
from lsanet.direct.departures import Departures
from lsanet.direct.regression import basis, without
from lsanet.direct.selection import Candidates, Selection

_SCARCE = 0.2  # of a taxon's median abundance; a change from or to this much counts half


@dataclass(frozen=True)
class Growth:
    """Arrays end in the visits."""

    departures: Departures
    rates: Floats  # factors x visits: the change in log abundance since the step before
    past: Floats  # factors x terms x visits: the last two logs and the last abundance
    weights: Floats  # factors x visits; 0 unless the taxon was present at this step and the one before
    candidates: Candidates  # each factor's abundance a step earlier

    @classmethod
    def of(cls, departures: Departures) -> "Growth":
        visits, scaled = departures.visits, departures.scaled
        now, grid, log_grid = scaled.amounts, visits.on_grid(scaled.amounts), visits.on_grid(scaled.logs)
        last, last_log, older_log = (
            np.where(visits.step >= lag, visits.before(values, lag), np.nan)
            for values, lag in ((grid, 1), (log_grid, 1), (log_grid, 2))
        )
        least = np.nan_to_num(np.minimum(now, last))
        usual = np.ma.median(np.ma.masked_less_equal(np.nan_to_num(now), 0), axis=1).filled(1)[:, None]
        means = np.nansum(now, axis=1, keepdims=True) / np.maximum((~np.isnan(now)).sum(axis=1, keepdims=True), 1)
        abundances = np.where(np.isnan(last), means, last) / np.maximum(means, 1e-300)
        past = np.stack([last_log, np.where(np.isnan(older_log), last_log, older_log), abundances], axis=1)
        weights = np.sqrt(least / (least + _SCARCE * usual))
        rates = np.log(np.divide(now, last, out=np.ones(now.shape), where=least > 0))
        for composition in scaled.compositions:
            rates[composition.rows] -= _mean_of_others(rates[composition.rows], weights[composition.rows] ** 2)
        return cls(
            departures=departures,
            rates=rates * departures.weights,
            past=np.nan_to_num(past) * departures.weights,
            weights=weights,
            candidates=Candidates(without(abundances * departures.weights, basis(departures.known))),
        )

    def selection(self, target: int, conditions: Floats) -> Selection:
        """Given the drivers, the target's past and these further conditions."""
        weights = self.weights[target]
        terms = np.vstack([self.departures.known, self.past[target], self.departures.hidden_for(target), conditions])
        own = basis(terms * weights)
        sizes = self.candidates.sizes(weights, own[:0])
        sizes[target] = 0
        return Selection(self.rates[target] * weights, weights, own[:0], own, self.candidates, sizes)


def _mean_of_others(rates: Floats, weights: Floats) -> Floats:
    """Shares show only how much faster a taxon grows than the others do."""
    weighted = rates * weights
    return np.asarray((weighted.sum(axis=0) - weighted) / np.maximum(weights.sum(axis=0) - weights, 1e-9))
