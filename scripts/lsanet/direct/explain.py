"""Say of each association edge whether it is direct, and if not, what explains it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import batches
from lsanet.direct.drivers import subject_levels
from lsanet.direct.model import DirectLinks
from lsanet.direct.paths import Paths
from lsanet.direct.regression import basis, dots, squares, unit, without
from lsanet.direct.visits import Visits
from lsanet.series.model import Series
from lsanet.significance.departures import Courses

UNCLEAR = "unclear"
_MOST, _PART = 0.5, 0.25  # shares of an edge's covariance
_VALUES_AT_ONCE = 2**21


def explain_edges(
    links: DirectLinks, series: Series, source: Integers, target: Integers, lag: Integers
) -> pd.DataFrame:
    """For edges whose source leads by `lag` steps: direct, explained_by, and the correlation at that lag before and
    after allowing for the explanation, and after allowing for all drivers. Without an explanation those are one."""
    source, target, lag = (np.asarray(each, np.int64) for each in (source, target, lag))
    size = len(series.factors)
    keys = np.minimum(source, target) * size + np.maximum(source, target)
    direct = np.isin(keys, links.pairs["x"].to_numpy(np.int64) * size + links.pairs["y"].to_numpy())
    names, before, after, all_ = np.full(source.size, "", object), *np.full((3, source.size), np.nan)
    if not links.skipped:
        paths = Paths(links.influences)
        for steps in np.unique(lag).tolist():
            edges = np.flatnonzero(lag == steps)
            at_lag = _EdgesAtLag(links, series, source[edges], target[edges], steps)
            before[edges] = at_lag.r
            names[edges], after[edges], all_[edges] = at_lag.explanations(~direct[edges], paths)
    correlations = {"r_before": before, "r_after": after, "r_all": all_}
    return pd.DataFrame({"direct": direct, "explained_by": names.astype(str), **correlations})


class _Best:
    """For each edge, the explanation so far that removes most of its covariance."""

    def __init__(self, edges: int) -> None:
        self.name, self.removed, self.r = np.full(edges, UNCLEAR, object), np.zeros(edges), np.zeros(edges)

    def offer(self, name: str, edges: Integers, removed: Floats, r: Floats) -> None:
        better = removed > self.removed[edges] + 1e-9
        self.name[edges[better]], self.removed[edges[better]], self.r[edges[better]] = name, removed[better], r[better]


class _EdgesAtLag:
    def __init__(self, links: DirectLinks, series: Series, source: Integers, target: Integers, lag: int) -> None:
        self.links, self.series, self.source, self.target, self.lag = links, series, source, target, lag
        self.visits = Visits.of(series.sampled)
        self.used = self.visits.before(series.sampled[None].astype(float), lag)[0] > 0  # both ends were sampled
        self.levels = basis(subject_levels(self.visits)[:, self.used])
        if Courses.of(series).groups:  # the tests of several subjects allow for their course, so it made no edge
            self.levels = basis(np.vstack([self.levels, self._terms("trend")]))
        self.x, self.y = (unit(self._at(series.normalized, steps)) for steps in (lag, 0))
        self.r = _row_products(self.x, source, self.y, target)

    def explanations(self, is_open: np.ndarray, paths: Paths) -> tuple[np.ndarray, Floats, Floats]:
        """A factor that links both ends comes first, as the more telling answer. Else the driver that explains
        most is named, if it explains a part by itself or all drivers together explain most. Drivers explain nothing
        if what they leave of the two ends is as alike as the ends were."""
        edges, everything = np.flatnonzero(is_open), np.arange(is_open.size)
        factor, driver = _Best(is_open.size), _Best(is_open.size)
        for name, own, terms in self._factors(edges, paths):
            factor.offer(name, own, *self._allowing_for(terms, own))
        drivers = {name: self._terms(name) for name in dict.fromkeys(self.links.term_drivers)}
        for name, terms in drivers.items():
            driver.offer(name, edges, *self._allowing_for(terms, edges))
        together, r_together = self._allowing_for(np.vstack(list(drivers.values())), everything)

        by_driver = (driver.removed >= _PART) | ((together >= _MOST) & (driver.removed > 0))
        by_driver &= np.minimum(np.abs(driver.r), np.abs(r_together)) <= (1 - _PART) * np.abs(self.r)
        by_factor = factor.removed >= np.clip(driver.removed * by_driver, _PART, _MOST)
        names = np.select([~is_open, by_factor, by_driver], ["", factor.name, driver.name], UNCLEAR)
        return names, np.select([by_factor, by_driver], [factor.r, driver.r], r_together), r_together

    def _at(self, grid: Floats, lag: int) -> Floats:
        return without(np.nan_to_num(self.visits.before(grid, lag)[:, self.used]), self.levels)

    def _terms(self, driver: str) -> Floats:
        """At the times of both ends."""
        grid = self.visits.on_grid(self.links.terms[np.array(self.links.term_drivers) == driver])
        return np.vstack([self._at(grid, lag) for lag in {0, self.lag}])

    def _factors(self, edges: Integers, paths: Paths) -> Iterator[tuple[str, Integers, Floats]]:
        """Each go-between or environment factor, the edges that it may explain, and its values at every lag."""
        ids, signs = self.series.factors["id"].tolist(), np.sign(self.r[edges])
        explainable = paths.go_betweens(self.source[edges], self.target[edges], signs)
        lags = range(max(self.lag, self.links.facts["max_delay"]) + 2)
        for factor in sorted(explainable, key=ids.__getitem__):
            grid = self.series.normalized[[factor]]
            yield ids[factor], edges[explainable[factor]], np.vstack([self._at(grid, lag) for lag in lags])

    def _allowing_for(self, terms: Floats, edges: Integers) -> tuple[Floats, Floats]:
        """The share of each edge's covariance that the terms remove, and the correlation that is left."""
        orthonormal, r = basis(terms), self.r[edges]
        (sources, source), (targets, target) = (
            np.unique(ends[edges], return_inverse=True) for ends in (self.source, self.target)
        )
        x, y = self.x[sources] @ orthonormal.T, self.y[targets] @ orthonormal.T
        left = r - _row_products(x, source, y, target)
        sizes = (1 - squares(x))[source] * (1 - squares(y))[target]
        partial = np.clip(left / np.sqrt(np.maximum(sizes, 1e-9)), -1, 1)
        removed = 1 - np.abs(left) / np.maximum(np.abs(r), 1e-9)
        return np.where(np.abs(partial) < np.abs(r), removed, 0), partial


def _row_products(x: Floats, rows_of_x: Integers, y: Floats, rows_of_y: Integers) -> Floats:
    parts = batches(rows_of_x.size, max(_VALUES_AT_ONCE // max(x.shape[1], 1), 1))
    return np.concatenate([dots(x[rows_of_x[part]], y[rows_of_y[part]]) for part in parts])
