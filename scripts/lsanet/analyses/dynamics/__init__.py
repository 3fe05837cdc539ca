"""Who affects whose growth: a sparse Bayesian growth model with measurement noise.

`observations` holds the study as arrays. `total`, `trajectories` and `design` make a regression for each target. The
model is its `likelihood`. The `sampler` explores it with the `regression` and its `links`, `chains` adds the priors,
and `fit` sums up.
"""

from dataclasses import dataclass
from typing import Any, Literal

from lsanet.core.analysis import Analysis, NetworkKind
from lsanet.core.wording import counted, duration

PAIRS = "dynamics/pairs.parquet"
FEWEST_INTERVALS = 20  # of a target
MOST_AUTO_TAXA = 120
BLOCK = 120  # the most targets that learn their priors together
_MOST_AUTO_SECONDS = 300
_MOST_MEGABYTES = 8000
NO_NETWORK = "There is no dynamics network"


@dataclass(frozen=True)
class Dynamics:
    enabled: bool | Literal["auto"]
    min_probability: float
    effort: int


ANALYSIS = Analysis(
    "dynamics",
    Dynamics,
    reads=("drivers", "seed"),
    tables=(PAIRS,),
    figures=("dynamics/effects.svg", "dynamics/effects.png"),
    network=NetworkKind(
        "dynamics",
        "dynamics network",
        "growth effect",
        strength="effect",
        evidence="probability",
        is_ordered=True,
        sham_cost=0.1,  # from the table `costs` of `make dynamics`
    ),
)


def cost(size: Any, settings: Any) -> tuple[float, float]:
    """Estimate the CPU seconds and peak megabytes, as one job."""
    options, intervals = settings.dynamics, (size.visits or size.subjects * size.steps) - size.subjects
    if why_skipped(options.enabled, size.factors, size.factors, intervals):
        return 0, 0
    return options.effort * seconds(size.factors, size.factors, intervals), megabytes(size.factors, intervals)


def seconds(targets: int, factors: int, intervals: int) -> float:
    """Estimate the CPU seconds of the growth model."""
    return 0.3 + targets * (intervals + 100) * (5e-5 + 3e-7 * factors)


def megabytes(factors: int, intervals: int) -> float:
    """Estimate the memory of the shapes and their whitened copies in a few threads, and the probabilities."""
    return 8e-6 * factors * (60 * intervals + 10 * factors)


def why_skipped(enabled: bool | str, taxa: int, factors: int, intervals: int) -> str:
    """Return the note that says why there is no dynamics network, or ""."""
    if enabled is False:
        return f"{NO_NETWORK}, as dynamics.enabled is false."
    if intervals < FEWEST_INTERVALS:
        return (
            f"{NO_NETWORK}: it needs at least {FEWEST_INTERVALS} intervals between successive samples, counting those "
            f"of all subjects, and this study has {intervals}."
        )
    size, time = counted(taxa, "taxon", "taxa"), seconds(taxa, factors, intervals)
    if megabytes(factors, intervals) > _MOST_MEGABYTES:
        return (
            f"{NO_NETWORK}: {size} over {intervals:,} intervals would need too much memory. Set filter.top or `rank`."
        )
    if enabled == "auto" and (taxa > MOST_AUTO_TAXA or time > _MOST_AUTO_SECONDS):
        return (
            f"{NO_NETWORK}: unasked, it is fitted to at most {MOST_AUTO_TAXA} taxa and for at most "
            f"{duration(_MOST_AUTO_SECONDS)}. These {size} would take about {duration(time)} on one core. "
            "Choose taxa with filter.top or `rank`, or ask for it with dynamics.enabled: true."
        )
    return ""
