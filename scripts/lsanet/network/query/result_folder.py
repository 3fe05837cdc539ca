"""Read a dataset's result folder, of any release. Only its public files are used."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lsanet.errors import InputError, examples
from lsanet.network.attributes import ENDS
from lsanet.network.formats.tsv import unguarded
from lsanet.network.names import DIRECT_FOLDER
from lsanet.network.query.filters import Filters
from lsanet.network.query.source import Source, lacking, numbers, read_cells
from lsanet.tables.model import RANKS

_WINDOW = ("source_start", "source_end", "target_start", "target_end")
_TEXT = {
    *(*ENDS, *_WINDOW, "sign", "interaction", "test", "environment_factor", "explained_by"),
    *("id", "label", "kind", "taxonomy", *RANKS, "role", "present_steps", "time"),
}
_WHOLE, _REAL = ("lag", "degree", "module"), ("ls", "q")
_NEEDED = {
    "edges.tsv": (*ENDS, "lag", "sign", "interaction", "ls", "q", "source_start", "target_end"),
    "nodes.tsv": ("id", "label", "kind", "phylum", "degree", "module"),
    "activity.tsv": ("time",),
}


def read_folder(folder: Path, filters: Filters) -> Source:
    if not (folder / "edges.tsv").is_file():
        datasets = sorted(file.parent for file in folder.glob("*/edges.tsv"))
        mend = f"Name one dataset's folder: {examples(datasets)}." if datasets else "Name a dataset's result folder."
        raise InputError(f"{folder} has no edges.tsv. {mend}")
    is_inside = folder.resolve().name == DIRECT_FOLDER and not (folder / "summary.json").exists()
    dataset = folder.resolve().parent if is_inside else folder
    summary = _summary(dataset)
    if filters.direct and not is_inside:
        folder /= DIRECT_FOLDER
        if not (folder / "edges.tsv").is_file():
            why = _entry(summary, "direct", "skipped") or "Run the dataset again with this release to get one."
            raise InputError(f"{dataset} has no direct network. {why}")

    edges, nodes = (_table(folder / name) for name in ("edges.tsv", "nodes.tsv"))
    _check_ends(edges, nodes, folder)
    times = _table(folder / "activity.tsv")["time"].tolist() if (folder / "activity.tsv").is_file() else []
    section = "direct" if filters.direct or is_inside else "network"
    limit, notes = _entry(summary, "config", section, "max_q"), []
    if isinstance(limit, int | float) and (filters.max_q or 0) > limit:
        notes.append(f"The run kept edges up to q = {limit:g}. For more, run it again with a higher {section}.max_q.")
    name = f"{_entry(summary, 'dataset') or dataset.resolve().name}{' (direct)' * (section == 'direct')}"
    return Source(name, edges.reset_index(drop=True), nodes.reset_index(drop=True), times, notes)


def _summary(folder: Path) -> Any:
    """It only adds to the messages, so the tables alone will do."""
    with suppress(OSError, ValueError):
        return json.loads((folder / "summary.json").read_bytes())
    return None


def _entry(summary: Any, *keys: str) -> Any:
    for key in keys:
        summary = summary.get(key) if isinstance(summary, dict) else None
    return summary


def _table(path: Path) -> pd.DataFrame:
    cells = read_cells(path)
    if missing := lacking(cells, _NEEDED[path.name]):
        raise InputError(f"{path} has no column {examples(missing)}. Use the file as lsanet wrote it.")
    return pd.DataFrame({name: _typed(column, path) for name, column in cells.items()}, cells.index)


def _typed(column: pd.Series, path: Path) -> np.ndarray:
    """A column that a later release or the user added has the type that all its cells fit."""
    if column.name in _WHOLE:
        return numbers(column, path, whole=True).astype(np.int64)
    if column.name in _REAL:
        return numbers(column, path)
    if column.name not in _TEXT:
        if (lowered := column.str.lower()).isin(["true", "false"]).all():
            return (lowered == "true").to_numpy()
        if column.str.fullmatch(r"0|-?[1-9]\d{0,8}").all():
            return column.to_numpy(object).astype(np.int64)
        with suppress(InputError):
            return numbers(column, path, may_be_missing=True)
    return np.array([unguarded(cell) for cell in column.tolist()], dtype=object)


def _check_ends(edges: pd.DataFrame, nodes: pd.DataFrame, folder: Path) -> None:
    if (repeated := nodes["id"].duplicated()).any():
        line = repeated.idxmax()
        raise InputError(f"{folder / 'nodes.tsv'}, line {line}: '{nodes['id'][line]}' is listed twice. Delete one.")
    for end in ("source", "target"):
        if (unknown := ~edges[end].isin(nodes["id"])).any():
            line = unknown.idxmax()
            raise InputError(
                f"{folder / 'edges.tsv'}, line {line}: '{edges[end][line]}' is not in nodes.tsv. "
                "Use the two files of one run, as they were written."
            )
