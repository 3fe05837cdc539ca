"""Search a study for direct links: set up its regressions, test all pairs, and control the false-discovery rate."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lsanet.analyses.direct import FEWEST_SPARE, Direct, tuning, why_skipped, why_too_many_terms
from lsanet.analyses.direct.conditional import KEY, Conditional
from lsanet.analyses.direct.partial_correlation import WHOLE, fisher_z, window_spans
from lsanet.analyses.direct.regressions import Design
from lsanet.analyses.direct.spread import calibrated, measured_spread
from lsanet.config.settings import Score
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.significance.fdr import q_values
from lsanet.significance.pairs import count_pairs, pair_groups
from lsanet.study.drivers import Driver, known_drivers
from lsanet.study.model import Study
from lsanet.study.nests import clusters, fitted_nests
from lsanet.study.panel import Panel
from lsanet.study.regression import Projection, unit
from lsanet.study.season import slow_cycles
from lsanet.study.visits import supported_delay

USUAL_Q = 0.05  # of the first round's links, whatever direct.max_q is
_SHORTLIST = 12  # candidates of each target, beyond its conditions


@dataclass(frozen=True)
class Family:
    """The tests over which the false-discovery rate is held. A test's `kind` is its lag; growth comes last."""

    is_environment: Booleans
    groups: Integers  # as from pair_groups
    total: int  # of the pairs
    max_delay: int

    @property
    def kinds(self) -> int:
        return 1 + self.max_delay + (self.max_delay > 0)

    def pair_numbers(self, source: Integers, target: Integers) -> Integers:
        return np.asarray(np.minimum(source, target) * self.groups.size + np.maximum(source, target))

    def is_asked(self, source: Integers, target: Integers) -> Booleans:
        return np.asarray((self.groups[source] != self.groups[target]) | (self.groups[source] < 0))

    def pair_tests(self, tests: pd.DataFrame) -> pd.DataFrame:
        """Keep one test for each kind and leader of the pairs that are asked for, numbered in the column `pair`.

        At lag 0 both directions must show the link, and they are pooled. But a taxon and an environment factor are
        tested there with the taxon as the target only: a slow factor has hardly any innovations.
        """
        source, target, lag, of_growth, p = (
            tests[name].to_numpy() for name in ("source", "target", "lag", "of_growth", "p")
        )
        pair = self.pair_numbers(source, target)
        is_asked = self.is_asked(source, target) & (tests["visits"].to_numpy() > 0)
        of_source, of_target = self.is_environment[source], self.is_environment[target]
        single = np.flatnonzero(is_asked & ((lag > 0) | (of_source & ~of_target)))
        mutual = np.flatnonzero(is_asked & (lag == 0) & (of_source == of_target))
        mutual = mutual[np.lexsort((source[mutual], p[mutual], pair[mutual]))]
        is_second = pair[mutual[1:]] == pair[mutual[:-1]]
        rows, reverse = np.append(single, mutual[1:][is_second]), np.append(single, mutual[:-1][is_second])
        kind = np.where(of_growth, self.max_delay + 1, lag)
        return tests.take(rows).assign(**_pooled(tests, np.array([rows, reverse])), pair=pair[rows], kind=kind[rows])

    def shares(self, tests: pd.DataFrame) -> Floats:
        """Compute the part of a pair's false-positive rate that one test of each kind gets.

        The kinds first share it evenly. Then those that found links get more of it, since a community's links
        tend to be alike. Without a link in the first round, nothing changes.
        """
        tests_of = np.array([1] + [2] * (self.kinds - 1))  # either end may lead
        even = tests_of / tests_of.sum()
        first = self.links(tests, even / tests_of, USUAL_Q)
        seen = np.bincount(first["kind"], minlength=even.size) + tuning.PRIOR_LINKS * even
        return np.asarray(seen / seen.sum() / tests_of)

    def links(self, tests: pd.DataFrame, shares: Floats, max_q: float) -> pd.DataFrame:
        """Keep the best of each pair's tests, where its q by Benjamini and Hochberg (1995) is within max_q.

        The rate must also hold among the lagged links alone. They are often few, and many sure links at lag 0 would
        otherwise let in more false lagged links than there are true ones.
        """
        # Sorting is most of the time, and a test beyond the limit of the last rank changes no q within max_q.
        least = _sidak(tests, shares) * (lagged_share(shares) or 1)
        best = best_tests(tests[least * self.total <= max_q * len(tests)] if max_q < 1 else tests, shares)
        p, is_lagged = best["p"].to_numpy(), best["lag"].to_numpy() > 0
        q = q_values(p, self.total, "bh")
        q[is_lagged] = np.maximum(q[is_lagged], q_values(p[is_lagged] * lagged_share(shares), self.total, "bh"))
        return best.assign(q=q)[q <= max_q].reset_index(drop=True)

    def limits(self, links: pd.DataFrame, shares: Floats, max_q: float) -> Floats:
        """Compute the corrected p that one more link of each kind would have to meet."""
        places = np.full(self.kinds, len(links) + 1.0)
        places[1:] = np.minimum(places[1:], ((links["lag"] > 0).sum() + 1) / max(lagged_share(shares), 1e-12))
        return max_q * places / max(self.total, 1)


def lagged_share(shares: Floats) -> float:
    """Sum the part of a pair's false-positive rate that its lagged tests get, with either end as the leader."""
    return float(2 * shares[1:].sum())


def _pooled(tests: pd.DataFrame, rows: Integers) -> dict[str, np.ndarray]:
    """Join the tests of two directions, given as 2 x links, into one estimate.

    Both rest on the same visits, so it has their mean artanh r, their mean variance and their mean normal deviate.
    """
    r, p, variance, window = (tests[name].to_numpy()[rows] for name in ("r", "p", "variance", "window"))
    deviate = np.abs(np.mean(np.sign(r) * ndtri(np.minimum(p, 1) / 2), axis=0))
    return {
        "p": np.where(rows[0] == rows[1], p[0], 2 * ndtr(-deviate)),
        "r": np.tanh(fisher_z(r).mean(axis=0)),
        "variance": variance.mean(axis=0),
        "reverse_window": window[1],
    }


def _sidak(tests: pd.DataFrame, shares: Floats) -> Floats:
    """Correct each test for its pair's others (Sidak 1967): p becomes 1 - (1 - p)^(1 / share)."""
    p = np.minimum(tests["p"].to_numpy(), 1 - 1e-16)
    return np.asarray(-np.expm1(np.log1p(-p) / shares[tests["kind"].to_numpy()]))


def best_tests(tests: pd.DataFrame, shares: Floats) -> pd.DataFrame:
    """Keep each pair's best test, with its p corrected for the others."""
    kind, p = tests["kind"].to_numpy(), _sidak(tests, shares)
    order = np.lexsort((tests["source"].to_numpy(), kind, p))
    best = order[np.sort(np.unique(tests["pair"].to_numpy()[order], return_index=True)[1])]
    return tests.take(best).assign(p=p[best])


def with_windows(links: pd.DataFrame, shortlist: pd.DataFrame, conditional: Conditional) -> pd.DataFrame:
    """Add the local similarity of the two residual series: ls, and the target's window as start and length."""
    visits, found = conditional.design.visits, np.zeros((len(links), 3))
    rows = {key: row for row, key in enumerate(links[KEY].itertuples(index=False, name=None))}
    signs, windows = np.sign(links["r"].to_numpy()), links["window"].to_numpy()
    for columns, sample in conditional.samples(links, shortlist):
        keys = zip(*(columns[name].tolist() for name in KEY), strict=True)
        for row, x, y, used in zip(
            map(rows.__getitem__, keys), unit(sample.x), unit(sample.y), sample.used, strict=True
        ):
            products, slope = signs[row] * x * y, 0.0
            if windows[row] != WHOLE:
                inside = conditional.test.windows[windows[row]]
                slope = products @ inside / (x**2 @ inside)
            # Each step's log likelihood ratio. The products alone would wander on through the steps without a link.
            steps, place = np.unique(visits.step[used], return_inverse=True)
            gains, scores = (
                np.bincount(place, each[used]).astype(float) for each in (products - slope / 2 * x**2, products)
            )
            start, stop = best_run(gains)
            found[row] = (
                signs[row] * max(scores[start:stop].sum(), 1e-9),
                steps[start],
                steps[stop - 1] + 1 - steps[start],
            )
    return links.assign(ls=found[:, 0], start=found[:, 1].astype(int), length=found[:, 2].astype(int))


def best_run(gains: Floats) -> tuple[int, int]:
    """Find the start and stop of the run with the largest sum, without zeros at its ends."""
    sums = np.concatenate([[0], np.cumsum(gains)])
    stop = int((sums[1:] - np.minimum.accumulate(sums[:-1])).argmax()) + 1
    return stop - 1 - int(sums[:stop][::-1].argmin()), stop


@dataclass(frozen=True)
class Setup:
    """A study with its regressions and its family of tests. Every chunk sets them up alike."""

    study: Study
    panel: Panel  # with the factors in `order`
    order: Integers  # of the factors by ID
    drivers: list[Driver]  # all known ones, which may explain associations; the design has those that are held
    is_trend_curved: bool
    autocorrelation: float  # the factors' median two visits apart, given the known drivers with a straight trend
    conditional: Conditional
    family: Family


def prepare(study: Study, options: Direct, score: Score) -> Setup | str:
    """Set up the regressions of a study. Where it is too short or too large, return the note that says so instead."""
    order, factors = study.id_order, study.factors
    panel = Panel.on_grid(study.with_factors(order))
    visits = panel.visits
    max_delay = min(supported_delay(study.sampled, score.max_delay), visits.steps - 1)
    shape = len(factors), visits.subjects, visits.steps, max_delay
    if note := why_skipped(options.enabled, *shape, len(visits), fitted_nests(study).size):
        return note

    scaled, drivers, hidden = panel.scaled, known_drivers(panel, by_nest=True), study.drivers.hidden_count
    unheld = {"total"} if np.count_nonzero(~scaled.is_environment) < tuning.FEWEST_FOR_TOTAL else set()
    held = [each for each in drivers if each.kind not in unheld]
    design = Design(scaled, visits, held, hidden, max_delay, study.is_external[order], clusters(study))
    if note := why_too_many_terms(len(visits), Projection(design.terms, visits.subject).rank):
        return note

    conditional = Conditional(design, window_spans(visits), options.max_q)
    each = conditional.test.autocorrelation(conditional.predictors.parts.residuals)
    autocorrelation = float(np.median(each[each != 0])) if each.any() else 0
    if cycles := _cycles_left(conditional):
        drivers = known_drivers(panel, cycles, by_nest=True)
        design = replace(design, drivers=[each for each in drivers if each.kind not in unheld])
        conditional = Conditional(design, conditional.spans, options.max_q)
    groups = pair_groups(factors, score.pairs)[order]
    family = Family(scaled.is_environment, groups, count_pairs(study, score), max_delay)
    return Setup(study, panel, order, drivers, cycles > 0, autocorrelation, conditional, family)


def _cycles_left(conditional: Conditional) -> float:
    """Count the cycles of slow trajectories that the drivers leave, such as a succession or a season seen only
    twice, as far as there are visits to spare. The time effect of several subjects bends already.
    """
    predictors, visits = conditional.predictors, conditional.design.visits
    if visits.subjects > 1:
        return 0
    left: Floats = np.where(predictors.parts.seen, predictors.undriven / predictors.parts.weights, np.nan)
    spare_terms = len(visits) - predictors.known.rank - FEWEST_SPARE
    return max(min(slow_cycles(visits.on_grid(left)), (spare_terms - 1) // 2), 0)


@dataclass(frozen=True)
class Found:
    links: pd.DataFrame  # the best test of each linked pair, with its corrected p and its q
    shortlist: pd.DataFrame  # each target's conditions and best other tests, among which a refit chooses
    shares: Floats  # as from Family.shares
    limits: Floats  # as from Family.limits
    pairs: pd.DataFrame = field(default_factory=pd.DataFrame)  # like `links`, of all pairs that have a listed test

    @property
    def conditions(self) -> pd.DataFrame:
        """The tests whose source was chosen for their target, the surest first."""
        return self.shortlist[self.shortlist["chosen"]]


def search(
    conditional: Conditional, family: Family, tests: pd.DataFrame, workers: Workers, shares: Floats | None = None
) -> Found:
    """Find the links from the tests of all targets. A target's causes hide each other, so a second round allows for
    the first round's lagged links. Without any link, there is no second round that could make a false one.

    Without `shares` for the kinds of test, they are learned from the tests.
    """
    conditional.spread = measured_spread(tests, family.max_delay)
    tests = calibrated(tests, conditional.spread, family.is_environment)
    valid = family.pair_tests(tests)
    first = family.links(valid, family.shares(valid) if shares is None else shares, tuning.ADMITTED_Q)
    weak = first[~first["of_growth"] & ~first["chosen"] & (first["lag"] > 0)]
    if (first["q"] <= USUAL_Q).any() and len(weak):
        conditional.admitted, targets = weak, np.unique(weak["target"])
        tests = pd.concat([tests[~tests["target"].isin(targets)], conditional.tests(workers, targets)])
        valid = family.pair_tests(tests)
    shares = family.shares(valid) if shares is None else shares
    pairs = family.links(valid, shares, np.inf)
    links = pairs[pairs["q"] <= conditional.max_q].reset_index(drop=True)
    ranked = tests[tests["chosen"] | (tests["visits"] > 0)].sort_values(["p", "target", "source", "lag"])
    shortlist = ranked[ranked["chosen"].to_numpy() | (ranked.groupby("target").cumcount().to_numpy() < _SHORTLIST)]
    return Found(links, shortlist, shares, family.limits(links, shares, conditional.max_q), pairs)
