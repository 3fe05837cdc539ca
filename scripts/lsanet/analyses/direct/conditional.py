"""Test every other series, at every lag, as a predictor of each target."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from lsanet.analyses.direct import tuning
from lsanet.analyses.direct.partial_correlation import (
    WHOLE,
    Candidates,
    Evidence,
    Known,
    PartialTest,
    Sample,
    Selection,
    beyond_closure,
    correlation_p,
    critical_r2,
    fisher_z,
)
from lsanet.analyses.direct.regressions import Design, Growth, Predictors
from lsanet.analyses.direct.spread import calibrated, lagged_counts
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers, batches
from lsanet.study.regression import Projections

KEY = ["target", "source", "lag", "of_growth"]  # names a test
TARGETS_AT_ONCE = 64
_VALUES_AT_ONCE = 2**23
# Only tests that may become links get the exact test: those with a plain p below this, and among many candidates,
# where a link must be stronger, only about this many of a target's by chance.
_LISTED_P, _LISTED_BY_CHANCE = 0.02, 40
_LARGEST_USUAL_Q = 0.2
_CLEARLY_LOCAL = 3  # standard errors; by chance, the best of 21 windows gains as much in under 6% of links

Columns = dict[str, np.ndarray]


class Model(NamedTuple):
    """A batch's regressions, and which candidates are tested in them."""

    selection: Selection
    tested: Booleans  # of each candidate
    autocorrelation: Floats  # of each target, as in Sample
    of_growth: bool = False
    # Targets x candidates: the squared partial correlation before any simultaneous taxon became a condition, where
    # that is too small to support a link, and else NaN.
    unsupported: np.ndarray | None = None


class Conditional:
    """The tests of a design, as tables with the KEY columns.

    `admitted` are tests whose sources become conditions on easier terms, and `spread` is as from measured_spread.
    """

    def __init__(
        self, design: Design, spans: Integers, max_q: float, admitted: pd.DataFrame | None = None, spread: float = 1.0
    ) -> None:
        self.design, self.spans, self.max_q, self.admitted, self.spread = design, spans, max_q, admitted, spread
        self.predictors, self.test = Predictors(design), PartialTest(design.visits, spans, design.cluster)
        self._candidates = design.factors * (design.max_delay + 1)
        # Tests with a larger p are not listed. Only a max_q that asks for leads could make links of them.
        self.max_p = min(_LISTED_P, _LISTED_BY_CHANCE / self._candidates)
        if max_q > _LARGEST_USUAL_Q:
            self.max_p = min(max_q, 1.0)

    @cached_property
    def growth(self) -> Growth | None:
        """None where no taxon has an abundance at two successive steps."""
        if not self.design.max_delay or np.isnan(self.design.scaled.amounts).all():
            return None
        growth = Growth(self.predictors)
        return growth if growth.weights.any() else None

    def tests(self, workers: Workers, targets: Integers | None = None, chunk: tuple[int, int] = (0, 1)) -> pd.DataFrame:
        """A row for each test whose p is small, or whose source was `chosen` as one of the target's conditions. Each
        batch also has a row without visits, which is no test, for its lagged_counts.

        A chunk, as its index and their count, takes whole batches, so that no rounding depends on the chunks.
        """

        for_growth = self.growth.candidates if self.growth else None

        def promising(batch: Integers) -> Iterator[Columns]:
            for number, model in enumerate(self._models(batch, self.predictors.candidates, for_growth)):
                columns = self._listed(batch, model)
                if number == 0:
                    counts = lagged_counts(model.selection)
                    yield _counting_row(columns, batch) | counts
                yield columns | dict.fromkeys(counts, np.zeros(columns["p"].size, np.int64))

        everyone = np.arange(self.design.factors) if targets is None else targets
        return self._table(promising, self._batches(everyone)[chunk[0] :: chunk[1]], workers)

    def tests_of(self, source: Integers, target: Integers, workers: Workers) -> pd.DataFrame:
        """The rows of `tests` for just these pairs, of which no two have one target."""
        source_of, for_growth = np.zeros(self.design.factors, np.int64), self.growth.candidates if self.growth else None
        source_of[target] = source

        def promising(batch: Integers) -> Iterator[Columns]:
            for model in self._models(batch, self.predictors.candidates, for_growth):
                is_own = model.selection.candidates.factor == source_of[batch, None]
                yield self._listed(batch, model, is_own)

        return self._table(promising, self._batches(np.sort(target)), workers)

    def _listed(self, batch: Integers, model: Model, among: Booleans | bool = True) -> Columns:
        columns = self._evidence(batch, model, model.selection.passing(self.max_p) & model.tested & among)
        listed = columns["chosen"] | (np.minimum(columns["p"], 1) <= self.max_p)
        return {name: values[listed] for name, values in columns.items()}

    def retests(self, wanted: pd.DataFrame, shortlist: pd.DataFrame, workers: Workers) -> pd.DataFrame:
        """Just the wanted tests, each in its `window`, with their conditions chosen anew among the shortlist's."""

        def again(batch: Integers) -> Iterator[Columns]:
            for model, windows in self._models_for(batch, wanted, shortlist):
                yield self._evidence(batch, model, ~np.isnan(windows), windows)

        return self._table(again, self._batches(np.unique(wanted["target"])), workers)

    def samples(self, wanted: pd.DataFrame, shortlist: pd.DataFrame) -> Iterator[tuple[Columns, Sample]]:
        """The residuals behind the wanted tests, in batches."""
        for batch in self._batches(np.unique(wanted["target"])):
            for model, windows in self._models_for(batch, wanted, shortlist):
                yield self._sample(batch, model, ~np.isnan(windows))

    def _table(
        self, work: Callable[[Integers], Iterator[Columns]], targets: list[Integers], workers: Workers
    ) -> pd.DataFrame:
        _ = self.predictors.candidates  # made once, before the threads ask for them
        parts = [part for found in workers.map(lambda batch: list(work(batch)), targets) for part in found]
        tests = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in (parts or [{}])[0]})
        return calibrated(tests, self.spread, self.design.scaled.is_environment)

    def _batches(self, targets: Integers) -> list[Integers]:
        """Targets without gaps go together, since they share one projection."""
        terms = 2 * len(self.predictors.hidden) + 4
        each = terms * self._candidates // 2 + 4 * len(self.design.visits) * (len(self.predictors.terms) + 32)
        size = int(np.clip(_VALUES_AT_ONCE // each, 8, TARGETS_AT_ONCE))
        is_whole = self.predictors.parts.seen[targets].all(axis=1)
        groups = [group for group in (targets[is_whole], targets[~is_whole]) if group.size]
        return [group[part] for group in groups for part in batches(group.size, size)]

    def _models_for(
        self, batch: Integers, wanted: pd.DataFrame, shortlist: pd.DataFrame
    ) -> Iterator[tuple[Model, Floats]]:
        """Each model, with targets x candidates: the window of each wanted test, and NaN for the others."""
        own, listed = _of_targets(wanted, batch, [*KEY, "window"]), _of_targets(shortlist, batch, KEY)

        def shortened(candidates: Candidates, of_growth: bool) -> Candidates:
            numbers = [self._numbers(each)[each["of_growth"] == of_growth] for each in (own, listed)]
            return candidates.take(
                np.isin(self._numbers(candidates), np.concatenate(numbers)) | is_environment[candidates.factor]
            )

        is_environment, growth = self.design.scaled.is_environment, self.growth if own["of_growth"].any() else None
        among = shortened(self.predictors.candidates, False)
        for model in self._models(batch, among, shortened(growth.candidates, True) if growth else None):
            windows = self._marked(
                batch, model.selection.candidates, own, own["of_growth"] == model.of_growth, own["window"]
            )
            yield model, np.where(model.tested, windows, np.nan)

    def _numbers(self, tests: Candidates | Columns) -> Integers:
        lag, factor = (tests.lag, tests.factor) if isinstance(tests, Candidates) else (tests["lag"], tests["source"])
        return np.asarray(lag * self.design.factors + factor)

    def _marked(self, batch: Integers, among: Candidates, tests: Columns, rows: Booleans, values: np.ndarray) -> Floats:
        """Targets x candidates, with the values of these rows of the tests, and NaN elsewhere."""
        marks, numbers = np.full((batch.size, among.lag.size), np.nan), self._numbers(among)
        rows = rows & np.isin(self._numbers(tests), numbers)
        row, column = (
            np.searchsorted(batch, tests["target"][rows]),
            np.searchsorted(numbers, self._numbers(tests)[rows]),
        )
        marks[row, column] = values[rows]
        return marks

    def _allowed(self, batch: Integers, among: Candidates) -> Booleans:
        """Nothing leads an external variable, and no taxon explains one."""
        may_cause = (among.lag == 0) & self.design.scaled.is_environment[among.factor]
        return np.asarray((among.factor != batch[:, None]) & (may_cause | ~self.design.is_external[batch, None]))

    def _models(self, batch: Integers, among: Candidates, for_growth: Candidates | None) -> Iterator[Model]:
        predictors, parts = self.predictors, self.predictors.parts
        seen, past = parts.seen[batch], predictors.own_past(batch)
        known: Known = predictors.known
        if not seen.all():
            known = Projections(predictors.terms, predictors.visits.subject, seen * parts.weights)
        values, hidden = parts.residuals[batch] * parts.weights, predictors.hidden_for(batch)
        slowness = self.test.autocorrelation(predictors.given_hidden(values[:, None], batch, hidden)[:, 0])
        is_environment = self.design.scaled.is_environment[among.factor]
        is_earlier, entry = is_environment | (among.lag > 0), tuning.ENTRY / self._candidates
        lenient = tuning.ENTRY / max(is_environment.sum(), 1)  # there are few variables, and they come first

        selection = Selection(values, seen, known, np.hstack([past, hidden]), among, self._allowed(batch, among))
        if is_environment.any():
            selection.extend(is_environment, lenient)
        selection.extend(is_earlier, entry)
        if self.admitted is not None:
            admitted = _of_targets(self.admitted, batch, KEY)
            marks = self._marked(batch, among, admitted, ~admitted["of_growth"], admitted["lag"])
            selection.extend(~np.isnan(marks), tuning.ENTRY)
            selection.extend(is_earlier, entry)
        # A simultaneous series may be the target's effect. Holding it fixed would link the target to its other causes.
        unsupported = self._unsupported(batch, selection)
        selection.extend(np.isnan(unsupported), entry)
        yield Model(selection, ~is_environment, slowness, unsupported=unsupported)

        if is_environment.any():
            # A variable's link is its whole effect. Hidden drivers may carry a part of that, so they are not held
            # (Wang, Zhao, Hastie and Owen 2017).
            kept = is_environment | selection.is_chosen.any(axis=0)
            few = among.take(kept)
            plain = Selection(values, seen, known, past, few, self._allowed(batch, few))
            plain.extend(is_environment[kept], lenient)
            plain.extend(selection.is_chosen[:, kept] & ~is_environment[kept], tuning.ENTRY)
            yield Model(plain, is_environment[kept], slowness)
        if self.growth and for_growth:
            conditions = np.hstack([hidden, selection.conditions])
            growth = self.growth.selection(batch, conditions, for_growth, self._allowed(batch, for_growth))
            growth.extend(np.ones(1, bool), tuning.ENTRY / self.design.factors)
            yield Model(growth, np.ones(1, bool), slowness, of_growth=True)

    def _unsupported(self, batch: Integers, selection: Selection) -> np.ndarray:
        """Compute Model.unsupported. What closure can give is no support: given enough others, any taxon is known."""
        among, r2 = selection.candidates, selection.r2.copy()
        is_supported = selection.passing(tuning.SUPPORT)
        row, column = np.divmod(np.flatnonzero(is_supported), max(r2.shape[1], 1))
        degrees = selection.degrees
        closure = self.predictors.closure.at(among.factor[column], batch[row], among.lag[column], degrees[row])
        left = beyond_closure(selection.correlations(row, column), *closure, degrees[row])
        is_enough = selection.is_chosen[row, column] | (left > critical_r2(tuning.SUPPORT, degrees)[row])
        r2[row, column] = np.where(is_enough, np.nan, left)
        return r2

    def _sample(self, batch: Integers, model: Model, wanted: Booleans) -> tuple[Columns, Sample]:
        selection, among = model.selection, model.selection.candidates
        row, column, x, y = selection.residuals(wanted)
        source, lag, target = among.factor[column], among.lag[column], batch[row]
        seen, chosen = selection.weights[:, 0] > 0, selection.is_chosen[row, column]
        used = seen[row] & among.seen[column]
        room = (selection.degrees[row] + chosen + 1) / np.maximum(seen.sum(axis=1), 1)[row]
        autocorrelation = model.autocorrelation[row]
        closure = self.predictors.closure.at(source, target, lag, used.sum(axis=1))
        columns = dict(zip(KEY, (target, source, lag, np.full(row.size, model.of_growth)), strict=True))
        return columns | {"chosen": chosen}, Sample(x * used, y * used, used, room, autocorrelation, *closure)

    def _evidence(self, batch: Integers, model: Model, wanted: Booleans, windows: Floats | None = None) -> Columns:
        columns, sample = self._sample(batch, model, wanted)
        if model.of_growth:
            return columns | self.test.whole(sample, is_skewed=True)._asdict()
        evidence = self.test.evidence(sample, None if windows is None else windows[wanted].astype(np.int64))
        is_variable = self.design.scaled.is_environment[columns["source"]]
        if windows is None and (is_variable & (evidence.window != WHOLE)).any():
            evidence = _whole_unless_local(evidence, self.test.whole(sample), is_variable)
        if model.unsupported is not None:
            degrees = np.maximum(sample.room * sample.used.sum(axis=1) - 1, 1)
            evidence = evidence._replace(p=np.fmax(evidence.p, correlation_p(model.unsupported[wanted], degrees)))
        return columns | evidence._asdict()


def _whole_unless_local(evidence: Evidence, whole: Evidence, is_variable: Booleans) -> Evidence:
    """Keep a variable's window only if its correlation there clearly exceeds that of the whole series. A variable is
    slow, so it swings only a few times in a window, and the best of many windows would overstate its effect.
    """
    gain = np.abs(fisher_z(evidence.r) - fisher_z(whole.r))
    is_whole = is_variable & (gain**2 < _CLEARLY_LOCAL**2 * (evidence.variance - whole.variance))
    whole = whole._replace(p=whole.p / tuning.WHOLE_SHARE)
    return Evidence._make(np.where(is_whole, *both) for both in zip(whole, evidence, strict=True))


def _counting_row(like: Columns, batch: Integers) -> Columns:
    return {name: np.zeros(1, values.dtype) for name, values in like.items()} | {"target": batch[:1], "p": np.ones(1)}


def _of_targets(tests: pd.DataFrame, batch: Integers, names: list[str]) -> Columns:
    rows = np.isin(tests["target"].to_numpy(), batch)
    return {name: tests[name].to_numpy()[rows] for name in names}
