"""Test every other series, at every lag, as a predictor of each target."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers, batches
from lsanet.direct.evidence import PartialTest
from lsanet.direct.panel import Panel, environment_entry
from lsanet.direct.regression import bases_by_pattern
from lsanet.direct.selection import Selection, critical_r2

_ENTRY = 0.01  # over all candidates. A more lenient entry fits noise, and then finds links in what is left.
_SCREEN = 0.02  # a link that holds in a window alone still shows this much over the whole series
_TARGETS_AT_ONCE = 64


class Fit(NamedTuple):
    """One target's regression on the candidates that it chose."""

    selection: Selection
    is_supported: Booleans  # for each candidate, whether it shows without simultaneous conditions too


@dataclass(frozen=True)
class Conditional:
    panel: Panel
    test: PartialTest
    max_q: float

    @property
    def max_p(self) -> float:
        """Tests with a larger p are not listed. Only a max_q that asks for leads could make links of them."""
        return _SCREEN if self.max_q <= 0.2 else min(self.max_q, 1.0)

    def tests(self, workers: Workers) -> pd.DataFrame:
        """Rows of source, target, lag, p, r and window, and whether the source is one of the target's conditions."""
        parts = batches(len(self.panel.seen), _TARGETS_AT_ONCE)
        found = workers.map(lambda part: self._test_targets(np.arange(part.start, part.stop)), parts)
        tests = pd.DataFrame(np.vstack(found), columns=["source", "target", "lag", "p", "r", "window", "chosen"])
        return tests.astype({"source": int, "target": int, "lag": int, "window": int, "chosen": bool})

    def fits(self, targets: Integers) -> list[tuple[int, Fit]]:
        fits = []
        for rows, known in bases_by_pattern(self.panel.seen[targets], self.panel.known):
            sizes = self.panel.candidates.sizes(self.panel.seen[targets[rows[0]]])
            fits += [(target, self._fit(target, known, sizes)) for target in targets[rows].tolist()]
        return fits

    def _fit(self, target: int, known: Floats, sizes: Floats) -> Fit:
        panel, factors = self.panel, len(self.panel.seen)
        own = panel.own_conditions(target, known)
        sizes = sizes.copy()
        sizes[target::factors] = 0
        selection = Selection(panel.targets[target], panel.seen[target], known, own, panel.candidates, sizes)
        is_environment = np.tile(panel.scaled.is_environment, sizes.size // factors)
        if is_environment.any():
            selection.extend(is_environment, environment_entry(int(is_environment.sum())))
        is_earlier = is_environment.copy()
        is_earlier[factors:] = True
        selection.extend(is_earlier, _ENTRY / sizes.size)
        # A simultaneous series may be the target's effect. Holding it fixed would link the target to its other causes.
        is_supported = selection.r2() > critical_r2(self.max_p, max(selection.freedom, 1))
        is_supported[selection.chosen] = True
        selection.extend(is_supported, _ENTRY / sizes.size)
        return Fit(selection, is_supported)

    def _test_targets(self, targets: Integers) -> Floats:
        found = [np.empty((0, 7))]
        for target, (selection, is_supported) in self.fits(targets):
            if not (selection.is_testable or selection.chosen):
                continue
            promising = selection.r2() > critical_r2(self.max_p, selection.freedom)
            others = np.flatnonzero(promising & is_supported & selection.is_testable)
            lag, source = np.divmod(np.array([*selection.chosen, *others], int), len(self.panel.seen))
            is_chosen = np.arange(lag.size) < len(selection.chosen)
            expected = self._closure(target, source) * (lag == 0)
            x, y = selection.sides(others)
            freedom = selection.freedom + is_chosen
            evidence = self.test.evidence(x, y, self.panel.targets[target], selection.seen, freedom, expected)
            rows = np.column_stack([source, np.full(lag.size, target), lag, *evidence, is_chosen])
            found.append(rows[(np.minimum(evidence.p, 1) <= self.max_p) | is_chosen])
        return np.vstack(found)

    def _closure(self, target: int, sources: Integers) -> Floats:
        """The correlation that unrelated taxa get because their log-ratios add up to zero."""
        expected = np.zeros(len(self.panel.seen))
        for composition in self.panel.scaled.compositions:
            rows = composition.rows
            if (is_target := rows == target).any():
                variances = np.maximum(composition.variances * self.panel.unique_shares[rows], 1e-12)
                own = variances[is_target]
                covariances = (variances.sum() / (rows.size - 1) - own - variances) / (rows.size - 2)
                expected[rows] = covariances / np.sqrt(own * variances)
        return expected[sources]
