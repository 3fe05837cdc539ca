"""Check the association network, and gather all networks' checks into self_check.tsv."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

import pandas as pd

from lsanet.analyses.self_check import MOST_FALSE, TABLE
from lsanet.analyses.self_check.estimate import by_kind, expected_false
from lsanet.config.settings import Settings
from lsanet.core.analysis import ASSOCIATION, NetworkKind, Outcome, network_kinds
from lsanet.core.parallel import Workers
from lsanet.core.wording import counted
from lsanet.network.edges import is_edge
from lsanet.significance.candidates import prefilter_chunk, refine_chunk
from lsanet.significance.fdr import Corrected, correct
from lsanet.significance.methods import choose_test
from lsanet.significance.pairs import why_no_links
from lsanet.study.model import Series, Study
from lsanet.study.prepare import prepare_measured

COLUMNS = ["network", "kind", "links", "expected_false"]


def run(
    series: Series, settings: Settings, workers: Workers, corrected: Corrected, outcomes: Mapping[str, Outcome]
) -> Outcome:
    """Tabulate each network's links and the false ones among them. The other analyses have counted their own."""
    if why_no_links(series):
        return Outcome("The study is too short for a network, so there are no links to check.")
    associations = _edges(corrected, series, settings).query("is_link")
    test_name = choose_test(series, settings.pair_settings).name
    method = partial(_associations_in, test_name=test_name, settings=settings, workers=replace(workers, label=""))
    expected = expected_false(ASSOCIATION, associations, method, series, settings)
    checks = {ASSOCIATION.name: Outcome(links=associations, expected_false=expected), **outcomes}
    rows, unchecked = [], []
    for name, network in network_kinds().items():
        if not (check := checks.get(name)) or check.links is None:
            continue
        if check.expected_false:
            counts = by_kind(check.links, network).items()
            rows += [_row(network, kind, links, check.expected_false[kind]) for kind, links in counts]
        else:
            unchecked.append(f"The {network.title} has no self-check, as its method could analyse none of the shams.")
    split = {row["network"] for row in rows if row["kind"] != "all"}  # these are judged kind by kind
    warnings = [
        f"{row['sentence']} That is over a quarter, so do not rely on them. The report's findings leave them out."
        for row in rows
        if not row["trusted"] and (row["kind"] != "all" or row["network"] not in split)
    ]
    headline = " ".join(row["sentence"] for row in rows if row["kind"] == "all" and row["links"] and row["trusted"])
    table = pd.DataFrame(rows, columns=COLUMNS)
    return Outcome(tables={TABLE: table}, headline=headline, warnings=warnings + unchecked, summary={"rows": rows})


def _row(network: NetworkKind, kind: str, links: int, expected: float) -> dict[str, Any]:
    what = counted(links, f"lagged {network.edge}" if kind == "lagged" else network.edge)
    what += " at lag 0" if kind == "lag 0" else ""
    is_trusted = expected <= MOST_FALSE * links
    false = f"about {round(expected):,}" if expected >= 1 else "fewer than 1" if is_trusted else f"about {expected:.1g}"
    sentence = f"Of {what}, {false} would appear in your data if none were real." if links else f"There are {what}."
    row = dict(zip(COLUMNS, (network.name, kind, links, round(expected, 2)), strict=True))
    return row | {"trusted": is_trusted, "sentence": sentence}


def _edges(corrected: Corrected, series: Series, settings: Settings) -> pd.DataFrame:
    """List the tested pairs with their lag and p, and whether each is an edge."""
    pairs, steps = corrected.pairs, len(series.grid.labels) - settings.score.extra_steps
    # The sizes that an edge needs hold in a sham too, whatever its p.
    large = pairs[is_edge(pairs, steps, replace(settings.network, max_p=1, max_q=1))]
    return pd.DataFrame(
        {"lag": large["delay"].abs(), "p": large["p"], "is_link": is_edge(large, steps, settings.network)}
    )


def _associations_in(sham: Study, test_name: str, settings: Settings, workers: Workers) -> pd.DataFrame:
    """Run LSA on a sham, with the test that the real study got."""
    measured = sham.samples.at_steps(len(sham.subjects), len(sham.grid.times), sham.replicates)
    series = Series(**{part.name: getattr(sham, part.name) for part in fields(Study)}, measured=measured)
    series = prepare_measured(series, settings.interpolation, settings.normalize, settings.autocorrelation)
    significance = replace(settings.significance, method=test_name)
    test = choose_test(series, replace(settings.pair_settings, significance=significance))
    candidates = prefilter_chunk(test, 0, 1, workers)
    refined = refine_chunk(test, candidates.pairs, candidates.histogram, workers, is_sham=True)
    return _edges(correct([refined], test.total, settings.fdr.method), series, settings)
