"""Changes: the links that differ between groups, periods or conditions."""

from dataclasses import dataclass

from lsanet.core.analysis import Analysis, NetworkKind


@dataclass(frozen=True)
class Changes:
    by: tuple[str, ...]
    max_q: float


ANALYSIS = Analysis(
    "changes",
    Changes,
    reads=("score", "seed", "direct"),
    tables=("changes.tsv",),
    network=NetworkKind(
        "changes", "network of changes", "changed link", strength="difference", is_adjusted=False, is_compared=False
    ),
    is_wanted=lambda settings: bool(settings.changes.by),
    metadata_keys={"variables": "by"},
)
