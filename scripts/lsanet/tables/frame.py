"""pandas DataFrames in place of files, for the API."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lsanet.config.inputs import Inputs, InputsWithFrames
from lsanet.tables.load import load_table
from lsanet.tables.model import Table

_ROLES = ("table", "metadata", "environment", "taxonomy", "events", "total")


def with_frames_named(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """A dataset's keys with a name in place of each DataFrame, and the DataFrames by those names."""
    frames = {}

    def named(value: Any, name: str) -> Any:
        if not isinstance(value, pd.DataFrame | pd.Series):
            return value
        frames[name] = value if isinstance(value, pd.DataFrame) else value.to_frame()
        return name

    given = {role: named(keys[role], f"the {role} DataFrame".replace(" table", "")) for role in _ROLES if role in keys}
    if isinstance(tables := given.get("table"), list | tuple):
        given["table"] = [named(each, f"DataFrame {number}") for number, each in enumerate(tables, 1)]
    return {**keys, **given}, frames


def table_from_frames(frames: Mapping[str, pd.DataFrame], inputs: Inputs) -> Table:
    return load_table(InputsWithFrames(**vars(inputs), frames=frames))
