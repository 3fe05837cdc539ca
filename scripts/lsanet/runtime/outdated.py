"""Results appear whole or not at all, and stale ones wait in `outdated/` until they have been made again."""

import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from lsanet.runtime.chain import CHAIN, COMPARE, COMPARISONS, RULES, lineage
from lsanet.runtime.records import Record

OUTDATED = "outdated"


def withdraw(job: Record) -> None:
    """Take back what the job made earlier, and all that rests on it, so that a failed run leaves nothing stale."""
    later = [name for name in RULES if name != job.rule and RULES[job.rule] in lineage(name)]
    jobs = [job, *(Record(job.folder, name, "*") for name in later if name in CHAIN)]
    for comparison in (Record(job.folder.parent / COMPARE, name) for name in later if name in COMPARISONS):
        jobs += [comparison] * (job.folder.name in comparison.read().get("datasets", ()))
    for each in jobs:
        for pattern in (each.path, *each.stored):
            for file in pattern.parent.glob(pattern.name):
                file.unlink(missing_ok=True)
        for name in RULES[each.rule].results.values():
            with suppress(FileNotFoundError, NotADirectoryError):  # a job beside this one may be moving it too
                (each.folder / name).stat()
                _move(each.folder / name, each.folder / OUTDATED / name)
                _remove_if_empty((each.folder / name).parent)


def publish(drafts: Path, job: Record, outputs: Mapping[str, str]) -> None:
    """Move a job's finished files to the rule's outputs. Programs wait for the summary, so that is the last."""
    for key, name in RULES[job.rule].results.items():
        _move(drafts / name, Path(outputs.get(key, job.folder / name)))
    discard(job.folder, [job.rule])


def discard(folder: Path, rules: Iterable[str]) -> None:
    """Delete what was set aside of these rules' results."""
    for file in (folder / OUTDATED / name for rule in rules for name in RULES[rule].results.values()):
        file.unlink(missing_ok=True)
        _remove_if_empty(file.parent)
    _remove_if_empty(folder / OUTDATED)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)  # not a plain rename: work/ may be a link to another disk


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
