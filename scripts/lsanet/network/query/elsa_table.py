"""Read the result table of eLSA's lsa_compute, which lists every pair, as a network."""

from pathlib import Path

import numpy as np
import pandas as pd

from lsanet.core.analysis import ASSOCIATION, network_kinds
from lsanet.core.wording import counted
from lsanet.errors import InputError, examples
from lsanet.network.edges import aligned_columns, alignment_table, surest_first, window_columns
from lsanet.network.formats.tsv import unguarded
from lsanet.network.nodes import degrees_and_modules
from lsanet.network.query.filters import Filters
from lsanet.network.query.source import Source, lacking, numbers, read_cells
from lsanet.network.simple_graph import linked_graph
from lsanet.significance.fdr import q_values

_DEFAULT_MAX_Q = 0.05
_NEEDED = ("X", "Y", "LS", "Xs", "Ys", "Len", "P")
_CORRELATIONS = {"PCC": "pearson", "SCC": "spearman"}  # its shifted ones are wrong where values are missing
_OWN_TEST = (
    "The table's P and Q are taken as they are. eLSA's assume independent time points, and so are too small for "
    "smooth series."
)


def read_elsa_table(path: Path, filters: Filters) -> Source:
    cells = read_cells(path)
    if missing := lacking(cells, _NEEDED):
        raise InputError(
            f"{path} is not a result table of eLSA: it has no column {examples(missing)}. "
            "Name the file that lsa_compute wrote, or a dataset's result folder."
        )
    if filters.network not in (None, ASSOCIATION.name):
        title = network_kinds()[str(filters.network)].title
        raise InputError(f"{path} is eLSA's, which has no {title}. Get one with `lsanet run` on the data.")
    pairs, ids = _pairs(cells, path)
    pairs, notes = _with_q(_each_once(pairs, ids, path), path)
    max_q = _DEFAULT_MAX_Q if filters.max_q is None else filters.max_q
    scored = pairs[(pairs["ls"] != 0) & (pairs["length"] > 0) & pairs["q"].notna()]
    kept = surest_first(scored[scored["q"] <= max_q])
    if kept.empty:
        least = f"the smallest is {scored['q'].min():.3g}. Raise --max-q" if len(scored) else "none has a score"
        raise InputError(f"No pair of {path} has a Q up to {max_q:g}: {least}.")
    if filters.max_q is None:
        notes.append(f"Of {counted(len(pairs), 'pair')}, those with a Q up to {max_q:g} are edges. --max-q sets that.")
    notes.append(_OWN_TEST)

    alignments, ls = alignment_table(kept, extra_steps=0), kept["ls"].to_numpy()
    others = ["p", "q", "length", *(name for name in _CORRELATIONS.values() if name in kept)]
    windows = window_columns(alignments, lambda steps: (steps + 1).astype(str))
    edges = pd.DataFrame(aligned_columns(ids, ids, alignments, ls)).join(kept[others]).assign(**windows)
    return Source(path.stem, edges, _nodes(ids, alignments, ls), notes=notes)


def _pairs(cells: pd.DataFrame, path: Path) -> tuple[pd.DataFrame, np.ndarray]:
    """With x and y as places among the sorted names."""
    ends, names = pd.factorize(pd.concat([cells["X"], cells["Y"]]), sort=True)
    x, y = ends.reshape(2, -1)
    if "" in names:
        line = cells.index[((cells["X"] == "") | (cells["Y"] == "")).argmax()]
        raise InputError(f"{path}, line {line}: X or Y is empty. Name the factor, or delete that line.")
    columns = {"x": x, "y": y}
    for column, name in {"Xs": "x_start", "Ys": "y_start", "Len": "length"}.items():
        columns[name] = numbers(cells[column], path, whole=True).astype(np.int64)
    for column, name in {"LS": "ls", "P": "p", "Q": "q", **_CORRELATIONS}.items():
        if column in cells:
            columns[name] = numbers(cells[column], path, may_be_missing=True)
    pairs = pd.DataFrame(columns, cells.index).fillna({"ls": 0})
    return pairs, np.array([unguarded(name) for name in names], dtype=object)


def _each_once(pairs: pd.DataFrame, ids: np.ndarray, path: Path) -> pd.DataFrame:
    """Two tables with factors in common give pairs twice, and a factor with itself. So do two rows of one name, but
    then with different scores."""
    keys = np.minimum(pairs["x"], pairs["y"]) * ids.size + np.maximum(pairs["x"], pairs["y"])
    differs = (pairs["ls"] - pairs["ls"].groupby(keys).transform("first")).abs() > 1e-5
    if differs.any():
        line = differs.idxmax()
        raise InputError(
            f"{path}, lines {(keys == keys[line]).idxmax()} and {line}: the pair '{ids[pairs['x'][line]]}' and "
            f"'{ids[pairs['y'][line]]}' has two scores, so two factors share a name. Rename one in the columns X and "
            "Y, where Xi and Yi tell them apart."
        )
    return pairs[~keys.duplicated() & (pairs["x"] != pairs["y"])]


def _with_q(pairs: pd.DataFrame, path: Path) -> tuple[pd.DataFrame, list[str]]:
    """eLSA's Q often comes out as nan."""
    tested = pairs["p"].notna()
    if "q" in pairs and pairs["q"][tested].notna().all():
        return pairs, []
    q = np.where(tested, q_values(pairs["p"].fillna(1).to_numpy(), len(pairs), "bh"), np.nan)
    note = f"{path} lacks Q values, so they are worked out from P by Benjamini and Hochberg's method."
    return pairs.assign(q=q), [note]


def _nodes(ids: np.ndarray, alignments: pd.DataFrame, ls: np.ndarray) -> pd.DataFrame:
    nodes = pd.DataFrame({"id": ids, "label": ids, "kind": "taxon", "phylum": ""})
    source, target = alignments[["source", "target"]].to_numpy().T
    rows, graph = linked_graph(nodes["id"], source, target, np.abs(ls))
    degree, module = degrees_and_modules(ids.size, rows, graph, seed=0)
    return nodes.assign(degree=degree, module=module)
