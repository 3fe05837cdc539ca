"""Find nodes by the names that a user gives."""

import difflib
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from lsanet.core.arrays import Booleans
from lsanet.core.wording import listed
from lsanet.errors import InputError, examples
from lsanet.tables.model import RANKS

_RANK_PREFIX = re.compile(r"^\w(_\d+)?__")
_MOST_NEAREST = 3


def named_nodes(nodes: pd.DataFrame, name: str) -> Booleans:
    """The node with this ID, or else all with this label."""
    if (exact := (nodes["id"] == name).to_numpy()).any():
        return exact
    return _bearing(own_names(nodes), name, "No factor is named")


def taxon_nodes(nodes: pd.DataFrame, name: str) -> Booleans:
    """The nodes that have this name at any rank. An ID may be a whole lineage, as in a table of QIIME 1."""
    columns = [column for column in ("id", "label", "taxonomy", *RANKS) if column in nodes]
    names = []
    for row in zip(*(nodes[column].tolist() for column in columns), strict=True):
        parts = {part.strip() for cell in row for part in re.split("[;|]", cell)}
        names.append({*row, *parts, *(_RANK_PREFIX.sub("", part) for part in parts)} - {""})
    return _bearing(names, name, "No factor belongs to a taxon named")


def own_names(nodes: pd.DataFrame) -> list[set[str]]:
    return [set(names) for names in zip(nodes["id"].tolist(), nodes["label"].tolist(), strict=True)]


def nearest_names(name: str, known: Iterable[str]) -> str:
    """A sentence with those that hold the name or look like it, or else with a few of them."""
    folded, by_folded = name.casefold(), {each.casefold(): each for each in sorted(known)}
    holding = sorted((each for each in by_folded if folded in each), key=len)
    nearest = list(dict.fromkeys([*holding, *difflib.get_close_matches(folded, by_folded)]))[:_MOST_NEAREST]
    if not nearest:
        return f"There are {examples(by_folded.values(), 8)}."
    quoted = listed(f"'{by_folded[each]}'" for each in nearest)
    return f"The nearest {'name is' if len(nearest) == 1 else 'names are'} {quoted}."


def _bearing(names: list[set[str]], name: str, complaint: str) -> Booleans:
    wanted = name.strip().casefold()
    found = np.array([any(each.casefold() == wanted for each in own) for own in names], bool)
    if not found.any():
        raise InputError(f"{complaint} '{name}'. {nearest_names(name, set().union(*names))}")
    return found
