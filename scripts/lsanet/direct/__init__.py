"""The direct network: the links that no shared driver, and no third taxon, explains."""

from dataclasses import dataclass
from typing import Literal

from lsanet.core.analysis import Analysis, NetworkKind


@dataclass(frozen=True)
class Direct:
    enabled: bool | Literal["auto"]
    season: str | float
    hidden: int | Literal["auto"]
    covariates: tuple[str, ...]
    max_q: float


ANALYSIS = Analysis(
    "direct",
    Direct,
    reads=("score", "seed"),
    tables=("drivers.tsv",),
    network=NetworkKind("direct", "direct network", "direct link"),
    metadata_keys={"covariates": "covariates"},
)
