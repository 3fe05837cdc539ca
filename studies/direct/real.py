"""The direct network on data that others made: benchmarks with known links, and two palms."""

from collections.abc import Iterator
from dataclasses import replace
from math import comb
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lsanet.core.arrays import Booleans, Floats
from lsanet.errors import InputError
from studies.direct.running import found_links, from_files, prepared_study

_SUBJECTS = {"metadata": "samples.tsv", "time": "time", "subject": "subject"}
_BENCHMARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "DREAM4": ("dream4", _SUBJECTS),
    "DREAM4, `direct.hidden: 0`": ("dream4", _SUBJECTS | {"direct": {"hidden": 0}}),
    "gut, shares": ("gut_glv", _SUBJECTS),
    "gut, with `total`": ("gut_glv", _SUBJECTS | {"total": "total"}),
    "seasonal": ("seasonal_glv", {"environment": "environment.tsv"}),
    "phage": ("phage", _SUBJECTS),
    "phage, flasks as replicates": ("phage", {"metadata": "samples.tsv", "time": "time", "pool": ["subject"]}),
}


def average_precision(scores: Floats, is_true: Booleans) -> float:
    """The precision at each true pair's score, averaged. Tied pairs come in together."""
    ties = pd.Series(is_true).groupby(-scores).agg(["sum", "size"])
    return float((ties["sum"] * ties["sum"].cumsum() / ties["size"].cumsum()).sum() / is_true.sum())


def benchmark_table(data: Path) -> pd.DataFrame:
    rows = []
    for name, (study, keys) in _BENCHMARKS.items():
        runs = pd.DataFrame(benchmark_runs(data / "truth" / study, keys))
        precisions = runs[["chance", "Spearman", "direct"]].mean().map("{:.3f}".format).to_dict()
        wins = f"{(runs['direct'] > runs['Spearman']).sum()} of {len(runs)}"
        sums = runs[["links", "direct edges", "true"]].sum().to_dict()
        rows.append({"benchmark": name, **precisions, "runs won": wins, **sums})
    return pd.DataFrame(rows)


def benchmark_runs(benchmark: Path, keys: dict[str, Any]) -> Iterator[dict[str, float]]:
    """Pairs of taxa without direction. A taxon that the filter drops is left out for both methods."""
    folders = sorted(path.parent for path in benchmark.rglob("truth.tsv"))
    if not folders:
        raise InputError(
            f"The part `benchmarks` needs {benchmark}. Name its folder with --data, or choose other --parts."
        )
    for folder in folders:
        files = {key: str(folder / keys[key]) for key in ("metadata", "environment") if key in keys}
        series, settings = from_files(table=str(folder / "series.tsv"), **keys | files)
        study = prepared_study(series, replace(settings, analyses={"direct": replace(settings.direct, max_q=1)}))
        pairs = found_links(study)
        ids, truth = series.factors["id"].to_numpy(), pd.read_csv(folder / "truth.tsv", sep="\t")
        taxa = np.flatnonzero(series.factors["kind"] == "taxon")
        x, y = (taxa[ends] for ends in np.triu_indices(taxa.size, 1))
        true = set(map(frozenset, zip(truth["source"], truth["target"], strict=True)))
        is_true = np.array([frozenset(pair) in true for pair in zip(ids[x], ids[y], strict=True)])
        p = np.ones((ids.size, ids.size))
        p[*np.sort(study.order[pairs[["source", "target"]].to_numpy().T], axis=0)] = pairs["p"]
        is_edge = p[x, y] <= pairs["p"][pairs["q"] <= settings.direct.max_q].to_numpy().max(initial=0)
        spearman = pd.DataFrame(series.samples.values.T).corr("spearman").fillna(0).to_numpy()
        yield {
            "chance": is_true.mean(),
            "Spearman": average_precision(np.abs(spearman[x, y]), is_true),
            "direct": average_precision(-p[x, y], is_true),
            "links": is_true.sum(),
            "direct edges": is_edge.sum(),
            "true": (is_edge & is_true).sum(),
        }


def palm_table(data: Path) -> pd.DataFrame:
    """Each palm's 120 most abundant genera. Recurrence is counted among the genera that are in both."""
    rows = []
    for subject in "M3", "F4":
        (right_ids, right), (left_ids, left) = (_palm(data, subject, side) for side in "RL")
        shared = right_ids & left_ids
        comparable, others = ({edge for edge in edges if edge <= shared} for edges in (right, left))
        chance = len(comparable) * len(others) / comb(len(shared), 2)
        recurring = len(right & left)
        rows.append([subject, len(right), len(left), recurring, chance, round(recurring / chance) if chance else None])
    return pd.DataFrame(rows, columns=["subject", "right palm", "left palm", "on both", "by chance", "times chance"])


def _palm(data: Path, subject: str, side: str) -> tuple[set[str], set[frozenset[str]]]:
    table = data / "caporaso2011" / f"{subject}_{side}_palm_L6.txt"
    series, settings = from_files(table=str(table), filter={"top": 120})
    study = prepared_study(series, settings)
    ids, links = series.factors["id"].to_numpy()[study.order], found_links(study)
    return set(ids), set(map(frozenset, zip(ids[links["source"]], ids[links["target"]], strict=True)))
