"""The association network's chapter, made as an analysis makes its own."""

from lsanet.core.analysis import ASSOCIATION
from lsanet.core.wording import agreeing, counted
from lsanet.report.advice import advice
from lsanet.report.contract import Chapter, Finding, Run, View

# Of any network whose edges have a window.
WINDOW_COLUMNS = {
    "lag": "{lag}",
    "p": "{p:.2g}",
    "length": "{length}",
    "from": "{source_start}",
    "subjects agreeing": "{subjects_agreeing:.0f} of {subjects_measured:.0f}",
}
WINDOW_TERMS = (
    "p is how often unrelated series would match as well, and q the share of false edges to expect among those at "
    "least this sure. The length is the window's, in steps."
)
_WITHOUT_TIME_EFFECT = ("pooled", "permute_match", "cohort")


def chapter(run: Run) -> Chapter:
    is_alone = not any(network.kind.is_adjusted for network in run.networks.values())
    driven = run.summary["environment_driven_edges"] * is_alone
    view = View(
        "An association joins two factors (taxa or environment variables) that rise and fall together, or in "
        "opposition, more than chance allows. It does not say why."
        + f" For {counted(driven, 'edge')}, a shared response to the environment may be the cause."
        * bool(driven),
        evidence={"LS": "{ls:.2f}", "q": "{q:.2g}"},
        columns=WINDOW_COLUMNS
        | {"Spearman": "{spearman_lagged:.2f}"}
        | ({"shared environment factor": "{environment_factor}"} if is_alone else {}),
        terms=f"LS, the local similarity score, is like a correlation that counts only the window. {WINDOW_TERMS} "
        "Spearman is the rank correlation of the whole series at the lag.",
    )
    return Chapter(_limits(run, is_alone), advice(run), views={ASSOCIATION.name: view})


def _limits(run: Run, is_alone: bool) -> list[Finding]:
    scores, pairs = run.networks[ASSOCIATION.name].strength.abs(), counted(run.summary["pairs"], "pair")
    if scores.empty:
        return [Finding("No pair is associated more than chance allows.", f"Of {pairs}, none passed.", "p-values")]
    claim = "These are associations only, and a season or another shared driver may explain any of them."
    evidence = f"The weakest that passed has a score of {scores.min():.2f} in size, so weaker ones went unseen."
    return [Finding(claim, evidence, "p-values", is_limit=True)] * is_alone


def comparison_with_elsa(run: Run) -> str:
    summary = run.summary
    ours, theirs = summary["edges"], summary["approximate_edges"]
    if summary["method"] == "theory":
        return "This network uses the approximate p, as eLSA does. It is valid only for independent time points."
    counts = (
        f"The approximate p that eLSA uses assumes independent time points. At the same thresholds it would give "
        f"{counted(theirs, 'edge')}; the {summary['method']} test gives {ours:,}."
    )
    if theirs <= ours:
        return f"{counts} That approximation is cautious where series are short or have little autocorrelation."
    autocorrelated = summary["autocorrelated"]
    shared = (
        "It also counts what all subjects go through together, such as a diet or a drug, which this test leaves out. "
        if summary["method"] in _WITHOUT_TIME_EFFECT
        else ""
    )
    return (
        f"{counts} Of the {summary['factors']:,} series, {autocorrelated:,} {agreeing(autocorrelated, 'is', 'are')} "
        "autocorrelated: each value resembles the one before. Two such series often rise together by chance, and the "
        f"approximation counts that as an association. {shared}"
        "The pairs in between are not disproved, but these data cannot tell them from chance."
    )
