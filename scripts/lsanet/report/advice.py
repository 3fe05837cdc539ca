"""Why the network is the size it is, and what to try if it is small."""

from typing import Any

from lsanet.config.settings import Settings
from lsanet.core.wording import agreeing, counted
from lsanet.significance.methods import choose_test

_FEW_EDGES = 10
_SHORT_SERIES = 50
_MANY_FACTORS = 100
_MOST_POOLED = 5  # subjects
_WITHOUT_COMMON_COURSE = ("pooled", "permute_match")


def comparison_with_elsa(summary: dict[str, Any]) -> str:
    ours, theirs = summary["edges"], summary["approximate_edges"]
    if choose_test(Settings.from_config(summary["config"]).pair_settings, summary["subjects"]).is_approximation:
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
        if summary["method"] in _WITHOUT_COMMON_COURSE
        else ""
    )
    return (
        f"{counts} Of the {summary['factors']:,} series, {autocorrelated:,} {agreeing(autocorrelated, 'is', 'are')} "
        "autocorrelated: each value resembles the one before. Two such series often rise together by chance, and the "
        f"approximation counts that as an association. {shared}"
        "The pairs in between are not disproved, but these data cannot tell them from chance."
    )


def things_to_try(summary: dict[str, Any], sampled_steps: int) -> list[str]:
    if summary["edges"] >= _FEW_EDGES and 5 * summary["edges"] >= summary["approximate_edges"]:
        return []
    settings, subjects, links = summary["config"], summary["subjects"], summary.get("direct", {}).get("edges", 0)
    has_shares = bool({"relative", "clr"} & set(summary["scalings"]))
    ideas = [
        (
            links > summary["edges"],
            f"Read the direct network, which has {counted(links, 'link')}. It takes out the drivers and each series' "
            "own past, which can hide a pair from the test of associations.",
        ),
        (
            settings.get("direct", {}).get("enabled") is False,
            "Let the direct network run (`direct: {enabled: auto}`). It can find links that a shared season hides.",
        ),
        (
            summary["method"] == "permute_match" and subjects <= _MOST_POOLED,
            f"With {counted(subjects, 'subject')}, permute_match can seldom give a p that survives the correction. "
            "Use `significance: {method: pooled}`.",
        ),
        (
            not settings["normalize"]["remove"] and subjects == 1,
            "Remove a shared season or trend, which hides associations behind it: `normalize: {remove: [season], "
            "period: auto}`, or `remove: [trend]`.",
        ),
        (
            summary["factors"] > _MANY_FACTORS or subjects > 1,
            "Test fewer taxa, so that the correction costs less: `filter: {top: 50}`, or `rank: genus`.",
        ),
        (
            settings["score"]["max_delay"] > 1,
            "Allow only the delays that are plausible (`score.max_delay`). Each is one more chance for noise.",
        ),
        (
            has_shares,
            "If you measured total load, by qPCR, flow cytometry or a spike-in, name its metadata column with the key "
            "`total`. Shares can hide that two taxa grow together.",
        ),
        (
            sampled_steps < _SHORT_SERIES,
            f"With {counted(sampled_steps, 'sampled time point')} only very strong associations can be found. "
            "A longer series helps most.",
        ),
        (
            subjects == 1,
            "Add subjects, such as mice or reactors, if the study has them. With the key `subject`, two or more give "
            "one network that allows for the course they share.",
        ),
    ]
    return [idea for applies, idea in ideas if applies]
