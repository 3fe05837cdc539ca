"""How far the direct network can be relied on, from copies of the study.

Refits that each leave out a fifth give the links' intervals and stability. Links of known strength, planted in the
study's own series, give its sensitivity.
"""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lsanet.analyses.direct import tuning
from lsanet.analyses.direct.conditional import KEY, Conditional
from lsanet.analyses.direct.partial_correlation import fisher_z
from lsanet.analyses.direct.search import Family, Found, Setup, best_tests
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.study.hidden import decompose
from lsanet.study.regression import dots, squares
from lsanet.study.scale import Scaled, smoothed_scores
from lsanet.study.visits import Visits

REFITS = 10
_WIDTH, _TINY = ndtri(0.975), 1e-12
STRENGTHS = (0.3, 0.5, 0.7)
PLANTED = 30  # of each strength and lag
_MOST_COPIES = 8
_MOST_COUNTING_VARIANCE = 0.5  # of the log of a Poisson count plus a half, which has its largest near a mean of 1


def leaves_out_subjects(visits: Visits) -> bool:
    """Say whether the refits leave out subjects, in their clusters, or else blocks of time."""
    subjects = np.unique(visits.subject).size
    return subjects >= REFITS or (subjects >= REFITS // 2 and visits.are_short)


def kept_visits(visits: Visits, cluster: Integers, refit: int) -> Booleans:
    """Mark the visits that one refit keeps.

    The study is cut into tenths, by subject or by time, and a refit lacks two that follow each other.
    """
    if leaves_out_subjects(visits):
        place = np.unique(cluster, return_inverse=True)[1]
        tenth = place * REFITS // (place.max() + 1)
    else:
        tenth = np.searchsorted(visits.step, visits.step) * REFITS // len(visits)
    return np.asarray((tenth - refit) % REFITS >= 2)


def _refit(conditional: Conditional, found: Found, wanted: pd.DataFrame, number: int) -> pd.DataFrame:
    """Fit one refit, in which all drivers, the number of hidden ones, the visits' weights and the conditions are
    new.
    """
    design = conditional.design.take(kept_visits(conditional.design.visits, conditional.design.cluster, number))
    again = Conditional(design, conditional.spans, conditional.max_q, conditional.admitted, conditional.spread)
    return again.retests(wanted, found.shortlist, Workers(1))


def _refits(conditional: Conditional, family: Family, found: Found, workers: Workers) -> Floats:
    """Run all refits. The result is 3 x refits x links: each link's r, the visits behind it and its p, or NaN
    where it cannot be tested.
    """
    links = found.links
    at_once = links[links["lag"] == 0].rename(columns={"source": "target", "target": "source"})
    wanted = pd.concat([links, at_once.assign(window=at_once["reverse_window"])])[[*KEY, "window"]]
    fits = workers.map(partial(_refit, conditional, found, wanted), range(REFITS))
    own = [family.pair_tests(fit).set_index("pair").reindex(links["pair"])[["r", "visits", "p"]] for fit in fits]
    return np.array(own, float).transpose(2, 0, 1)


def _share_kept(lags: Integers, visits: Visits) -> Floats:
    """Estimate the share of a true correlation that is left: ATTENUATION (1 - k / T), for T visits a subject. A lag
    counts in k, as a subject's level takes a part of a lagged effect with it (Nickell's bias), and ranking within
    subjects adds 1.
    """
    lost = (lags + (not visits.are_short)) * visits.subjects / len(visits)
    return np.asarray(tuning.ATTENUATION * np.maximum(1 - lost, 0.5))


def intervals(conditional: Conditional, family: Family, found: Found, workers: Workers) -> dict[str, Floats]:
    """Estimate the ends of each link's 95% interval, and its stability.

    The interval is z +- 1.96 SE, for z = artanh r and the standard error behind the link's p. That takes the drivers
    and conditions for known, so the refits widen it. Refits on four fifths scatter by half of z's standard error, as in
    the block jackknife (Künsch 1989). Their scatter is judged by its median, since one that chooses other conditions
    makes a jump, and the interval just reaches out to include that one. The scatter tells of the link's size and not
    of its sign, so towards 0 it is applied to log |z|. The outer end is then divided by the share of a correlation that
    is kept.

    A refit on m of a link's n visits keeps it if it has the same sign, and a normal deviate of at least sqrt(m / n)
    times the one that the link needed.
    """
    if (links := found.links).empty:
        return dict.fromkeys(("partial_r_low", "partial_r_high", "stability"), np.empty(0))
    r, m, p = _refits(conditional, family, found, workers)
    sign, z = np.where(links["r"] < 0, -1, 1), np.abs(fisher_z(links["r"].to_numpy())) + _TINY
    refitted, own = np.ma.masked_invalid(fisher_z(sign * r)), _WIDTH * np.sqrt(links["variance"].to_numpy())
    scatter = np.ma.median(np.ma.abs(refitted - np.ma.median(refitted, axis=0)), axis=0).filled(0) / ndtri(0.75)
    margin = _WIDTH * 2 * scatter
    inner = np.min([z - own, z * np.exp(-margin / z), refitted.min(axis=0).filled(np.inf)], axis=0)
    outer = np.max([z + own, z + margin, refitted.max(axis=0).filled(-np.inf)], axis=0)
    left = _share_kept(links["lag"].to_numpy(), conditional.design.visits)
    ends = sign * np.array([np.tanh(inner), np.minimum(np.tanh(outer) / left, 1)])
    needed = ndtri(np.minimum((found.limits * found.shares)[links["kind"]], 1) / 2)
    is_kept = (sign * r > 0) & (
        ndtri(np.minimum(p, 1) / 2) <= np.sqrt(np.fmin(m / links["visits"].to_numpy(), 1)) * needed
    )
    return {"partial_r_low": ends.min(axis=0), "partial_r_high": ends.max(axis=0), "stability": is_kept.mean(axis=0)}


def sensitivity(setup: Setup, found: Found, workers: Workers, seed: int) -> pd.DataFrame:
    """Measure what the study can detect. The table has a row for each strength r and lag, with the numbers of links
    planted and found.
    """
    rng = np.random.default_rng(seed)
    plan, is_found = _plan(setup, found, rng), np.zeros(0, np.int64)
    if len(plan):
        added = planted_effects(setup, found.conditions, plan, rng)
        copies = [(plan[rows], added[rows]) for rows in plan["copy"].to_numpy() == np.unique(plan["copy"])[:, None]]
        within = Workers(max(workers.threads // len(copies), 1))  # many taxa need only one copy
        is_found = np.concatenate(workers.map(lambda copy: _are_found(setup, found, *copy, within), copies))
    counts = plan.assign(found=is_found.astype(np.int64)).groupby(["r", "lag"])["found"]
    return counts.agg(planted="size", found="sum").reset_index()


def _plan(setup: Setup, found: Found, rng: np.random.Generator) -> pd.DataFrame:
    """Choose the links to plant, between unlinked taxa. No taxon is used twice in one copy."""
    family, taxa = setup.family, np.flatnonzero(~setup.family.is_environment)
    cells = list(product(STRENGTHS, range(min(family.max_delay, 1) + 1)))
    copy = np.repeat(np.arange(_MOST_COPIES), taxa.size // 2)
    source, target = np.reshape([rng.permutation(taxa)[: taxa.size // 2 * 2] for _ in range(_MOST_COPIES)], (-1, 2)).T
    plan = pd.DataFrame({"copy": copy, "source": source, "target": target, "pair": family.pair_numbers(source, target)})
    plan = plan[family.is_asked(source, target) & ~plan["pair"].isin(found.links["pair"])][: PLANTED * len(cells)]
    r, lag = np.array(cells)[np.arange(len(plan)) % len(cells)].T
    return plan.assign(r=r, lag=lag.astype(np.int64))


def _are_found(setup: Setup, found: Found, plan: pd.DataFrame, added: Floats, workers: Workers) -> Booleans:
    """Test the links that were planted in one copy.

    Each link of one copy is judged as if it were the only one planted: with the weights of the real network's
    hidden drivers, and by the p that one more link of that network would need.
    """
    real, scaled = setup.conditional, with_effects(setup, plan["target"].to_numpy(), added)
    design = replace(real.design, scaled=scaled, hidden=real.predictors.parts.hidden_weights)
    source, target = np.vstack([plan[["source", "target"]], plan.loc[plan["lag"] == 0, ["target", "source"]]]).T
    tests = Conditional(design, real.spans, real.max_q, spread=real.spread).tests_of(source, target, workers)
    best = best_tests(setup.family.pair_tests(tests), found.shares)
    return np.isin(plan["pair"], best["pair"][best["p"] <= found.limits[best["kind"]]])


def planted_effects(setup: Setup, conditions: pd.DataFrame, plan: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """Compute links x visits: what each link of the plan (source, target, r, lag) adds to its target's log
    abundance,

        d[t] = a d[t-1] + s r / sqrt(1 - r^2) x[t-lag].

    Here a is the target's autoregression, and s the SD of its innovations given the drivers and its `conditions`.
    x is what the drivers leave of the source (at lag 0, of its innovations), with an SD of 1. So x correlates r
    with the target's new innovations. Links act between true abundances, so s leaves out the counting noise, and
    x correlates with the counted source only as far as that noise allows.
    """
    predictors, visits = setup.conditional.predictors, setup.conditional.design.visits
    source, target, r, lag = (plan[name].to_numpy() for name in ("source", "target", "r", "lag"))
    factors, (source, target) = np.unique([source, target], return_inverse=True)
    residuals, innovations = _undriven(setup, factors)
    seen, noise = predictors.parts.seen[factors], _counting_variances(setup, factors)
    room = 1 - (predictors.known.rank + 2 * len(predictors.hidden)) / len(visits)
    degrees = np.maximum(seen.sum(axis=1) * room, 1)

    x = np.where(lag[:, None] == 0, innovations[source], residuals[source])
    variance = np.maximum(squares(x) / degrees[source], 1e-12)[:, None]
    unseen = np.minimum(noise[source, None] / variance, 1)
    x = np.sqrt((1 - unseen) / variance) * x + np.sqrt(unseen) * rng.normal(size=x.shape) * seen[source]
    x = np.where(lag[:, None] == 0, x, visits.a_step_earlier(x))

    of_scores = conditions[~conditions["of_growth"]]
    left = (1 - of_scores["r"] ** 2).groupby(of_scores["target"]).prod().reindex(factors, fill_value=1).to_numpy()
    s = np.sqrt(np.maximum(squares(innovations) / degrees * left - noise, 0))
    last = visits.a_step_earlier(residuals)
    a = np.clip(dots(residuals, last) / np.maximum(squares(last), 1e-12), 0, 1)
    grid = np.nan_to_num(visits.on_grid(x * (s[target] * r / np.sqrt(1 - r**2))[:, None]))
    for step in range(1, visits.steps):
        grid[..., step] += a[target, None] * grid[..., step - 1]
    return visits.before(grid) * seen[target]


def with_effects(setup: Setup, targets: Integers, added: Floats) -> Scaled:
    """Add the planted effects to the scaled series.

    Zeros stay zeros, tied below a taxon's other values.
    """
    old, visits = setup.conditional.design.scaled, setup.conditional.design.visits
    values, scores, amounts, logs = (each.copy() for each in (old.values, old.scores, old.amounts, old.logs))
    is_zero = amounts[targets] == 0
    moved = values[targets] + added * ~is_zero
    values[targets] = np.where(is_zero, np.fmin.reduce(moved, axis=1, keepdims=True), moved)
    scores[targets] = smoothed_scores(values[targets], visits)
    amounts[targets] *= np.exp(np.where(np.isnan(amounts[targets]), 0, added))
    logs[targets] += added
    return replace(old, values=values, scores=scores, amounts=amounts, logs=logs)


def _undriven(setup: Setup, factors: Integers) -> tuple[Floats, Floats]:
    """Compute, on the scale of log abundance, what all drivers leave of the factors and of their innovations."""
    predictors = setup.conditional.predictors
    values = np.where(predictors.parts.seen[factors], predictors.design.scaled.values[factors], np.nan)
    parts = decompose(
        values, predictors.visits, predictors.terms, np.zeros(factors.size, bool), np.empty((0, factors.size))
    )
    weights = predictors.parts.weights
    left = predictors.given_hidden(np.stack([parts.residuals, parts.unique], axis=1) * weights, factors) / weights
    return left[:, 0], left[:, 1]


def _counting_variances(setup: Setup, factors: Integers) -> Floats:
    """Estimate the counting noise in each factor's log abundance: the mean of 1 / (reads + 1/2), or 0 without reads."""
    reads = setup.panel.scaled.amounts[factors] / setup.panel.read_size[factors]
    seen = setup.conditional.predictors.parts.seen[factors]
    variances = np.nan_to_num(np.minimum(1 / (reads + 0.5), _MOST_COUNTING_VARIANCE))
    return np.asarray((variances * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1))
