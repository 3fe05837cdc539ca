"""The few sentences that open the page."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lsanet.core.analysis import ASSOCIATION
from lsanet.core.arrays import Booleans
from lsanet.core.wording import agreeing, counted, listed
from lsanet.network.model import Network
from lsanet.report.contract import Chapter, Finding
from lsanet.report.views import Shown

_MOST_LINKS = 3


def findings(shown: Mapping[str, Shown], chapters: Mapping[str, Chapter], step: str) -> dict[str, list[Finding]]:
    """By topic: the surest links, what each analysis found, and last what the study could not show."""
    topics = {"Surest links": list(_surest_links(shown, step))}
    topics |= {
        name.capitalize(): [each for each in own.findings if not each.is_limit] for name, own in chapters.items()
    }
    topics["Limits"] = [*(each for own in chapters.values() for each in own.findings if each.is_limit), *_twins(shown)]
    return {topic: found for topic, found in topics.items() if found}


def may_be_twins(network: Network) -> Booleans:
    """For each edge: the two share at least an order, no known name down to the genus differs, and there are no
    sequences to tell."""
    if "identity" not in network.edges:
        return np.zeros(len(network.edges), bool)
    first, second = network.nodes[["order", "family", "genus"]].to_numpy(object)[network.ends.T]
    is_known = (first != "") & (second != "")
    is_alike = is_known.any(axis=1) & ~(is_known & (first != second)).any(axis=1)
    return np.asarray(is_alike & network.edges["identity"].isna())


def _surest_links(shown: Mapping[str, Shown], step: str) -> Iterator[Finding]:
    """From the networks that allow for shared drivers, if there are any. A link that more of those have comes first,
    and one that several have is told in the words of the first."""
    judged = [each for each in shown.values() if each.network.kind.is_adjusted] or list(shown.values())
    ranked = pd.concat([_candidates(each, shown) for each in judged], ignore_index=True)
    ranked = ranked[ranked.groupby(["low", "high"])["is_sure"].transform("all")]  # one network's doubt is enough
    ranked = ranked if ranked["may_be_twins"].all() else ranked[~ranked["may_be_twins"]]
    ranked = ranked.sort_values("backers", ascending=False, kind="stable")
    for name, row in ranked.drop_duplicates(["low", "high"])[["network", "row"]][:_MOST_LINKS].to_numpy():
        own = shown[name]
        others = [each.network.kind_name for each in _others(own, shown) if own.agrees_with(each)[row]]
        evidence = f"{own.network.kind.title.capitalize()}: {own.evidence(row)}."
        if others:
            evidence += f" It is also in the {listed(others)} {agreeing(len(others), 'network', 'networks')}."
        if may_be_twins(own.network)[row]:
            evidence += " The two are of one lineage, and may be one organism."
        yield Finding(_claim(own, row, step), evidence, edge=(name, row))
    if ranked.empty and (count := sum(int((~each.from_event).sum()) for each in judged)):
        why = "between twins, too uncertain, resting on one subject, or between two environment variables"
        yield Finding("No link is sure enough to name.", f"Of the {count:,} found, each is {why}.")


def _others(own: Shown, shown: Mapping[str, Shown]) -> list[Shown]:
    return [each for each in shown.values() if each is not own]


def _candidates(own: Shown, shown: Mapping[str, Shown]) -> pd.DataFrame:
    low, high = np.sort(own.network.ends).T
    backers = sum(own.agrees_with(other) * (1 + other.network.kind.is_adjusted) for other in _others(own, shown))
    columns = {"network": own.network.kind_name, "row": np.arange(low.size), "low": low, "high": high}
    return pd.DataFrame(columns).assign(is_sure=own.is_sure, backers=backers, may_be_twins=may_be_twins(own.network))


def _claim(shown: Shown, row: int, step: str) -> str:
    source, target, lag, sign = shown.edges.iloc[row][["source_label", "target_label", "lag", "sign"]]
    is_negative = sign == "negative"
    if shown.view.verbs:
        return f"{source} {shown.view.verbs[is_negative]} {target}."
    if lag:
        delay = step if lag == 1 and " " in step else counted(lag, "step") + f" of {step}" * (step != "1")
        return f"{target} {'falls' if is_negative else 'rises'} {delay} after {source} rises."
    return f"{source} falls as {target} rises." if is_negative else f"{source} and {target} rise and fall together."


def _twins(shown: Mapping[str, Shown]) -> Iterator[Finding]:
    counts = {name: int(each.flag("twins").sum()) for name, each in shown.items() if each.flag("twins").any()}
    if counts:
        name = next((name for name in counts if name != ASSOCIATION.name), ASSOCIATION.name)
        own, count = shown[name], counts[name]
        yield Finding(
            f"{count:,} of {counted(int((~own.from_event).sum()), own.network.kind.edge)} "
            f"{agreeing(count, 'joins', 'join')} twins.",
            "Such a link is no interaction: the sequences are so alike that both are probably one organism.",
            edge=(name, int(own.flag("twins").argmax())),
        )
