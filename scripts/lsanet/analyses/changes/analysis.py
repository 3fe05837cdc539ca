"""The test for changes as an analysis of the workflow."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lsanet.core.analysis import Outcome
from lsanet.core.wording import agreeing, counted

if TYPE_CHECKING:
    from lsanet.analyses.changes.links import ChangeTest
    from lsanet.analyses.changes.results import Compared
    from lsanet.analyses.changes.statistic import Tally
    from lsanet.config.settings import Settings
    from lsanet.core.parallel import Workers
    from lsanet.network.model import Networks
    from lsanet.study.model import Series, Study

_TEXTS = ["by", "source", "target", "first", "second", "source_label", "target_label", "change"]
COLUMNS = [*_TEXTS[:3], "lag", *_TEXTS[3:5], "r_first", "r_second", "p", "q", *_TEXTS[5:]]


def run(study: Study, settings: Settings, workers: Workers) -> Outcome:
    test = _test(study, settings)
    return _outcome(test, test.tallies(workers))


def run_chunk(study: Study, settings: Settings, workers: Workers, chunk: tuple[int, int]) -> list[Tally]:
    return _test(study, settings).tallies(workers, chunk)


def gather(study: Study, settings: Settings, workers: Workers, parts: list[list[Tally]]) -> Outcome:
    return _outcome(_test(study, settings), [sum(others, first) for first, *others in zip(*parts, strict=True)])


def _test(study: Study, settings: Settings) -> ChangeTest:
    from lsanet.analyses.changes.links import ChangeTest  # the jobs that only add the network need not load the test

    return ChangeTest(study.allowing_for(settings.drivers), settings)


def _outcome(test: ChangeTest, tallies: list[Tally]) -> Outcome:
    from lsanet.analyses.changes.links import any_of

    found, summary = [], {}
    for by in test.settings.changes.by:
        compared = test.compared(by, tallies)
        found += compared
        entry: dict[str, Any] = {
            "p": any_of(min(each.p for each in compared), len(compared)) if compared else None,
            "changed_links": sum(len(each.changed) for each in compared),
            "comparisons": [_summary(each) for each in compared],
        }
        if test.study.named_nests and is_too_small(entry, test.settings.changes.max_q):
            for part in entry, *entry["comparisons"]:
                part["p"] = None  # of a few cages, it would read as evidence that nothing changes
        summary[by] = entry
    headline = " ".join(_sentence(by, entry, test.settings.changes.max_q) for by, entry in summary.items())
    table = _table(found, test.study.factors)
    links = _edges(table)[["lag", "p"]]
    warnings, few = [*test.warnings], test.study.factors["id"][test.is_among_few_shares]
    if len(links) > 1 and table[["source", "target"]].isin(few.tolist()).any(axis=None):
        warnings.append(
            "Some changed links are among the shares of only a few taxa, where closure passes one pair's change on to "
            "others. Rely on the surest alone, keep more taxa, or give `total`."
        )
    return Outcome("", {"changes.tsv": table}, headline, [headline], warnings, summary, found, links)


def add_networks(networks: Networks, outcome: Outcome, series: Series, settings: Settings) -> Networks:
    from lsanet.network.build import described_network

    edges = _edges(outcome.tables["changes.tsv"])
    return networks | {"changes": described_network("changes", series, edges, settings)}


def _edges(table: pd.DataFrame) -> pd.DataFrame:
    """Give a pair one edge, for its surest change. Its sign is that of the difference in r."""
    table = table.sort_values(["q", "p"], kind="stable", ignore_index=True)
    pair = pd.factorize(pd.Series(map(frozenset, zip(table["source"], table["target"], strict=True)), dtype=object))[0]
    all_by = table["by"].groupby(pair).transform(lambda names: ", ".join(names.unique()))
    edges = table.assign(all_by=all_by.astype(str))[~pd.Index(pair).duplicated()].reset_index(drop=True)
    difference = (edges["r_second"] - edges["r_first"]).fillna(0)
    falls = difference < 0
    interaction = np.char.add(np.where(falls, "n", "p"), np.where(edges["lag"] > 0, "dl", "u"))
    edges = edges.assign(interaction=interaction, sign=np.where(falls, "negative", "positive"), difference=difference)
    first = ["source", "target", "source_label", "target_label", "interaction", "sign", "difference", "lag"]
    return edges[[*first, *edges.columns.drop(first)]]


def _table(found: list[Compared], factors: pd.DataFrame) -> pd.DataFrame:
    types = dict.fromkeys(COLUMNS, "float64") | dict.fromkeys(_TEXTS, "str") | {"lag": "int64"}
    parts = []
    for each in found:
        changed, levels = each.changed, np.array(each.levels)
        names = {level: levels[changed[level]] for level in ("first", "second")}
        for end in "source", "target":
            names[end], names[f"{end}_label"] = factors[["id", "label"]].to_numpy()[changed[end]].T
        parts.append(changed.assign(by=each.by, **names)[COLUMNS].astype(types))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS).astype(types)


def _summary(compared: Compared) -> dict[str, Any]:
    return {
        "levels": compared.levels,
        "time_points": np.bincount(compared.level).tolist(),
        "subjects": [np.unique(compared.subject[compared.level == each]).size for each in range(len(compared.levels))],
        "p": compared.p,
        "pairs": compared.pairs,
        "changed_links": len(compared.changed),
        "resampling": compared.scheme,
        "resamples": compared.resamples,
        "hidden_drivers": compared.hidden_drivers,
    }


def is_too_small(entry: dict[str, Any], max_q: float) -> bool:
    """Whether a variable, given by its entry in the summary, has too few resamples for any finding."""
    return not any(1 / (each["resamples"] + 1) <= max_q for each in entry["comparisons"])


def _sentence(by: str, entry: dict[str, Any], max_q: float) -> str:
    if is_too_small(entry, max_q):
        return f"The study is too small to find links that change with {by}."
    count = entry["changed_links"]
    links = f"{counted(count, 'link')} {agreeing(count, 'changes', 'change')}"
    return (
        f"{links if count else 'No link was found to change'} with {by}; for the whole network, p is {entry['p']:.2g}."
    )
