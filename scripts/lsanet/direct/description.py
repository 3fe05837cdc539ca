"""The direct network in words, for the notes and the methods paragraph."""

from collections.abc import Mapping
from typing import Any

from lsanet.core.wording import counted

NOT_PROOF = "A direct link is evidence for an interaction, not proof."


def allowed_for(facts: Mapping[str, Any]) -> str:
    """What the tests were conditioned on, as a list in words."""
    things = [f"a {'curved' if facts['curved_trend'] else 'linear'} trend"]
    if facts["subjects"] > 1:
        things = ["each subject's level", "the course that subjects share"]
    if facts["season"]:
        things.append(f"a season of {facts['season']}")
    if facts["depth"]:
        things.append("sequencing depth")
    if facts["closure"]:
        things.append("the closure of relative abundances")
    things += facts["covariates"]
    if facts["environment"]:
        things.append(counted(facts["environment"], "environment factor"))
    if facts["hidden_drivers"]:
        things.append(counted(facts["hidden_drivers"], "hidden driver"))
    return ", ".join([*things, "each series' own past"]) + " and go-betweens"


def methods_sentences(facts: Mapping[str, Any], max_q: float) -> str:
    """For the methods paragraph; "" where there is no direct network."""
    if not facts:
        return ""
    scale = "normal scores of centred log-ratios" if facts["closure"] else "normal scores"
    hidden = " Hidden drivers were estimated by a factor model of the series' innovations." * bool(
        facts["hidden_drivers"]
    )
    growth = " Each taxon's log growth was also tested against the other taxa's abundances a step earlier." * bool(
        facts["max_delay"]
    )
    return (
        f"For the direct network, all {counted(facts['pairs'], 'pair')} were tested by partial correlation of {scale} "
        f"at lags of up to {counted(facts['max_delay'], 'step')}, over the whole series and over windows of a third to "
        f"two thirds of it, allowing for {allowed_for(facts)}, which were chosen by forward selection.{hidden}{growth} "
        "P-values were corrected for the lags, windows and tests tried, and links were kept at a Benjamini-Hochberg "
        f"false-discovery rate of {max_q:g}, which left {counted(facts['links'], 'direct link')}. {NOT_PROOF}"
    )
