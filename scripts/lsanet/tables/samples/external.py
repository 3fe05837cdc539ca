"""Mark the environment variables that nothing measured can cause."""

import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.errors import InputError, suggestion
from lsanet.tables.samples.joining import matched


def with_external(factors: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """With the column `external`."""
    variables = factors["id"][factors["kind"] == "environment"].tolist()
    places = matched(list(inputs.external), variables)
    for name in (name for name, place in zip(inputs.external, places, strict=True) if place < 0):
        mend = suggestion(name, variables) if variables else "Name it in `environment` too."
        raise InputError(
            f"Dataset '{inputs.name}': `external` names '{name}', which is no environment variable. {mend}"
        )
    return factors.assign(external=factors["id"].isin([variables[place] for place in places]))
