"""Read a dataset's result folder, of any release. Only its public files are used."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.analysis import ASSOCIATION, network_kinds
from lsanet.errors import InputError, examples
from lsanet.network.attributes import ENDS
from lsanet.network.formats.tsv import unguarded
from lsanet.network.model import network_name
from lsanet.network.query.filters import Filters
from lsanet.network.query.source import Source, lacking, numbers, read_cells
from lsanet.tables.model import RANKS

_WINDOW = ("source_start", "source_end", "target_start", "target_end")
_TEXT = {
    *(*ENDS, *_WINDOW, "sign", "interaction", "test", "environment_factor", "explained_by", "shared_rank"),
    *("id", "label", "kind", "taxonomy", *RANKS, "role", "present_steps", "time"),
}
_WHOLE = ("lag", "degree", "module")
_OF_EDGES = (*ENDS, "lag", "sign", "interaction")
_OF_NODES = ("id", "label", "kind", "phylum", "degree", "module")


def read_folder(folder: Path, filters: Filters) -> Source:
    if not (folder / "edges.tsv").is_file():
        datasets = sorted(file.parent for file in folder.glob("*/edges.tsv"))
        mend = f"Name one dataset's folder: {examples(datasets)}." if datasets else "Name a dataset's result folder."
        raise InputError(f"{folder} has no edges.tsv. {mend}")
    kinds = network_kinds()
    is_inside = folder.resolve().name in kinds and not (folder / "summary.json").exists()
    dataset = folder.resolve().parent if is_inside else folder
    kind = kinds[filters.network or (folder.resolve().name if is_inside else ASSOCIATION.name)]
    summary = _summary(dataset)
    if not (is_inside and kind.name == folder.resolve().name):
        folder = dataset / kind.folder
    if not (folder / "edges.tsv").is_file():
        why = _entry(summary, kind.name, "skipped") or "Run the dataset again with this release to get one."
        raise InputError(f"{dataset} has no {kind.title}. {why}")

    edges = _table(folder / "edges.tsv", _OF_EDGES, (kind.strength, kind.evidence))
    nodes = _table(folder / "nodes.tsv", _OF_NODES)
    _check_ends(edges, nodes, folder)
    activity = folder / "activity.tsv"
    times = _table(activity, ("time",))["time"].tolist() if activity.is_file() else []
    section = kind.folder or "network"
    limit, notes = _entry(summary, "config", section, "max_q"), []
    if isinstance(limit, int | float) and (filters.max_q or 0) > limit:
        notes.append(f"The run kept edges up to q = {limit:g}. For more, run it again with a higher {section}.max_q.")
    name = network_name(_entry(summary, "dataset") or dataset.resolve().name, kind.name)
    return Source(name, edges.reset_index(drop=True), nodes.reset_index(drop=True), times, notes, kind)


def _summary(folder: Path) -> Any:
    """It only adds to the messages, so the tables alone will do."""
    with suppress(OSError, ValueError):
        return json.loads((folder / "summary.json").read_bytes())
    return None


def _entry(summary: Any, *keys: str) -> Any:
    for key in keys:
        summary = summary.get(key) if isinstance(summary, dict) else None
    return summary


def _table(path: Path, needed: tuple[str, ...], real: tuple[str, ...] = ()) -> pd.DataFrame:
    cells = read_cells(path)
    if missing := lacking(cells, (*needed, *real)):
        raise InputError(f"{path} has no column {examples(missing)}. Use the file as lsanet wrote it.")
    typed = {name: (numbers if name in real else _typed)(column, path) for name, column in cells.items()}
    return pd.DataFrame(typed, cells.index)


def _typed(column: pd.Series, path: Path) -> np.ndarray:
    """A column that a later release or the user added has the type that all its cells fit."""
    if column.name in _WHOLE:
        return numbers(column, path, whole=True).astype(np.int64)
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
