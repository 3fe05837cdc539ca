"""Each job leaves a record of what it was given and what it wrote, from which a later run knows if it is stale.

Records lie in the result folder and go by content, so neither dates nor the working directory count.
"""

import json
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from hashlib import file_digest, sha256
from pathlib import Path, PurePath
from typing import Any

WORK = "work"
_STORED = (".zip", ".json")  # what later jobs read back; a table or figure is the user's to edit
_FILE_KEYS = ("table", "metadata", "environment", "taxonomy")


def folder_of(outputs: Sequence[str]) -> Path:
    """The folder of a job's dataset, or of the comparisons."""
    last = Path(outputs[-1])
    works = [parent for parent in last.parents if parent.name == WORK and last.suffix in _STORED]
    return (works[0] if works else last).parent


def record_of(outputs: Sequence[str]) -> Path:
    last = Path(outputs[-1])
    return (last.parent if last.suffix in _STORED else last.parent / WORK) / f"{last.name}.record"


def given(params: Mapping[str, Any], inputs: Iterable[str]) -> dict[str, str]:
    """Digests of all that a job's results follow from."""
    settings = {key: value for key, value in params.items() if key != "code"}
    if isinstance(read := settings.get("settings", {}).get("inputs"), Mapping):
        # A list under `environment` names columns, not files.
        keys = [key for key in _FILE_KEYS if key == "table" or isinstance(read.get(key), str)]
        names = {key: _without_folders(read.get(key)) for key in keys}
        settings["settings"] = {**settings["settings"], "inputs": {**read, **names}}
    return {
        "code": str(params.get("code")),
        "settings": _digest(settings),
        "inputs": _digest([content(Path(file)) for file in inputs]),
    }


def write(outputs: Sequence[str], digests: Mapping[str, str], results: Iterable[str]) -> None:
    """`results` are paths in the folder, among them those that the rule does not declare."""
    record = record_of(outputs)
    record.parent.mkdir(parents=True, exist_ok=True)
    record.write_text(json.dumps({**digests, "stored": _stored(outputs), "results": sorted(results)}))


def read(outputs: Sequence[str]) -> dict[str, Any]:
    try:
        record = json.loads(record_of(outputs).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def why_stale(params: Mapping[str, Any], inputs: Iterable[str], outputs: Sequence[str]) -> str:
    """The reason to run the job, or "" where its results are current."""
    if not (record := read(outputs)):
        return "No record of a finished job"
    now = given(params, inputs)
    for key, reason in (("code", "lsanet has"), ("settings", "The settings have"), ("inputs", "The input has")):
        if record.get(key) != now[key]:
            return f"{reason} changed"
    files = [*map(Path, outputs), *(folder_of(outputs) / name for name in record.get("results", ()))]
    if gone := [file for file in files if not file.is_file()]:
        return f"{gone[0]} is missing"
    return "" if record.get("stored") == _stored(outputs) else "An output is not as it was written"


def content(file: Path) -> str:
    """A digest, or "" for a file that cannot be read."""
    try:
        status = file.stat()
        return _content(file, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except (OSError, zipfile.BadZipFile):
        return ""


@cache
def _content(file: Path, _version: tuple[int, ...]) -> str:
    if file.suffix == ".zip" and zipfile.is_zipfile(file):
        # An archive lists its members' checksums, which spares reading gigabytes, and leaves out their dates.
        with zipfile.ZipFile(file) as archive:
            return _digest([(member.filename, member.file_size, member.CRC) for member in archive.infolist()])
    with file.open("rb") as stream:
        return file_digest(stream, "sha256").hexdigest()


def _stored(outputs: Sequence[str]) -> str:
    return _digest([content(Path(file)) for file in outputs if Path(file).suffix in _STORED])


def _without_folders(value: Any) -> Any:
    """A file is the same from any working directory. Its name still counts, as it may label a table."""
    if isinstance(value, list | tuple):
        return [_without_folders(item) for item in value]
    return PurePath(value).name if isinstance(value, str) else value


def _digest(value: Any) -> str:
    return sha256(json.dumps(value, sort_keys=True, default=repr).encode()).hexdigest()[:32]
