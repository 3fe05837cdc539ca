"""Measure what a study can detect, by planting links of known strength in copies of its own series."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from lsanet.confounders.decomposition import decompose
from lsanet.confounders.regression import dots, squares
from lsanet.confounders.scale import Scaled, smoothed_scores
from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.direct.conditional import Conditional
from lsanet.direct.pairs import Family, best_tests
from lsanet.direct.search import Found

STRENGTHS = (0.3, 0.5, 0.7)
_PLANTED = 40  # of each strength and lag
_MOST_COPIES = 12


def measure(conditional: Conditional, family: Family, found: Found, workers: Workers, seed: int) -> pd.DataFrame:
    """A row for each strength r and lag, with the numbers of links planted and found."""
    planted = _plan(conditional, family, found, seed)
    copies = [rows for _, rows in planted.groupby("copy")]
    is_found = np.concatenate([[], *workers.map(partial(_recovered, conditional, family, found), copies)])
    counts = planted.assign(found=is_found.astype(np.int64)).groupby(["r", "lag"])["found"]
    return counts.agg(planted="size", found="sum").reset_index()


def _plan(conditional: Conditional, family: Family, found: Found, seed: int) -> pd.DataFrame:
    """A row for each link to plant: its copy, source, target, r and lag. No taxon is used twice in one copy."""
    design, rng = conditional.design, np.random.default_rng(seed)
    taxa, cells = (
        np.flatnonzero(~design.scaled.is_environment),
        list(product(STRENGTHS, range(min(design.max_delay, 1) + 1))),
    )
    pairs = np.array([rng.permutation(taxa)[: taxa.size // 2 * 2].reshape(-1, 2) for _ in range(_MOST_COPIES)])
    source, target = pairs.reshape(-1, 2).T
    table = pd.DataFrame(
        {"copy": np.repeat(np.arange(_MOST_COPIES), taxa.size // 2), "source": source, "target": target}
    )
    table["pair"] = family.pair_numbers(source, target)
    table = table[family.is_asked(source, target) & ~table["pair"].isin(found.links["pair"])][: _PLANTED * len(cells)]
    r, lag = np.array(cells)[np.arange(len(table)) % len(cells)].T
    return table.assign(r=r, lag=lag.astype(np.int64))


def _recovered(conditional: Conditional, family: Family, found: Found, planted: pd.DataFrame) -> Floats:
    """Whether each link of one copy is found. It is judged as if it were the only one planted: with the real
    network's hidden drivers, and by the p that one more link of that network would need."""
    hidden = conditional.predictors.parts.hidden_weights
    design = replace(conditional.design, scaled=_planted(conditional, planted), hidden=hidden)
    targets = np.union1d(planted["target"], planted["source"][planted["lag"] == 0])
    tests = Conditional(design, conditional.spans, conditional.max_q).tests(Workers(1), targets)
    best = best_tests(family.pair_tests(tests), found.shares)
    return planted["pair"].isin(best["pair"][best["p"] <= found.limit]).to_numpy(float)


def _planted(conditional: Conditional, planted: pd.DataFrame) -> Scaled:
    """The target's log abundance gains d[t] = a d[t-1] + s r / sqrt(1 - r^2) x[t-lag], and its zeros stay zeros.

    Here a is its own autoregression, and s the SD of its innovations given all drivers. x is what the drivers leave
    of the source (at lag 0, of its innovations), with an SD of 1. So x correlates r with the new innovations.
    """
    visits, scaled, predictors = conditional.design.visits, conditional.design.scaled, conditional.predictors
    source, target, r, lag = (planted[name].to_numpy() for name in ("source", "target", "r", "lag"))
    own, unique, seen = _undriven(conditional, np.append(source, target))
    rank = predictors.known.rank + 2 * len(predictors.hidden)
    degrees = np.maximum(seen.sum(axis=1) * (1 - rank / len(visits)), 1)
    last, count = np.nan_to_num(visits.before(visits.on_grid(own), 1)), source.size
    x = np.where(lag[:, None] == 0, unique[:count], own[:count])
    size = np.sqrt(squares(unique[count:]) / degrees[count:] * degrees[:count] / np.maximum(squares(x), 1e-12))
    pushes = np.nan_to_num(
        visits.on_grid(np.where(lag[:, None] == 0, x, last[:count]) * (size * r / np.sqrt(1 - r**2))[:, None])
    )
    a = np.clip(dots(own, last) / np.maximum(squares(last), 1e-12), 0, 1)[count:, None]
    for step in range(1, visits.steps):
        pushes[..., step] += a * pushes[..., step - 1]

    gains, is_zero = visits.before(pushes), scaled.amounts[target] == 0
    values, scores, amounts, logs = (
        each.copy() for each in (scaled.values, scaled.scores, scaled.amounts, scaled.logs)
    )
    moved = np.where(seen[count:] & ~is_zero, values[target] + gains, values[target])
    values[target] = np.where(is_zero, np.fmin.reduce(moved, axis=1, keepdims=True), moved)
    scores[target] = smoothed_scores(values[target], visits)
    amounts[target] *= np.exp(np.where(np.isnan(amounts[target]), 0, gains))
    logs[target] += gains
    return replace(scaled, values=values, scores=scores, amounts=amounts, logs=logs)


def _undriven(conditional: Conditional, factors: Integers) -> tuple[Floats, Floats, np.ndarray]:
    """On the scale of log abundance, what all drivers leave of the factors and of their innovations, and where."""
    predictors, seen = conditional.predictors, conditional.predictors.parts.seen[factors]
    values = np.where(seen, conditional.design.scaled.values[factors], np.nan)
    parts = decompose(
        values, predictors.visits, predictors.terms, np.zeros(factors.size, bool), np.empty((0, factors.size))
    )
    weights = predictors.parts.weights
    left = predictors.given_hidden(np.stack([parts.residuals, parts.unique], axis=1) * weights, factors) / weights
    return left[:, 0], left[:, 1], seen
