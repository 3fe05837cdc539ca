"""Why the network is the size it is, and what to try if it is small."""

from typing import Any

from lsanet.config.settings import Settings
from lsanet.significance.methods import choose_test

_FEW_EDGES = 10
_SHORT_SERIES = 50
_MANY_FACTORS = 100


def comparison_with_elsa(summary: dict[str, Any]) -> str:
    ours, theirs = summary["edges"], summary["approximate_edges"]
    if choose_test(Settings.from_config(summary["config"]).pair_settings, summary["subjects"]).is_approximation:
        return "This network uses the approximate p, as eLSA does. It is valid only for independent time points."
    counts = (
        f"The approximate p that eLSA uses assumes independent time points. At the same thresholds it would give "
        f"{theirs:,} edge(s); the {summary['method']} test gives {ours:,}."
    )
    if theirs <= ours:
        return f"{counts} That approximation is cautious where series are short or have little autocorrelation."
    return (
        f"{counts} Of the {summary['factors']:,} series, {summary['autocorrelated']:,} are autocorrelated: each value "
        "resembles the one before. Two such series often rise together by chance, and the approximation counts that "
        "as an association. The pairs in between are not disproved, but these data cannot tell them from chance."
    )


def things_to_try(summary: dict[str, Any], sampled_steps: int) -> list[str]:
    if summary["edges"] >= _FEW_EDGES and 5 * summary["edges"] >= summary["approximate_edges"]:
        return []
    settings = summary["config"]
    ideas = [
        (
            not settings["normalize"]["remove"] and summary["subjects"] == 1,
            "Remove a shared season or trend, which hides associations behind it: normalize: {remove: [season], "
            "period: 12} for monthly samples, or remove: [trend].",
        ),
        (
            summary["factors"] > _MANY_FACTORS or summary["subjects"] > 1,
            "Test fewer taxa, so that the correction costs less: filter: {top: 50}, or rank: genus.",
        ),
        (
            settings["score"]["max_delay"] > 1,
            "Allow only the delays that are plausible (score.max_delay). Each is one more chance for noise.",
        ),
        (
            sampled_steps < _SHORT_SERIES,
            f"With {sampled_steps} sampled time points only very strong associations can be found. "
            "A longer series helps most.",
        ),
        (
            summary["subjects"] < 8,
            "Add subjects, if the study has them. With `subject`, six or more give one network that is valid "
            "even under trends.",
        ),
    ]
    return [idea for applies, idea in ideas if applies]
