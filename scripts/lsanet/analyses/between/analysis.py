"""Find the links that lie between subjects, as an analysis of the workflow."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lsanet.analyses.between import FEWEST_SUBJECTS, TABLE
from lsanet.core.analysis import Outcome
from lsanet.core.wording import agreeing, counted

if TYPE_CHECKING:
    from lsanet.config.settings import Settings
    from lsanet.core.parallel import Workers
    from lsanet.study.model import Study

COLUMNS = [
    "source", "target", "r", "r_low", "r_high", "p", "q", "linked", "across_tables", "subjects", "source_label",
    "target_label",
]  # fmt: skip
MOST_PLOTTED = 40
_NONE = "No links between subjects are sought"
# Of at least 190 pairs within tables. Mice of four vendors have 28 to 72% linked, and 5 to 12% within vendors.
_FEWEST_TO_JUDGE, _MANY_LINKED = 190, 0.2


def run(study: Study, settings: Settings, workers: Workers) -> Outcome:
    options, subjects = settings.between, len(study.subjects)
    if options.enabled == "auto" and subjects < FEWEST_SUBJECTS:
        return Outcome(f"{_NONE}, as that needs {FEWEST_SUBJECTS} subjects and there are {subjects}.")

    import numpy as np

    from lsanet.analyses.between.correlation import FEWEST_CONTRASTS
    from lsanet.analyses.between.levels import Design
    from lsanet.analyses.between.pairs import MOST_LISTED, tested_pairs
    from lsanet.study.panel import Panel

    panel = Panel.at_own_times(study.allowing_for(settings.drivers).with_factors(study.id_order))
    design = Design.of(panel)
    tested = tested_pairs(panel, design, settings.score.pairs)
    if tested.pairs.empty:
        note = (
            f"{_NONE}: no pair of factors varies in enough subjects. That takes {FEWEST_CONTRASTS} more than the "
            f"{subjects - design.freedom} that go to the arms, covariates and times of the visits."
        )
        return Outcome(note, notes=[note])
    pairs = tested.pairs.assign(linked=tested.pairs["q"] <= options.max_q)
    pairs = pairs.sort_values(
        ["linked", "across_tables", "p", "first", "second"], ascending=[False, False, True, True, True]
    ).reset_index(drop=True)
    ids, labels = (panel.study.factors[column].to_numpy(object) for column in ("id", "label"))
    for end, column in ("source", "first"), ("target", "second"):
        pairs[end], pairs[f"{end}_label"] = ids[pairs[column]], labels[pairs[column]]
    links = pairs[pairs["linked"]]
    across = int(links["across_tables"].sum())
    within = tested.counts["within"]
    in_groups = within >= _FEWEST_TO_JUDGE and len(links) - across >= min(_MANY_LINKED * within, MOST_LISTED)
    summary = {
        "links": len(links),
        "links_across_tables": across,
        "pairs": sum(tested.counts.values()),
        "pairs_across_tables": tested.counts["across"],
        "subjects": subjects,
        "freedom": design.freedom,
        "in_groups": in_groups,
        "known_drivers": design.allows_for,
    }
    notes = [f"{TABLE} lists the {len(pairs):,} strongest of {summary['pairs']:,} pairs."]
    warnings = []
    if in_groups:
        warnings.append(
            f"{len(links) - across:,} of {within:,} pairs within a table are linked between subjects, so the "
            "subjects probably fall into groups, such as vendors, cages or sites. A link in between.tsv may only say "
            "that. Name such a column in `drivers.covariates` or `nested_in` to see which links hold within groups."
        )
    if doubtful := int(panel.scaled.is_among_few_shares[links[["first", "second"]].to_numpy(int)].any(axis=1).sum()):
        warnings.append(
            f"{counted(doubtful, 'link')} between subjects {agreeing(doubtful, 'rests', 'rest')} on the shares of only "
            "a few taxa, where one taxon's link gives the others the opposite one. Keep more taxa, or give `total`."
        )
    plotted = pairs.groupby("across_tables", sort=False).head(MOST_PLOTTED // 2)
    levels = {
        row.Index: tested.levels["across" if row.across_tables else "within"][[row.first, row.second]]
        for row in plotted.itertuples()
    }
    is_logged = ~np.isnan(panel.scaled.amounts).all(axis=1)
    of_tables = f", {across:,} of them across tables" if tested.counts["across"] and len(links) else ""
    return Outcome(
        tables={TABLE: pairs[COLUMNS]},
        headline=f"Between subjects: {counted(len(links), 'link')}{of_tables}.",
        notes=notes * (max(tested.counts.values()) > MOST_LISTED),
        warnings=warnings,
        summary=summary,
        details={"rows": list(levels), "levels": list(levels.values()), "logged": ids[is_logged].tolist()},
    )
