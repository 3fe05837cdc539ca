"""Save the dataclasses that pass between rules. Unlike a pickle, such a file cannot run code when it is read."""

import dataclasses
import importlib
import json
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

# The classes, fields and columns that earlier releases stored under other names.
_MOVED: dict[tuple[str, ...], tuple[str, str]] = {
    ("lsanet.account", "Account"): ("lsanet.core.provenance", "Provenance"),
    ("lsanet.significance.correction", "Corrected"): ("lsanet.significance.fdr", "Corrected"),
    ("lsanet.direct.model", "DirectLinks"): ("lsanet.analyses.direct.results", "DirectLinks"),
    ("lsanet.changes.model", "Compared"): ("lsanet.analyses.changes.results", "Compared"),
    ("lsanet.changes.significance", "Tally"): ("lsanet.analyses.changes.statistic", "Tally"),
}
# The packages that releases up to 0.3.0 had elsewhere.
_MOVED_PACKAGES = {
    "series": "study",
    "confounders": "study",
    **{name: f"analyses.{name}" for name in ("direct", "dynamics", "responses", "changes")},
}
_RENAMED = {"account": "provenance", "promise": "strength_bin"}


def save(path: str | Path, value: Any) -> None:
    """The file appears only when it is whole, so a job that was killed cannot be taken for one that finished."""
    part = Path(f"{path}.part")
    try:
        if Path(path).suffix == ".json":
            part.write_text(json.dumps(value))
        else:
            with zipfile.ZipFile(part, "w") as archive:
                archive.writestr("contents.json", json.dumps(_packed(value, archive)))
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def load(path: str | Path) -> Any:
    if Path(path).suffix == ".json":
        return json.loads(Path(path).read_bytes())
    with zipfile.ZipFile(path) as archive:
        return _unpacked(_upgraded(json.loads(archive.read("contents.json"))), archive)


class Parts(Mapping[str, Any]):
    """A stored mapping, of which each value is read when it is first asked for. Most jobs need one network, or none."""

    def __init__(self, path: str | Path) -> None:
        self._path, self._values = path, dict[str, Any]()
        with zipfile.ZipFile(path) as archive:
            self._entries = _upgraded(json.loads(archive.read("contents.json")))["mapping"]

    def __getitem__(self, key: str) -> Any:
        if key not in self._values:
            entry = self._entries[key]
            with zipfile.ZipFile(self._path) as archive:
                self._values[key] = _unpacked(entry, archive)
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def _packed(value: Any, archive: zipfile.ZipFile) -> dict[str, Any]:
    if dataclasses.is_dataclass(value):
        fields = {field.name: _packed(getattr(value, field.name), archive) for field in dataclasses.fields(value)}
        return {"class": [type(value).__module__, type(value).__name__], "fields": fields}
    if isinstance(value, tuple):
        return {"tuple": [_packed(item, archive) for item in value]}
    if isinstance(value, dict) and not _is_plain(value):
        return {"mapping": {key: _packed(item, archive) for key, item in value.items()}}
    if isinstance(value, list) and not _is_plain(value):
        return {"list": [_packed(item, archive) for item in value]}
    if hasattr(value, "indptr"):
        return {"csr": _packed((value.data, value.indices, value.indptr), archive), "shape": value.shape}
    if not isinstance(value, np.ndarray | pd.DataFrame):
        return {"plain": value}
    name = str(len(archive.filelist))
    with archive.open(name, "w", force_zip64=True) as member:
        if isinstance(value, np.ndarray):
            np.save(member, value, allow_pickle=False)
            return {"array": name}
        table = pa.Table.from_pandas(value)
        with pa.ipc.new_stream(member, table.schema) as writer:
            writer.write_table(table)
        return {"frame": name}


def _is_plain(value: Any) -> bool:
    """Whether JSON can hold it."""
    if isinstance(value, dict | list | tuple):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, str | int | float)


def _upgraded(entry: dict[str, Any]) -> dict[str, Any]:
    """Up to release 0.2.0, network.zip held the association network, with any direct one inside it."""
    if entry.get("class", [""])[-1] != "Network" or "kind_name" in entry["fields"]:
        return entry
    networks = {"association": entry}
    if "class" in (direct := entry["fields"].pop("direct", {})):
        del direct["fields"]["direct"]
        direct["fields"]["kind_name"] = {"plain": "direct"}
        networks["direct"] = direct
    return {"mapping": networks}


def _unpacked(entry: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    if "class" in entry:
        module, name = _MOVED.get(tuple(entry["class"]), entry["class"])
        module = re.sub(r"(?<=^lsanet\.)\w+", lambda part: _MOVED_PACKAGES.get(part[0], part[0]), module)
        kind = getattr(importlib.import_module(module), name) if module.startswith("lsanet.") else None
        if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
            raise ValueError(f"{archive.filename} was not written by lsanet")
        return kind(**{_RENAMED.get(key, key): _unpacked(value, archive) for key, value in entry["fields"].items()})
    if "tuple" in entry:
        return tuple(_unpacked(item, archive) for item in entry["tuple"])
    if "mapping" in entry:
        return {key: _unpacked(item, archive) for key, item in entry["mapping"].items()}
    if "list" in entry:
        return [_unpacked(item, archive) for item in entry["list"]]
    if "csr" in entry:
        from scipy.sparse import csr_array  # only the first rules need it

        return csr_array(_unpacked(entry["csr"], archive), shape=tuple(entry["shape"]))
    if "array" in entry:
        with archive.open(entry["array"]) as member:
            return np.lib.format.read_array(member)
    if "frame" in entry:
        frame = pa.ipc.open_stream(archive.read(entry["frame"])).read_pandas()
        return frame.rename(columns=_RENAMED) if _RENAMED.keys() & set(frame) else frame
    return entry["plain"]
