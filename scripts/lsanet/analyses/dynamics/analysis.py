"""Run the dynamics as an analysis of the workflow, and turn its ordered pairs into a network."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lsanet.analyses.dynamics import BLOCK, FEWEST_INTERVALS, NO_NETWORK, PAIRS, why_skipped
from lsanet.core.analysis import Outcome
from lsanet.core.wording import agreeing, counted
from lsanet.errors import examples

if TYPE_CHECKING:
    from lsanet.analyses.dynamics.fit import Effects
    from lsanet.analyses.dynamics.observations import Observations
    from lsanet.config.settings import Settings
    from lsanet.core.arrays import Integers
    from lsanet.core.parallel import Workers
    from lsanet.network.model import Networks
    from lsanet.study.model import Series, Study

DISAGREEMENT = 0.5  # between the chains' probabilities
MANY_SUBJECTS = 300  # from which the table `linked` of `make dynamics` has false effects
_NORMAL_95 = 1.959964


def run(study: Study, settings: Settings, workers: Workers) -> Outcome:
    return gather(study, settings, workers, [run_chunk(study, settings, workers, (0, 1))])


def run_chunk(study: Study, settings: Settings, workers: Workers, chunk: tuple[int, int]) -> Outcome:
    """Fit the pairs of some blocks of targets. The priors are learnt within a block, whatever the number of chunks."""
    options, taxa = settings.dynamics, int((study.factors["kind"] == "taxon").sum())
    intervals = int(study.sampled.sum() - study.sampled.any(axis=1).sum())
    if note := why_skipped(options.enabled, taxa, len(study.factors), intervals):
        return Outcome(note, notes=[note])

    from lsanet.analyses.dynamics.fit import GrowthModel
    from lsanet.analyses.dynamics.observations import observe

    observations, known = observe(study.allowing_for(settings.drivers))
    if note := _why_no_targets(observations):
        return Outcome(note, notes=[note])
    quiet = replace(workers, label="")
    model = GrowthModel(observations, settings.drivers.hidden_count, settings.seed)
    blocks = _blocks(observations)[chunk[0] :: chunk[1]]
    effects = replace(workers, threads=1).map(lambda rows: model.effects_on(rows, options, quiet), blocks)
    facts = {
        "targets": int(observations.is_target.sum()),
        "intervals": observations.starts.size,
        "time_unit": {"date": "day", "order": "sample", "number": "unit of time"}[study.grid.time_kind],
        "known_drivers": known,
        "hidden_drivers": len(model.drivers.weights),
        "estimated_total": bool((observations.composition >= 0).any()),
    }
    is_taxon = (study.factors["kind"] == "taxon").to_numpy()[study.id_order]
    notes = _on_sources_only(
        study, study.factors["label"].to_numpy()[study.id_order][is_taxon & ~observations.is_target].tolist()
    )
    return Outcome(notes=notes, summary=facts, details=[_pair_table(each, observations.ids) for each in effects])


def links(sham: Study, settings: Settings, workers: Workers, real: Outcome) -> pd.DataFrame:
    """Find a sham's edges, without the probabilities of the pairs that are none."""
    from lsanet.analyses.dynamics.fit import GrowthModel
    from lsanet.analyses.dynamics.observations import observe

    observations, found = observe(sham.allowing_for(settings.drivers))[0], []
    if not _why_no_targets(observations):
        model = GrowthModel(observations, settings.drivers.hidden_count, settings.seed)
        for rows in _blocks(observations):
            if effects := model.likely_effects_on(rows, settings.dynamics, replace(workers, label="")):
                pairs = _pair_table(effects, observations.ids)
                found += pairs[pairs["probability"] >= settings.dynamics.min_probability].to_dict("records")
    return pd.DataFrame(found, columns=["source", "target"]).assign(lag=1, is_link=True)


def _blocks(observations: Observations) -> list[Integers]:
    targets = np.flatnonzero(observations.is_target)
    count = -(-targets.size // BLOCK)
    return [targets[block::count] for block in range(count)]


def gather(study: Study, settings: Settings, workers: Workers, parts: list[Outcome]) -> Outcome:
    if parts[0].skipped:
        return parts[0]
    pairs = pd.concat([table for part in parts for table in part.details])
    pairs = pairs.sort_values(["probability", "source", "target"], ascending=[False, True, True], ignore_index=True)
    disputed, labels = pairs[pairs["disagreement"] > DISAGREEMENT], study.factors.set_index("id")["label"]
    warnings = []
    if len(disputed):
        names = [
            f"{labels[source]} on {labels[target]}" for source, target in disputed[["source", "target"]].to_numpy()
        ]
        warnings.append(
            f"The growth model's two Markov chains disagree on {counted(len(names), 'effect')} ({examples(names)}), so "
            f"{agreeing(len(names), 'its probability is', 'their probabilities are')} rough. The column `disagreement` "
            f"of {PAIRS} shows all. Set dynamics.effort: {4 * settings.dynamics.effort} for longer chains."
        )
    facts = parts[0].summary | {"disputed_pairs": len(disputed)}
    edges, notes = edge_table(pairs, settings.dynamics.min_probability, study.factors, None), parts[0].notes
    if len(edges) and len(study.subjects) >= MANY_SUBJECTS:
        warnings.append(
            f"Among as many as {len(study.subjects):,} subjects, two taxa that merely move at the same time can get a "
            "growth effect, and the self-check does not count those. Doubt an effect whose pair has a link at lag 0."
        )
    if withheld := int(edges["effect_low"].isna().sum()):
        notes = [
            *notes,
            f"The interval of {counted(withheld, 'growth effect')} is withheld, as the subjects differ much in the "
            "target's level. Such an effect keeps its sign, but comes out about a third too small.",
        ]
    links = edges[["source", "target", "lag"]]
    return Outcome(tables={PAIRS: pairs}, notes=notes, warnings=warnings, summary=facts, links=links)


def add_networks(networks: Networks, outcome: Outcome, series: Series, settings: Settings) -> Networks:
    from lsanet.network.build import described_network

    direct = networks["direct"].edges if "direct" in networks else None
    edges = edge_table(outcome.tables[PAIRS], settings.dynamics.min_probability, series.factors, direct)
    return networks | {"dynamics": described_network("dynamics", series, edges, settings)}


def summarize(networks: Networks, outcome: Outcome) -> dict[str, Any]:
    from lsanet.network.summary import network_counts

    return {**network_counts(networks["dynamics"]), "facts": outcome.summary}


def _pair_table(effects: Effects, ids: list[str]) -> pd.DataFrame:
    """Tabulate the ordered pairs.

    The interval is the normal one with the posterior's mean and SD.
    """
    place, source = np.nonzero(effects.targets[:, None] != np.arange(len(ids)))
    names, chains = np.array(ids, object), effects.probabilities[:, place, source]
    effect, margin = effects.means[place, source], _NORMAL_95 * effects.sds[place, source]
    ends = {"source": names[source], "target": names[effects.targets[place]], "probability": chains.mean(axis=0)}
    interval = {"effect": effect, "effect_low": effect - margin, "effect_high": effect + margin}
    return pd.DataFrame(ends | interval | {"disagreement": np.ptp(chains, axis=0)})


def _why_no_targets(observations: Observations) -> str:
    if len(observations.ids) < 2:
        return f"{NO_NETWORK}: it needs at least two factors."
    if not observations.is_abundance.any():
        return (
            f"{NO_NETWORK}: growth is the change in the log of an abundance, and no table holds abundances. "
            "Values with negatives do not count, and nor do the shares of fewer than three taxa."
        )
    if not observations.is_target.any():
        return (
            f"{NO_NETWORK}: the taxa are mostly zeros, missing or unchanged. A taxon must be present in most "
            f"samples of a stretch, and change between two that have it at least {FEWEST_INTERVALS} times. "
            "Summing taxa with `rank` may help."
        )
    return ""


def _on_sources_only(study: Study, labels: list[str]) -> list[str]:
    note = (
        f"The growth of {study.counted(len(labels))} is not modelled, for too many zeros or gaps, or values "
        f"that are no abundances: {examples(labels)}. In the dynamics network such a taxon can only be a source."
    )
    return [note] if labels else []


def edge_table(
    pairs: pd.DataFrame, min_probability: float, factors: pd.DataFrame, direct: pd.DataFrame | None
) -> pd.DataFrame:
    """Turn the ordered pairs that are probable enough into edges.

    `relation` is the edge's sign, and then that of the edge back, or 0. `direct` holds the direct network's
    edges.

    That network has one link for a pair, so it agrees if the link has the sign of either of the pair's effects.
    """
    kept = pairs[(pairs["probability"] >= min_probability) & (pairs["effect"] != 0)].reset_index(drop=True)
    labels, is_positive = factors.set_index("id")["label"], kept["effect"].to_numpy() > 0
    ends = list(zip(kept["source"], kept["target"], strict=True))
    signs = dict(zip(ends, np.where(is_positive, "+", "-").tolist(), strict=True))
    relations = [f"{signs[pair]}/{signs.get(pair[::-1], '0')}" for pair in ends]
    edges = kept[["source", "target"]].assign(
        source_label=labels[kept["source"]].to_numpy(object),
        target_label=labels[kept["target"]].to_numpy(object),
        lag=1,  # by the next sample; this gives the edge its arrow
        sign=np.where(is_positive, "positive", "negative"),
        interaction=np.where(is_positive, "pdl", "ndl"),
        **{name: kept[name] for name in ("effect", "effect_low", "effect_high", "probability")},
        relation=np.array(relations, object),
    )
    if direct is None:
        return edges
    links = {
        frozenset((source, target)): "+" if sign == "positive" else "-"
        for source, target, sign in direct[["source", "target", "sign"]].to_numpy()
    }
    agrees = [links.get(frozenset(pair), "none") in relation for pair, relation in zip(ends, relations, strict=True)]
    return edges.assign(direct=np.array(agrees, bool))
