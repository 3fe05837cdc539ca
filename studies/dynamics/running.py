"""Take a simulated community through the product."""

from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.parallel import Workers
from lsanet.dynamics import PAIRS, analysis
from studies.direct.running import Prepared, from_values
from studies.dynamics.communities import Community


def prepared(community: Community, **keys: Any) -> Prepared:
    keys = {"abundance": "relative" if community.is_sequenced else "none"} | keys
    if community.total is None:
        return from_values(community.values, **keys)
    return from_values(community.values, {"total": community.total}, total="total", **keys)


def fitted_pairs(study: Prepared) -> pd.DataFrame:
    return analysis.run(*study, Workers()).tables[PAIRS]


def with_truth(pairs: pd.DataFrame, community: Community) -> pd.DataFrame:
    """Adds the `true` effect, and whether there is one and the estimate has its sign."""
    source, target = (pairs[end].str.removeprefix("t").astype(int) for end in ("source", "target"))
    true = community.effects[source, target]
    return pairs.assign(true=true, is_right=np.asarray(true * pairs["effect"] > 0))
