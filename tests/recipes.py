"""The configs that docs/recipes.md prints."""

import re

import yaml

from lsanet.core.locations import ROOT


def recipes(data):
    """Each dataset's keys, with its files found in the folder of public data."""
    found = {}
    for block in re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "recipes.md").read_text(), re.DOTALL):
        found |= yaml.safe_load(block)
    for keys in found.values():
        for key in ("table", "metadata", "taxonomy", "environment"):
            if isinstance(keys.get(key), str):
                keys[key] = str(next(data.glob(f"**/{keys[key]}")))
    return found
