"""Test every other series, at every lag, as a predictor of each target."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers, batches
from lsanet.direct.departures import Departures, environment_entry
from lsanet.direct.evidence import PartialTest, correlation_p
from lsanet.direct.growth import Growth
from lsanet.direct.regression import bases_by_pattern, unit
from lsanet.direct.selection import Selection, critical_r2

_ENTRY = 0.01  # over all candidates. A more lenient entry fits noise, and then finds links in what is left.
_SECOND_ENTRY = 0.005  # for a candidate that was found to be a link
_SCREEN = 0.02  # a link that holds in a window alone still shows this much over the whole series
_SCREENED_BY_CHANCE = 40  # for each target. Among more candidates a link must be stronger, so the screen can be too.
_LARGEST_USUAL_Q = 0.2
_TARGETS_AT_ONCE = 64
_COLUMNS = {"source": int, "lag": int, "p": float, "r": float, "window": int}
_COLUMNS |= {"chosen": bool, "of_growth": bool, "target": int}


class Fit(NamedTuple):
    """One target's regressions on the candidates that it chose."""

    target: int
    memory: float  # the target's autocorrelation two visits apart, without the hidden drivers
    selection: Selection
    earlier_r2: Floats  # of each candidate, before any simultaneous taxon became a condition
    is_supported: Booleans  # whether that is large enough to pass the screen
    growth: Selection | None


class Conditional:
    def __init__(self, departures: Departures, max_delay: int, max_q: float) -> None:
        self.departures, self.test, self.factors = departures, PartialTest(departures.visits), len(departures.seen)
        self.growth = Growth.of(departures) if max_delay else None
        # Tests with a larger p are not listed. Only a max_q that asks for leads could make links of them.
        self.max_p = min(_SCREEN, _SCREENED_BY_CHANCE / len(departures.candidates.rows))
        if max_q > _LARGEST_USUAL_Q:
            self.max_p = min(max_q, 1.0)
        self._is_environment = np.tile(departures.scaled.is_environment, max_delay + 1)
        self._is_earlier = self._is_environment | (np.arange(self._is_environment.size) >= self.factors)
        self._admitted: dict[int, Integers] = {}  # by target: candidates that are conditions on easier terms

    def tests(self, workers: Workers, targets: Integers | None = None) -> pd.DataFrame:
        """A row for each test whose p is small, or whose source was `chosen` as one of the target's conditions."""
        targets = np.arange(self.factors) if targets is None else targets
        found = workers.map(self._test_targets, [targets[part] for part in batches(targets.size, _TARGETS_AT_ONCE)])
        return pd.DataFrame(np.vstack(found), columns=list(_COLUMNS)).astype(_COLUMNS)

    def retests(self, tests: pd.DataFrame, links: pd.DataFrame, workers: Workers) -> pd.DataFrame:
        """The tests, with those lagged links as conditions too that were too weak to be chosen."""
        weak = links[~links["of_growth"] & ~links["chosen"] & (links["lag"] > 0)]
        if weak.empty:
            return tests
        numbers = (weak["lag"] * self.factors + weak["source"]).to_numpy()
        self._admitted = {int(str(target)): numbers[rows] for target, rows in weak.groupby("target").indices.items()}
        again = self.tests(workers, np.array(sorted(self._admitted)))
        return pd.concat([tests[~tests["target"].isin(self._admitted)], again], ignore_index=True)

    def sides(self, target: int, source: Integers, lag: Integers, of_growth: Booleans) -> Floats:
        """Tests x 2 x visits: what the conditions leave of the source and of the target, at a length of 1."""
        fit, sides = next(self._fits(np.array([target]))), np.zeros((source.size, 2, len(self.departures.visits)))
        models = (fit.selection, ~of_growth, lag * self.factors + source), (fit.growth, of_growth, source)
        for selection, rows, numbers in models:
            if selection and rows.any():
                others = np.setdiff1d(numbers[rows], selection.chosen)
                both = unit(np.stack(selection.sides(others), axis=1))
                place = {number: row for row, number in enumerate([*selection.chosen, *others.tolist()])}
                sides[rows] = both[[place[number] for number in numbers[rows].tolist()]]
        return sides

    def _fits(self, targets: Integers) -> Iterator[Fit]:
        seen = self.departures.seen
        for rows, known in bases_by_pattern(seen[targets], self.departures.known):
            sizes = self.departures.candidates.sizes(seen[targets[rows[0]]], known)
            yield from (self._fit(target, known, sizes.copy()) for target in targets[rows].tolist())

    def _fit(self, target: int, known: Floats, sizes: Floats) -> Fit:
        series, entry = self.departures, _ENTRY / sizes.size
        sizes[target :: self.factors] = 0
        own = series.own_conditions(target, known)
        selection = Selection(series.targets[target], series.seen[target], known, own, series.candidates, sizes)
        if self._is_environment.any():
            selection.extend(self._is_environment, environment_entry(int(self._is_environment.sum())))
        selection.extend(self._is_earlier, entry)
        if target in self._admitted:
            selection.extend(np.isin(np.arange(sizes.size), self._admitted[target]), _SECOND_ENTRY)
            selection.extend(self._is_earlier, entry)
        # A simultaneous series may be the target's effect. Holding it fixed would link the target to its other causes.
        earlier_r2 = selection.r2()
        is_supported = earlier_r2 > critical_r2(_SCREEN, max(selection.freedom, 1))
        is_supported[selection.chosen] = True
        selection.extend(is_supported, entry)

        growth = None
        if self.growth and self.growth.weights[target].any():
            growth = self.growth.selection(target, series.candidates.rows[selection.chosen])
            growth.extend(np.ones(self.factors, bool), _ENTRY / self.factors)
        memory = float(self.test.memory(series.undriven(target)))
        return Fit(target, memory, selection, earlier_r2, is_supported, growth)

    def _test_targets(self, targets: Integers) -> Floats:
        found = [np.empty((0, len(_COLUMNS)))]
        for fit in self._fits(targets):
            for of_growth, columns in enumerate([self._test_scores(fit), self._test_growth(fit)]):
                if columns:
                    _, _, p, _, _, chosen = columns
                    rows = np.column_stack([*columns, np.tile([of_growth, fit.target], (p.size, 1))])
                    found.append(rows[(np.minimum(p, 1) <= self.max_p) | chosen])
        return np.vstack(found)

    def _promising(self, selection: Selection, allowed: Booleans | bool) -> tuple[Integers, Booleans]:
        """The chosen candidates and then those that pass the screen, and which of them are the chosen."""
        numbers = np.array(selection.chosen, np.int64)
        if selection.is_testable:
            passed = allowed & (selection.r2() > critical_r2(self.max_p, selection.freedom))
            numbers = np.concatenate([numbers, np.flatnonzero(passed)])
        return numbers, np.arange(numbers.size) < len(selection.chosen)

    def _test_scores(self, fit: Fit) -> tuple[np.ndarray, ...]:
        selection = fit.selection
        numbers, is_chosen = self._promising(selection, fit.is_supported | (self.max_p > _SCREEN))
        if not numbers.size:
            return ()
        (lag, source), freedom = np.divmod(numbers, self.factors), selection.freedom + is_chosen
        x, y = selection.sides(numbers[~is_chosen])
        expected = self._closure(fit.target)[source] * (lag == 0)
        p, r, window = self.test.evidence(x, y, fit.memory, selection.seen, freedom, expected)
        weak = np.flatnonzero(~fit.is_supported[numbers])
        p[weak] = np.maximum(p[weak], correlation_p(fit.earlier_r2[numbers[weak]], freedom[weak]))
        return source, lag, p, r, window, is_chosen

    def _test_growth(self, fit: Fit) -> tuple[np.ndarray, ...]:
        if not fit.growth:
            return ()
        source, is_chosen = self._promising(fit.growth, True)
        if not source.size:
            return ()
        x, y = fit.growth.sides(source[~is_chosen])
        evidence = self.test.cautious_evidence(x, y, fit.memory, fit.growth.seen, fit.growth.freedom + is_chosen)
        return source, np.ones(source.size), *evidence, np.zeros(source.size, bool)

    def _closure(self, target: int) -> Floats:
        """The correlation that each unrelated taxon gets with the target because their log-ratios add up to zero."""
        expected = np.zeros(self.factors)
        for composition in self.departures.scaled.compositions:
            rows = composition.rows
            if (is_target := rows == target).any():
                variances = np.maximum(composition.variances * self.departures.unique_shares[rows], 1e-12)
                own = variances[is_target]
                covariances = (variances.sum() / (rows.size - 1) - own - variances) / (rows.size - 2)
                expected[rows] = covariances / np.sqrt(own * variances)
        return expected
