"""Find the direct links of a study."""

from typing import Any

import numpy as np
import pandas as pd

from lsanet.config.settings import Score
from lsanet.core.arrays import Integers
from lsanet.core.parallel import Workers
from lsanet.core.wording import counted
from lsanet.direct import Direct
from lsanet.direct.conditional import Conditional
from lsanet.direct.courses import driver_table, found_drivers, variance_shares
from lsanet.direct.departures import Departures, find_departures
from lsanet.direct.description import NOT_PROOF, allowed_for
from lsanet.direct.drivers import Driver, known_basis, known_drivers
from lsanet.direct.evidence import PartialTest
from lsanet.direct.limits import FEWEST_FREEDOM, why_skipped, why_too_many_terms
from lsanet.direct.model import PAIR_COLUMNS, TEST, DirectLinks
from lsanet.direct.pairs import search
from lsanet.direct.scale import normal_scores, scale
from lsanet.direct.visits import Visits
from lsanet.series.model import Series
from lsanet.series.season import Season, find_season, slow_cycles
from lsanet.significance.pairs import count_pairs, pair_groups

_TOO_SMOOTH = 0.65  # simulated communities gave mostly true links at 0.6, and mostly false ones at 0.75


def find_direct_links(series: Series, direct: Direct, score: Score, workers: Workers) -> DirectLinks:
    visits, factors = Visits.of(series.sampled), len(series.factors)
    max_delay = min(score.max_delay, visits.steps - 1)
    if note := why_skipped(direct.enabled, factors, visits.subjects, visits.steps, max_delay, len(visits)):
        return DirectLinks(skipped=note, notes=[note])

    # Working in the order of the IDs keeps rounding and ties from depending on the order of the rows.
    order = np.argsort(series.factors["id"].to_numpy(str), kind="stable")
    scaled = scale(series, visits, order)
    season = find_season(direct.season, series.grid, visits.on_grid(scaled.scores), "direct.season")
    drivers = known_drivers(series, visits, season.period)
    known = known_basis(drivers, visits)
    if note := why_too_many_terms(len(visits), len(known)):
        return DirectLinks(skipped=note, notes=[note])

    hidden = None if direct.hidden == "auto" else int(direct.hidden)
    departures = find_departures(scaled, visits, known, max_delay, hidden)
    memory = _usual_memory(departures)
    if cycles := _cycles_left(departures):
        drivers = known_drivers(series, visits, season.period, cycles)
        departures = find_departures(scaled, visits, known_basis(drivers, visits), max_delay, hidden)
    conditional = Conditional(departures, max_delay, direct.max_q)
    total, groups = count_pairs(series, score), pair_groups(series.factors, score.pairs)[order]
    links, tests = search(conditional, groups, total, max_delay, direct.max_q, workers)

    drivers += found_drivers(departures)
    scores = normal_scores(visits.before(series.measured)[order], visits)
    facts = _facts(departures, drivers, season)
    facts |= {"curved_trend": cycles > 0, "max_delay": max_delay, "pairs": total, "links": len(links)}
    found = f"The direct network has {counted(len(links), 'link')}, allowing for {allowed_for(facts)}. {NOT_PROOF}"
    return DirectLinks(
        pairs=_as_pairs(links, order),
        total=total,
        drivers=driver_table(drivers, scores, series, visits),
        variance_shares=variance_shares(drivers, departures, scores).take(np.argsort(order)).reset_index(drop=True),
        notes=[season.note, found],
        warnings=_warnings(direct, facts, memory),
        facts=facts,
        terms=np.vstack([driver.terms for driver in drivers]),
        term_drivers=[driver.name for driver in drivers for _ in driver.terms],
        influences=_influences(links, tests, order),
    )


def _usual_memory(departures: Departures) -> float:
    memories = PartialTest(departures.visits).memory(departures.targets)
    return float(np.median(memories[memories != 0])) if memories.any() else 0


def _cycles_left(departures: Departures) -> float:
    """Of slow courses that the drivers leave, such as a succession or a season seen only twice, as far as there are
    visits to spare. The course of several subjects bends already."""
    visits = departures.visits
    if visits.subjects > 1:
        return 0
    left = np.array([departures.undriven(factor) for factor in range(len(departures.seen))]) / departures.weights
    spare_terms = len(visits) - len(departures.known) - FEWEST_FREEDOM
    cycles = slow_cycles(visits.on_grid(np.where(departures.seen, left, np.nan)))
    return max(min(cycles, (spare_terms - 1) // 2), 0)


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


def _influences(links: pd.DataFrame, tests: pd.DataFrame, order: Integers) -> pd.DataFrame:
    both = pd.concat([links, tests[tests["chosen"]].sort_values("p")]).drop_duplicates(["source", "target"])
    ends = {end: order[both[end]] for end in ("source", "target")}
    return pd.DataFrame(ends | {"lag": both["lag"].to_numpy(), "sign": np.sign(both["r"].to_numpy())})


def _facts(departures: Departures, drivers: list[Driver], season: Season) -> dict[str, Any]:
    return {
        "subjects": departures.visits.subjects,
        "time_points": len(departures.visits),
        "season": season.name,
        "season_steps": season.period,
        "depth": any(driver.kind == "depth" for driver in drivers),
        "closure": bool(departures.scaled.compositions),
        "covariates": [driver.name for driver in drivers if driver.kind == "covariates"],
        "environment": int(departures.scaled.is_environment.sum()),
        "hidden_drivers": len(departures.hidden),
    }


def _warnings(direct: Direct, facts: dict[str, Any], memory: float) -> list[str]:
    warnings = []
    if facts["links"] and memory > _TOO_SMOOTH:
        warnings.append(
            f"The series are very smooth: samples two apart have a median correlation of {memory:.2f}, without trend "
            "and season. Many direct links of such series are false. Treat them as leads, and see which "
            "stay with a longer interpolation.step."
        )
    if direct.hidden != "auto" and facts["hidden_drivers"] < int(direct.hidden):
        warnings.append(
            f"direct.hidden is {direct.hidden}, but the study has taxa and time points for only "
            f"{counted(facts['hidden_drivers'], 'hidden driver')}."
        )
    return warnings
