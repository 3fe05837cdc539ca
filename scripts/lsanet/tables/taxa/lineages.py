"""Lineages as the classifiers write them, and short labels from them."""

import re
from collections import Counter
from functools import lru_cache

from lsanet.tables.model import RANKS

_PREFIX = re.compile(r"(sk|[a-z])(?:__|:)|D_(\d+)__")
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
    return 2 * sum(name.count(";") > 1 or bool(re.match(r"[a-z]__.*[;|]", name)) for name in ids) > len(ids)


@lru_cache(maxsize=1 << 16)
def rank_names(lineage: str) -> tuple[str, ...]:
    """The name at each of RANKS, or "". A prefix such as g__ says the rank, and otherwise the position does."""
    names = [""] * len(RANKS)
    parts = split_lineage(lineage)
    for position, part in enumerate(parts[parts[0].lower() == "root" :]):
        rank: int | None = position
        if prefix := _PREFIX.match(part):
            rank, part = int(prefix[2]) if prefix[2] else _RANK_OF_PREFIX.get(prefix[1]), part[prefix.end() :]
        name = _DECORATION.sub("", part).strip('"')
        if rank is not None and rank < len(RANKS) and not names[rank] and not _UNKNOWN.fullmatch(name):
            names[rank] = name
    return tuple(names)


def lineage_text(names: tuple[str, ...]) -> str:
    return ";".join(f"{rank[0]}__{name}" for rank, name in zip(RANKS, names, strict=False) if name)


def labels(ids: list[str], lineages: list[str]) -> list[str]:
    """The most specific name of each taxon, with its ID or a number where several share that name."""
    names = [_most_specific(rank_names(lineage)) for lineage in lineages]
    shared = Counter(names)
    chosen = []
    for name, full_id, lineage in zip(names, ids, lineages, strict=True):
        if not name:
            chosen.append(_short(full_id, _LONGEST_ID))
        else:
            chosen.append(name if shared[name] == 1 or full_id == lineage else f"{name} ({_short(full_id, 16)})")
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


def _short(name: str, most: int) -> str:
    if _DIGEST.fullmatch(name):
        return name[:7]
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
