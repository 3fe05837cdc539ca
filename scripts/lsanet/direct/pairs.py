"""From the tests of each direction and lag to one link for each pair."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.direct.conditional import Conditional
from lsanet.significance.fdr import q_values

_FIRST_Q = 0.05
_ADMITTED_Q = 0.15  # links this sure become conditions in the second round
_PRIOR_LINKS = 3  # as if so many had been seen, spread evenly over the lags
_LEAST_WEIGHT = 0.1  # of an even share, for a lag at which no link has been seen
_MOST_LOPSIDED = 2  # a simultaneous link counts at most this many times the log p of its weaker direction


def search(
    conditional: Conditional, groups: Integers, total: int, max_delay: int, max_q: float, workers: Workers
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The links, and the tests behind them. A target's causes hide each other, so a second round allows for the
    first round's links. Without any, there is no second round that could make a false one."""
    is_environment, tests = conditional.departures.scaled.is_environment, conditional.tests(workers)
    first = significant_links(valid_tests(tests, is_environment, groups), total, max_delay, _ADMITTED_Q)
    if (first["q"] <= _FIRST_Q).any():
        tests = conditional.retests(tests, first, workers)
    links = significant_links(valid_tests(tests, is_environment, groups), total, max_delay, max_q)
    return with_windows(links, conditional), tests


def significant_links(tests: pd.DataFrame, total: int, max_delay: int, max_q: float) -> pd.DataFrame:
    """The best test of each pair whose q is within max_q, with p corrected for the lags tried.

    The lags and the test of growth first share the false-positive rate evenly. Then those that found links get more
    of it, since a community's links tend to be alike. Without a link in the first round, nothing changes.
    """
    tests = tests.assign(kind=np.where(tests["of_growth"], max_delay + 1, tests["lag"]))
    tests_at = np.array([1] + [2] * (max_delay + (max_delay > 0)))  # either end may lead
    even = tests_at / tests_at.sum()
    first = _within(tests, even / tests_at, total, _FIRST_Q)
    seen = (np.bincount(first["kind"], minlength=even.size) + _PRIOR_LINKS * even) / (len(first) + _PRIOR_LINKS)
    return _within(tests, (_LEAST_WEIGHT * even + (1 - _LEAST_WEIGHT) * seen) / tests_at, total, max_q)


def _within(tests: pd.DataFrame, weights: Floats, total: int, max_q: float) -> pd.DataFrame:
    """By Sidak's correction with a weight for each lag, and then Benjamini and Hochberg's."""
    p = -np.expm1(np.log1p(-np.minimum(tests["p"], 1 - 1e-16)) / weights[tests["kind"]])
    best = tests.assign(p=p).sort_values(["p", "kind", "source"]).drop_duplicates("pair")
    best["q"] = q_values(best["p"].to_numpy(), total, "bh")
    return best[best["q"] <= max_q].reset_index(drop=True)


def valid_tests(tests: pd.DataFrame, is_environment: Booleans, groups: Integers) -> pd.DataFrame:
    """One test for each lag and leader of the pairs that are asked for, numbered in the column `pair`.

    At lag 0 both directions must show the link, and their p-values are averaged in logs. But a taxon and an environment
    factor are tested there with the taxon as the target only: a slow factor has hardly any surprises of its own.
    """
    source, target, at_once = tests["source"].to_numpy(), tests["target"].to_numpy(), tests["lag"].to_numpy() == 0
    tests = tests.assign(pair=np.minimum(source, target) * groups.size + np.maximum(source, target))
    is_asked = (groups[source] != groups[target]) | (groups[source] < 0)
    mutual = tests[is_asked & at_once & (is_environment[source] == is_environment[target])].sort_values(["p", "source"])
    single = tests[is_asked & (~at_once | (is_environment[source] & ~is_environment[target]))]
    weaker, mean = mutual[mutual.duplicated("pair")], np.log(mutual["p"]).groupby(mutual["pair"]).mean()
    p = np.maximum(np.exp(mean[weaker["pair"]].to_numpy()), weaker["p"].to_numpy() ** _MOST_LOPSIDED)
    return pd.concat([single, weaker.assign(p=p)])


def with_windows(links: pd.DataFrame, conditional: Conditional) -> pd.DataFrame:
    """Add the local similarity of the two residual series: ls, and the target's window as start and length."""
    visits, found = conditional.departures.visits, np.zeros((len(links), 3))
    source, lags, windows, of_growth = (links[name].to_numpy() for name in ("source", "lag", "window", "of_growth"))
    signs = np.sign(links["r"].to_numpy())
    for target, rows in links.groupby("target").indices.items():
        sides = conditional.sides(int(str(target)), source[rows], lags[rows], of_growth[rows])
        for row, (x, y) in zip(rows, sides, strict=True):
            products, slope = signs[row] * x * y, 0.0
            if windows[row] >= 0:
                inside = conditional.test.windows[windows[row]]
                slope = products @ inside / (x**2 @ inside)
            # Each step's log likelihood ratio. The products alone would wander on through the steps without a link.
            gains, scores = (
                np.bincount(visits.step, each, visits.steps)[lags[row] :].astype(float)
                for each in (products - slope / 2 * x**2, products)
            )
            start, stop = best_run(gains)
            found[row] = signs[row] * max(scores[start:stop].sum(), 1e-9), start + lags[row], stop - start
    return links.assign(ls=found[:, 0], start=found[:, 1].astype(int), length=found[:, 2].astype(int))


def best_run(gains: Floats) -> tuple[int, int]:
    """The start and stop of the run with the largest sum, without zeros at its ends."""
    sums = np.concatenate([[0], np.cumsum(gains)])
    stop = int((sums[1:] - np.minimum.accumulate(sums[:-1])).argmax()) + 1
    return stop - 1 - int(sums[:stop][::-1].argmin()), stop
