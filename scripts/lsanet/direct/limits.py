"""When a study is too short or too large for the direct network, and what it costs."""

from lsanet.core.wording import counted

FEWEST_VISITS = 25  # samples of all subjects together, with replicates counted once
FEWEST_FREEDOM = 15  # visits beyond the terms of the known drivers
MOST_AUTO_SECONDS = 300
_MOST_VALUES = 250_000_000  # of the lagged series, or of the known drivers' terms: 2 GB for one copy
_SECONDS_PER_PRODUCT = 1e-9  # a pair at one lag and visit
_SECONDS_PER_FACTOR = 1.5e-3


def estimated_seconds(factors: int, subjects: int, steps: int, max_delay: int) -> float:
    """CPU seconds, roughly."""
    visits = subjects * steps
    products = factors**2 * (max_delay + 1) * visits
    courses = 0 if subjects == 1 else factors * visits * (subjects + steps) * (15 + factors / 10)
    return 0.1 + _SECONDS_PER_FACTOR * factors * (1 + visits / 500) + _SECONDS_PER_PRODUCT * (products + courses)


def why_skipped(
    enabled: bool | str, factors: int, subjects: int, steps: int, max_delay: int, visits: int | None = None
) -> str:
    """The note that says why there is no direct network, or "". `visits` counts the subjects' sampled steps."""
    visits = subjects * steps if visits is None else visits
    if enabled is False:
        return "There is no direct network, as direct.enabled is false."
    if visits < FEWEST_VISITS:
        return (
            f"There is no direct network: it needs at least {FEWEST_VISITS} time points, counting those of all "
            f"subjects, and this study has {visits}."
        )
    size = f"{counted(factors, 'factor')} at {counted(visits, 'time point')}"
    terms = 0 if subjects == 1 else subjects + steps
    if max(factors * (max_delay + 1) * subjects * steps, terms * visits) > _MOST_VALUES:
        return (
            f"There is no direct network: {size} would need too much memory. "
            "Set filter.top or a longer interpolation.step."
        )
    seconds = estimated_seconds(factors, subjects, steps, max_delay)
    if enabled == "auto" and seconds > MOST_AUTO_SECONDS:
        return (
            f"There is no direct network: {size} would take about {counted(round(seconds / 60), 'minute')}. "
            "Set filter.top, or ask for it with direct.enabled: true."
        )
    return ""


def why_too_many_terms(visits: int, terms: int) -> str:
    """The note for a study whose known drivers leave too little to test, or ""."""
    if visits - terms >= FEWEST_FREEDOM:
        return ""
    return (
        f"There is no direct network: allowing for subjects, trend, season, depth and covariates takes {terms:,} of "
        f"the {visits:,} time points, and {FEWEST_FREEDOM} must be left. "
        "It needs more samples, or fewer direct.covariates."
    )
