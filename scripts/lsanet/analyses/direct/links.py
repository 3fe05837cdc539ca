"""Find the direct links of a study, describe the drivers that were allowed for, and warn of what may mislead."""

from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from lsanet.analyses.direct import Direct, tuning, uncertainty
from lsanet.analyses.direct.partial_correlation import correlation_p
from lsanet.analyses.direct.regressions import DRIVER_LAGS, Predictors
from lsanet.analyses.direct.results import (
    DRIVER_KINDS,
    PAIR_COLUMNS,
    TEST,
    DirectLinks,
    allowed_for,
    sensitivity_sentence,
)
from lsanet.analyses.direct.search import Found, Setup, prepare, search, with_windows
from lsanet.config.settings import Score
from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.core.wording import counted, listed
from lsanet.study.drivers import Driver, stacked
from lsanet.study.model import Study
from lsanet.study.nests import fitted_nests
from lsanet.study.regression import Projection, basis, dots, residualize, residuals, squares, unit
from lsanet.study.scale import normal_scores
from lsanet.study.visits import Visits

# Events come before the trend, since the time effect of subjects on one schedule takes in all of an event.
_IN_TURN = ("season", "events", "trend", "depth", "covariates", "total", "environment", "closure", "hidden")
_NOTABLE_SPREAD = 1.15


def find_direct_links(
    study: Study,
    direct: Direct,
    score: Score,
    workers: Workers,
    seed: int = 0,
    parts: list[pd.DataFrame] | None = None,
) -> DirectLinks:
    """Find the direct links of a study, with their intervals, the drivers and the study's sensitivity.

    `seed` chooses the pairs in which links are planted. `parts` are all chunks' first_tests, if they were made.
    """
    setup = prepare(study, direct, score)
    if isinstance(setup, str):
        return DirectLinks(skipped=setup, notes=[setup])
    tests = (
        setup.conditional.tests(workers) if parts is None else pd.concat([part for part in parts if len(part.columns)])
    )
    return _described(setup, tests, workers, seed)


def first_tests(study: Study, direct: Direct, score: Score, workers: Workers, chunk: tuple[int, int]) -> pd.DataFrame:
    setup = prepare(study, direct, score)
    return pd.DataFrame() if isinstance(setup, str) else setup.conditional.tests(workers, chunk=chunk)


def _described(setup: Setup, tests: pd.DataFrame, workers: Workers, seed: int) -> DirectLinks:
    study, order, conditional = setup.study, setup.order, setup.conditional
    found = search(conditional, setup.family, tests, workers)
    links = with_windows(found.links, found.shortlist, conditional)
    links = links.assign(**uncertainty.intervals(conditional, setup.family, found, workers))
    power = uncertainty.sensitivity(setup, found, workers, seed)

    predictors, factors = conditional.predictors, study.factors.take(order)
    drivers = setup.drivers + found_drivers(predictors)
    scores = normal_scores(setup.panel.values, predictors.visits)
    shares = variance_shares(drivers, predictors, found.conditions, scores)
    facts = _facts(setup, drivers, found) | {"sensitivity": sensitivity_sentence(power)}
    facts["tracked"] = tracked_drivers(predictors, factors["id"].tolist())
    facts["closure_limits"] = predictors.closure.limits(study.provenance.tables, len(predictors.visits))
    summary = f"The direct network has {counted(len(links), 'link')}, allowing for {allowed_for(facts)}."
    notes, warnings = remarks(setup, facts, links)
    return DirectLinks(
        pairs=_as_pairs(links, order),
        total=setup.family.total,
        drivers=driver_table(drivers, scores, study, predictors.visits),
        variance_shares=shares.take(np.argsort(order)).reset_index(drop=True),
        notes=[note for note in (setup.panel.season.note, summary, facts["sensitivity"], *notes) if note],
        warnings=warnings,
        facts=facts,
        terms=np.vstack([driver.terms for driver in drivers]),
        term_drivers=[driver.name for driver in drivers for _ in driver.terms],
        influences=_influences(found, order),
        driver_kinds={driver.name: driver.kind for driver in drivers},
        sensitivity=power,
        loadings=loading_table(predictors, factors),
        shares=found.shares,
    )


def _as_pairs(links: pd.DataFrame, order: Integers) -> pd.DataFrame:
    source, target = order[links["source"]], order[links["target"]]
    start, lag, x_leads = links["start"] + 1, links["lag"], source < target
    pairs = links.assign(
        x=np.minimum(source, target),
        y=np.maximum(source, target),
        x_start=start - lag * x_leads,
        y_start=start - lag * ~x_leads,
        delay=np.where(x_leads, -lag, lag),
        test=TEST,
        partial_r=links["r"],
    )
    return pairs[list(PAIR_COLUMNS)].astype(PAIR_COLUMNS).sort_values(["x", "y"], ignore_index=True)


def _influences(found: Found, order: Integers) -> pd.DataFrame:
    both = pd.concat([found.links, found.conditions]).drop_duplicates(["source", "target"])
    ends = {end: order[both[end]] for end in ("source", "target")}
    return pd.DataFrame(ends | {"lag": both["lag"].to_numpy(), "sign": np.sign(both["r"].to_numpy())})


def _facts(setup: Setup, drivers: list[Driver], found: Found) -> dict[str, Any]:
    design, kinds = setup.conditional.design, [driver.kind for driver in drivers]
    return {
        "subjects": design.visits.subjects,
        "nests": fitted_nests(setup.study).size,
        "clustered": bool(design.clusters.max() + 1 < design.visits.subjects),
        "time_points": len(design.visits),
        "season": setup.panel.season.name,
        "season_steps": setup.panel.season.period,
        "depth": "depth" in kinds,
        "closure": "closure" in kinds,
        "covariates": [driver.name for driver in drivers if driver.kind == "covariates"],
        "environment": int(design.scaled.is_environment.sum()),
        "hidden_drivers": kinds.count("hidden"),
        "curved_trend": setup.is_trend_curved,
        "max_delay": design.max_delay,
        "pairs": setup.family.total,
        "links": len(found.links),
        "events": [driver.name for driver in drivers if driver.kind == "events"],
        "total": any(driver.kind == "total" for driver in design.drivers),
        "growth": setup.conditional.growth is not None,
        "windows": bool(len(setup.conditional.spans)),
        "spread": round(setup.conditional.spread, 2),
        "refits": uncertainty.REFITS,
        "left_out": "subjects" if uncertainty.leaves_out_subjects(design.visits) else "time",
    }


def tracked_drivers(predictors: Predictors, ids: list[str]) -> list[dict[str, Any]]:
    """List each environment factor whose innovations correlate with a hidden driver's, at a p of 0.05 over all
    factors, drivers and lags. Its `r` is that of the two trajectories, at the best lag and given the known
    drivers.
    """
    visits, parts, lags = predictors.visits, predictors.parts, range(predictors.design.max_delay + 1)
    variables, tracked = np.flatnonzero(predictors.design.scaled.is_environment), []
    changes = parts.hidden_weights @ parts.innovations
    room = 1 - (predictors.known.rank + len(visits.own_lags)) / len(visits)
    for row in variables.tolist():
        own = np.stack([parts.innovations[row], parts.residuals[row], parts.seen[row]])
        new, level, seen = np.nan_to_num(visits.at_lags(visits.on_grid(own), lags))
        for number, (driver, change) in enumerate(zip(predictors.hidden[:, 0], changes, strict=True), 1):
            p = correlation_p(dots(unit(new), unit(change * seen)) ** 2, np.maximum(room * seen.sum(axis=1) - 1, 1))
            if p[lag := p.argmin()] * variables.size * len(changes) * len(lags) <= 0.05:
                r = round(float(unit(level[lag]) @ unit(driver * seen[lag])), 2)
                tracked.append({"variable": ids[row], "driver": f"hidden {number}", "r": r})
    return tracked


def remarks(setup: Setup, facts: dict[str, Any], links: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Return the notes and the warnings that a reader of this direct network needs."""
    notes: list[str] = []
    if facts["nests"]:
        notes.append(
            "With `nested_in`, direct links rest on how a subject differs from the others of its group. Whatever "
            "moves a whole group alike, such as a variable that was measured once for it, can have no link."
        )
    if facts["spread"] >= _NOTABLE_SPREAD:
        notes.append(
            f"Tests of lagged links vary {facts['spread']:.1f} times as much here as between quick, unrelated series. "
            "Their p-values allow for that, so a lagged link needs more evidence."
        )
    warnings = facts["closure_limits"] + (smoothness_warnings(setup) if len(links) else [])
    linked = set(setup.study.factors["id"].take(setup.order[links["source"]]))
    for variable, rows in groupby(facts["tracked"], itemgetter("variable")):
        said = f"{variable} tracks " + listed([f"{each['driver']} (r = {each['r']:.2f})" for each in rows])
        if variable in linked:
            warnings.append(f"{said}. Its direct links include what it shares with hidden drivers, and may be theirs.")
        else:
            notes.append(f"{said}.")
    if facts["hidden_drivers"] < (wanted := setup.study.drivers.hidden_count or 0):
        warnings.append(
            f"drivers.hidden is {wanted}, but the study has taxa and time points for only "
            f"{counted(facts['hidden_drivers'], 'hidden driver')}."
        )
    return notes, warnings


def smoothness_warnings(setup: Setup) -> list[str]:
    if setup.autocorrelation <= tuning.TOO_SMOOTH:
        return []
    return [
        "The series are slow or very smooth: without trend and season, samples two apart have a median correlation of "
        f"{setup.autocorrelation:.2f}. Such series get false direct links, the smoothest mostly false ones, so treat "
        "them as leads, even where the self-check passes them: it counts too few of those with a lag. Read the "
        "dynamics instead (dynamics/edges.tsv), which model growth; set dynamics.enabled: true if they did not run."
    ]


def found_drivers(predictors: Predictors) -> list[Driver]:
    """List the hidden drivers, each with its last value as a second term, and closure."""
    drivers = []
    for number, terms in enumerate(predictors.hidden[:, : len(DRIVER_LAGS)], 1):
        drivers.append(Driver(f"hidden {number}", "hidden", terms, terms[0] / max(terms[0].std(), 1e-12)))
    closures = [each.closure - np.nanmean(each.closure) for each in predictors.design.scaled.compositions]
    if closures:
        terms = np.nan_to_num(np.array(closures))
        drivers.append(Driver("closure", "closure", terms, terms.mean(axis=0) / max(terms.mean(axis=0).std(), 1e-12)))
    return drivers


def driver_table(drivers: list[Driver], scores: Floats, study: Study, visits: Visits) -> pd.DataFrame:
    """Tabulate the drivers' trajectories, with a row for each visit, by subject and then by step, which counts from
    1.
    """
    levels = Projection(stacked([], visits), visits.subject)
    table = pd.DataFrame({"step": visits.step + 1, "time": np.array(study.grid.labels)[visits.step]})
    if visits.subjects > 1:
        table.insert(0, "subject", np.array(study.subjects)[visits.subject])
    for driver in drivers:
        is_given = driver.trajectory is not None
        table[driver.name] = driver.trajectory if is_given else _main_pattern(levels.residualize(driver.terms), scores)
    return table.take(np.argsort(visits.subject, kind="stable")).reset_index(drop=True)


def _main_pattern(terms: Floats, scores: Floats) -> Floats:
    """Find the mix of the terms that the factors follow most, with an SD of 1. It is positive where it is most
    extreme.
    """
    orthonormal = basis(terms)
    if not len(orthonormal):
        return np.zeros(terms.shape[1])
    loadings = np.nan_to_num(scores) @ orthonormal.T
    pattern = np.linalg.eigh(loadings.T @ loadings)[1][:, -1] @ orthonormal
    return np.asarray(pattern * np.sign(pattern[np.abs(pattern).round(9).argmax()]) * np.sqrt(pattern.size))


def loading_table(predictors: Predictors, factors: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each taxon's correlation with each hidden driver, given the known drivers. `factors` are in the
    design's order, and the result is in that of their index.
    """
    parts, drivers = predictors.parts, predictors.hidden[:, 0]
    r = unit(parts.residuals) @ drivers.T / np.sqrt(np.maximum(parts.seen @ drivers.T**2, 1e-12))
    loadings = pd.DataFrame(r, factors.index, [f"hidden {number + 1}" for number in range(len(drivers))])
    return factors.loc[factors["kind"] == "taxon", ["id", "label"]].join(loadings).sort_index(ignore_index=True)


def variance_shares(
    drivers: list[Driver], predictors: Predictors, conditions: pd.DataFrame, scores: Floats
) -> pd.DataFrame:
    """Split the variance of each factor's normal scores within subjects among the kinds of driver. Each kind gets
    what the kinds before it have left, less what as many random terms would explain.
    """
    visits, counts, own = predictors.visits, (~np.isnan(scores)).sum(axis=1), np.zeros(scores.shape)
    terms, unexplained, shares = stacked([], visits), np.ones(len(scores)), {}
    left, projection = np.nan_to_num(residuals(scores, terms, visits.subject)), Projection(terms, visits.subject)
    variance = np.maximum(squares(left), 1e-12) / np.maximum(counts - projection.rank, 1)
    for kind in _IN_TURN:
        if more := [driver.terms for driver in drivers if driver.kind == kind]:
            terms = np.vstack([terms, *more])
            left, projection = (
                np.nan_to_num(residuals(scores, terms, visits.subject)),
                Projection(terms, visits.subject),
            )
        if kind == "environment":
            own = _environment_parts(predictors, conditions)
        remaining = squares(left) - (left * (unit(projection.residualize(own)) if own.any() else 0)).sum(axis=1) ** 2
        now = np.clip(remaining / np.maximum(counts - projection.rank, 1) / variance, 0, unexplained)
        shares[kind], unexplained = unexplained - now, now
    return pd.DataFrame({f"variance_{kind}": shares[kind] for kind in DRIVER_KINDS})


def _environment_parts(predictors: Predictors, conditions: pd.DataFrame) -> Floats:
    """Return factors x visits: what the environment factors among each taxon's conditions explain of it."""
    is_environment, parts = predictors.design.scaled.is_environment, predictors.parts
    explained = np.zeros(parts.seen.shape)
    followed = conditions[is_environment[conditions["source"]] & ~is_environment[conditions["target"]]]
    for target, rows in followed.groupby("target"):
        row, numbers = int(str(target)), rows["lag"] * is_environment.size + rows["source"]
        variables = basis(predictors.candidates.rows[numbers] / parts.weights * parts.seen[row])
        explained[row] = parts.residuals[row] - residualize(parts.residuals[row], variables)
    return explained
