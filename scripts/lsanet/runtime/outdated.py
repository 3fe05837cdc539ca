"""Results appear whole or not at all, and stale ones wait in `outdated/` until they have been made again."""

import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from lsanet.runtime.chain import CHAIN, lineage

OUTDATED = "outdated"
COMPARE = "compare"  # the comparisons' folder, beside the datasets'
_OF_EDGES = ("overlap.tsv", "shared_edges.tsv", "core_edges.tsv")
# For each rule that compares datasets: the stage that it needs, and its results.
COMPARISONS = {
    "compare": ("network", (*_OF_EDGES, *(f"direct_{name}" for name in _OF_EDGES))),
    "communities": ("interpolate", ("communities.tsv",)),
}


def declared_results(rule: str) -> list[str]:
    return [file.path for file in CHAIN[rule].results.values()] if rule in CHAIN else list(COMPARISONS[rule][1])


def possible_results(rule: str) -> list[str]:
    return [*declared_results(rule), *(CHAIN[rule].optional_results if rule in CHAIN else ())]


def resting_on(rules: Collection[str]) -> set[str]:
    """These rules and all that come after them."""
    stages = {name for name in CHAIN if any(stage.name in rules for stage in lineage(name))}
    return {*rules, *stages, *(name for name, (source, _) in COMPARISONS.items() if source in stages)}


def publish(drafts: Path, folder: Path, earlier: Iterable[str]) -> list[str]:
    """Move a job's finished files into the folder, and remove those of the earlier ones that it did not write."""
    written = [file.relative_to(drafts).as_posix() for file in drafts.rglob("*") if file.is_file()]
    for name in set(earlier) - set(written):
        _remove(folder, name)
    for name in sorted(written, key=lambda name: name == "summary.json"):  # programs wait for the summary
        _move(drafts / name, folder / name)
    return written


def set_aside(folder: Path, rules: Iterable[str]) -> None:
    """If the run then fails, nothing stale looks current, and nothing is lost."""
    for name in (name for rule in rules for name in possible_results(rule)):
        if (folder / name).is_file():
            _move(folder / name, folder / OUTDATED / name)
            _remove(folder, name)


def drop_replaced(folder: Path) -> bool:
    """Remove what was set aside and has been made again. True if anything is left."""
    if not (folder / OUTDATED).is_dir():
        return False
    for rule in (*CHAIN, *COMPARISONS):
        if all((folder / name).is_file() for name in declared_results(rule)):
            for name in possible_results(rule):
                _remove(folder / OUTDATED, name)
    with suppress(OSError):
        (folder / OUTDATED).rmdir()
    return (folder / OUTDATED).is_dir()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)  # not a plain rename: work/ may be a link to another disk


def _remove(folder: Path, name: str) -> None:
    """With its subfolder, if that is then empty."""
    (folder / name).unlink(missing_ok=True)
    if (subfolder := (folder / name).parent) != folder:
        with suppress(OSError):
            subfolder.rmdir()
