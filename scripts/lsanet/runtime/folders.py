"""Guard a result folder: one run at a time, results that are whole and current, and no file of the user's lost.

work/made/ has, for each rule, the digests of the results that it last wrote. Only a file with such a digest is ever
deleted: once stale, it waits in outdated/ until it has been made again. Any other file that is in a result's way
moves to outdated/kept/, and stays there.
"""

import errno
import fcntl
import json
import os
import re
import shutil
import socket
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from lsanet.errors import InputError
from lsanet.network.names import COMBINED, STATISTICS
from lsanet.runtime.chain import CHAIN, COMPARE, COMPARISONS, OUTDATED, RULES, WORK, Stage, lineage
from lsanet.runtime.plan import analyses_in
from lsanet.runtime.records import Record, content

KEPT = f"{OUTDATED}/kept"
MADE = f"{WORK}/made"
OWNER = f"{WORK}/owner"  # says who holds the folder, and is empty if nobody does
# The files that a rule has gained since it was first released. Before that, their names were the user's.
_WRITTEN_SINCE = {
    **{f"{name}.tsv": (0, 2) for name in STATISTICS},
    **dict.fromkeys(["driver_loadings.tsv", "direct/sensitivity.tsv"], (0, 3)),
    "response_subjects.tsv": (0, 4),
}


def withdraw(*jobs: Record) -> None:
    """Take back what the jobs made earlier, and all that rests on it, so that a failed run leaves nothing stale."""
    for record in dict.fromkeys(record for job in jobs for record in _with_later(job)):
        # Whether an analysis will write its files is not yet known.
        set_aside(record.folder, record.rule, is_due=record in jobs or not RULES[record.rule].analysis)
        for pattern in (record.path, *record.stored):
            for file in pattern.parent.glob(pattern.name):
                file.unlink(missing_ok=True)


def _with_later(job: Record) -> list[Record]:
    later = [name for name in RULES if name != job.rule and RULES[job.rule] in lineage(name)]
    records = [job, *(Record(job.folder, name, "*-of-*") for name in later if name in CHAIN)]
    for comparison in (Record(job.folder.parent / COMPARE, name) for name in later if name in COMPARISONS):
        if job.folder.name in comparison.read().get("datasets", ()):
            records.append(comparison)
    return records


def set_aside(folder: Path, rule: str, is_due: bool) -> None:
    """Move a rule's results to outdated/. A file that the rule never wrote stays, unless it is due to write there."""
    made = _made_by(folder, rule)
    for name in RULES[rule].results.values():
        with suppress(FileNotFoundError, NotADirectoryError):  # a job beside this one may be moving it too
            if content(folder / name) == made.get(name):
                _keep_if_not_ours(folder, f"{OUTDATED}/{name}", made[name])
                _move(folder / name, folder / OUTDATED / name)
            elif is_due or name in made:
                _keep_if_not_ours(folder, name, made.get(name))


def clear_the_way(folder: Path, rule: str) -> None:
    """Save the user's files from a rule that is about to run. Snakemake deletes a job's outputs before it starts."""
    made = _made_by(folder, rule)
    for name in RULES[rule].results.values():
        _keep_if_not_ours(folder, name, made.get(name))


def publish(drafts: Path, job: Record, outputs: Mapping[str, str]) -> None:
    """Move a job's finished files to the rule's outputs. Programs wait for the summary, so that is the last."""
    # network.formats may leave some out.
    if not (results := {key: name for key, name in RULES[job.rule].results.items() if (drafts / name).exists()}):
        return
    clear_the_way(job.folder, job.rule)
    discard(job.folder, job.rule)
    (job.folder / MADE / job.rule).write_text(json.dumps({name: content(drafts / name) for name in results.values()}))
    for key, name in results.items():
        target = Path(outputs.get(key, job.folder / name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(drafts / name, target)  # not a plain rename: work/ may be a link to another disk


def discard(folder: Path, rule: str) -> None:
    """Delete what was set aside of a rule's results, and forget them."""
    for name, digest in _made_by(folder, rule).items():
        if content(file := folder / OUTDATED / name) == digest:
            file.unlink(missing_ok=True)
            _remove_if_empty(file.parent, folder / OUTDATED)
    (folder / MADE / rule).unlink(missing_ok=True)


def replace_results(drafts: Path, folder: Path) -> list[Path]:
    """Put the results of a whole chain in place of a folder's, for the API. Returns the files that had to move."""
    has_work, kept = (folder / WORK).exists(), kept_in(folder)
    try:
        for rule, stage in CHAIN.items():
            is_written = any((drafts / name).exists() for name in stage.results.values())
            set_aside(folder, rule, is_written)
            if is_written:
                publish(drafts, Record(folder, rule), {})
            else:
                discard(folder, rule)
    finally:
        if not has_work:  # the API leaves only results, and the summary will say which
            shutil.rmtree(folder / WORK, ignore_errors=True)
    return [file for file in kept_in(folder) if file not in kept]


def kept_in(folder: Path) -> list[Path]:
    """List the user's files that were moved out of a result's way."""
    return sorted(file for file in (folder / KEPT).rglob("*") if not file.is_dir())


def strangers_in(folder: Path) -> list[Path]:
    """List the files that have a result's name, but that no rule wrote."""
    names = (name for rule in CHAIN for name in CHAIN[rule].results.values() if name not in _made_by(folder, rule))
    return [folder / name for name in names if (folder / name).is_file()]


def check_is_no_input(output: Path, summary: Mapping[str, Any]) -> None:
    """Refuse to write a query's answer over one of the study's inputs, which its summary knows by their content."""
    if content(output) in summary.get("checksums", {}).values():
        raise InputError(f"{output} is an input of this study, and would be lost. Give the cut another name.")


def summary_of(*folders: Path) -> dict[str, Any]:
    """Read the first summary.json of lsanet's in these folders, or give an empty one."""
    for folder in folders:
        with suppress(OSError, ValueError, LookupError, TypeError):
            if (summary := json.loads((folder / "summary.json").read_bytes()))["versions"]["lsanet"]:
                return dict(summary)
    return {}


def _made_by(folder: Path, rule: str) -> dict[str, str]:
    """Give the digest of each result that the rule last wrote, by its name."""
    if not (folder / MADE).is_dir():
        _adopt(folder)
    try:
        return dict(json.loads((folder / MADE / rule).read_bytes()))
    except (OSError, ValueError):
        return {}


def _adopt(folder: Path) -> None:
    """Start work/made/ with the results of an earlier release or of the API, which kept no digests."""
    draft = folder / f"{MADE}.{socket.gethostname()}.{os.getpid()}"
    draft.mkdir(parents=True, exist_ok=True)
    summary = summary_of(folder, folder / OUTDATED)
    for rule, stage in RULES.items():
        files = {name: folder / name for name in stage.results.values()}
        files = {name: file if file.exists() else folder / OUTDATED / name for name, file in files.items()}
        if made := {name: content(file) for name, file in files.items() if _was_written(stage, name, file, summary)}:
            (draft / rule).write_text(json.dumps(made))
    with suppress(OSError):  # a job beside this one was quicker
        draft.rename(folder / MADE)
    shutil.rmtree(draft, ignore_errors=True)


def _was_written(stage: Stage, name: str, file: Path, summary: Mapping[str, Any]) -> bool:
    """Say whether a file is a result, by the release and the analyses that the summary names.

    The comparisons have no summary, and are known by their first columns.
    """
    if not content(file):
        return False
    if stage.name in COMPARISONS:
        with file.open("rb") as stream:
            return stream.readline().startswith((b"first\tsecond\t", b"datasets\tx\ty\t"))
    if not summary or stage.analysis not in ("", *analyses_in(summary)):
        return False
    if name == COMBINED:
        return "cx2" in summary.get("config", {}).get("network", {}).get("formats", ())
    return tuple(map(int, re.findall(r"\d+", summary["versions"]["lsanet"]))) >= _WRITTEN_SINCE.get(name, ())


def _keep_if_not_ours(folder: Path, name: str, digest: str | None) -> None:
    """Move a file to outdated/kept/ unless it has this digest. A name that is taken there gets a number."""
    file, wanted = folder / name, folder / KEPT / name.removeprefix(f"{OUTDATED}/")
    if content(file) != digest and os.path.lexists(file):
        names = (wanted.with_stem(f"{wanted.stem}.{number}") if number > 1 else wanted for number in count(1))
        _move(file, next(free for free in names if not os.path.lexists(free)))


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)
    _remove_if_empty(source.parent)


def _remove_if_empty(*folders: Path) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


@contextmanager
def holding(folders: Iterable[Path]) -> Iterator[None]:
    """Keep other runs from these folders. Snakemake locks only its working directory, and past a kill."""
    with ExitStack() as held:
        for folder in sorted(folders):
            held.enter_context(_holding(folder))
        yield


@contextmanager
def _holding(folder: Path) -> Iterator[None]:
    """Lock one folder. The system's lock ends with its process, but only our note is sure to reach other machines."""
    (folder / OWNER).parent.mkdir(parents=True, exist_ok=True)
    with (folder / OWNER).open("a+b", buffering=0) as file:
        is_locked, is_free = False, False
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_free = True
        except OSError as error:
            is_locked = error.errno in (errno.EAGAIN, errno.EACCES)
        file.seek(0)
        note = file.read()
        process, host, directory = json.loads(note) if note.endswith(b"]") else ("?", "", "?")
        if is_locked or (host and not (is_free and host == socket.gethostname())):
            unknown = "" if is_locked else " If it has ended, run this command once with --unlock."
            raise InputError(
                f"Another run is writing to {folder.parent}: process {process} on {host or '?'}, started from "
                f"{directory}. Wait for it, or choose another `output`.{unknown}"
            )
        file.truncate(0)
        file.write(json.dumps([os.getpid(), socket.gethostname(), str(Path.cwd())]).encode())
        try:
            yield
        finally:
            file.truncate(0)


def unlock(folders: Iterable[Path]) -> None:
    """Free the folders, on the user's word that no run is at work."""
    for folder in folders:
        (folder / OWNER).unlink(missing_ok=True)
