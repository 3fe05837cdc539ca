"""Lineages as the classifiers write them, and short labels from them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache

from lsanet.tables.model import RANKS

Places = tuple[int | None, ...]  # for each of RANKS, the position of its name in a lineage

_PREFIX = re.compile(r"(sk|[a-z])(?:__?|:)")
_PREFIXED_LINEAGE = re.compile(r"[a-z](__.*[;|]|:.*,[a-z]:)")  # the second is SINTAX's
_POSITION = re.compile(r"D_\d+__")  # SILVA's for QIIME, which numbers the names
_RANK_OF_PREFIX = {"sk": 0, "k": 0} | {rank[0]: number for number, rank in enumerate(RANKS)}
_DECORATION = re.compile(r"\s*\((\d+(\.\d+)?|class|phylum|order|family|genus)\)$")  # such as mothur's confidence
_UNKNOWN = re.compile(
    r"_*|na|nan|none|other|root|(un(classified|assigned|known|cultured|identified)|incertae)([ _].*)?"
    r"|.*[ _](na|unclassified|noname)|(.*[ _])?metagenome",
    re.IGNORECASE,
)
_LONGEST_ID = 30
_DIGEST = re.compile(r"[0-9a-f]{32,}")


def split_lineage(lineage: str) -> list[str]:
    parts = re.split(r"[;|]|,(?=[a-z]:)", lineage.strip().rstrip(";"))
    return [part.strip() for part in parts]


def are_lineages(ids: list[str]) -> bool:
    return 2 * sum(name.count(";") > 1 or bool(_PREFIXED_LINEAGE.match(name)) for name in ids) > len(ids)


def has_prefixes(lineage: str) -> bool:
    return any(map(_PREFIX.match, split_lineage(lineage)))


def ranked_parts(lineage: str) -> list[str]:
    """The names, without a root above them or a confidence after them."""
    parts = [_DECORATION.sub("", _POSITION.sub("", part)).strip('"') for part in split_lineage(lineage)]
    while len(parts) > 1 and parts[0].lower() in ("root", "cellular organisms"):
        del parts[0]
    return parts


def depth_of(parts: Sequence[str]) -> int:
    """How many of RANKS reach down to a lineage's last name; one more for a strain."""
    depth = 0
    for prefix in map(_PREFIX.match, parts):
        if not prefix or prefix[1] == "t":
            depth = len(RANKS) + 1 if prefix else depth + 1
        elif prefix[1] in _RANK_OF_PREFIX:
            depth = _RANK_OF_PREFIX[prefix[1]] + 1
    return depth


@lru_cache(maxsize=1 << 16)
def rank_names(lineage: str, places: Places | None = None) -> tuple[str, ...]:
    """The name at each of RANKS, or "". A prefix such as g__ says the rank, and otherwise the position does."""
    names = [""] * len(RANKS)
    rank_at = {place: rank for rank, place in enumerate(places or range(len(RANKS)))}
    for position, name in enumerate(ranked_parts(lineage)):
        rank = rank_at.get(position)
        if prefix := _PREFIX.match(name):
            rank, name = _RANK_OF_PREFIX.get(prefix[1]), name[prefix.end() :].strip('"')
        if rank is not None and not names[rank] and not _UNKNOWN.fullmatch(name):
            names[rank] = name
    return tuple(names)


def lineage_text(names: tuple[str, ...]) -> str:
    return ";".join(f"{rank[0]}__{name}" for rank, name in zip(RANKS, names, strict=False) if name)


def labels(ids: list[str], lineages: list[str], ranked: list[tuple[str, ...]]) -> list[str]:
    """The most specific name of each taxon, with its ID or a number where several share that name."""
    names = list(map(cache(_most_specific), ranked))
    shared = Counter(names)
    chosen = []
    for name, full_id, lineage in zip(names, ids, lineages, strict=True):
        if not name:
            chosen.append(shortened(full_id))
        else:
            chosen.append(name if shared[name] == 1 or full_id == lineage else f"{name} ({shortened(full_id, 16)})")
    counts, seen = Counter(chosen), Counter[str]()
    for number, label in enumerate(chosen):
        if counts[label] > 1:
            seen[label] += 1
            chosen[number] = f"{label} #{seen[label]}"
    return chosen


def _most_specific(names: tuple[str, ...]) -> str:
    genus, species = (name.replace("_", " ") for name in names[-2:])
    if genus and species[:1].islower():
        return f"{genus} {species}"
    return next((name.replace("_", " ") for name in reversed(names) if name), "")


def shortened(name: str, most: int = _LONGEST_ID) -> str:
    if _DIGEST.fullmatch(name):
        return name[:7]
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
