"""The dynamics beside other methods, on data that others designed, and on real series that cannot be linked."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from lsanet.analyses.direct.conditional import Conditional
from lsanet.analyses.direct.search import search
from lsanet.analyses.dynamics.observations import observe
from lsanet.analyses.dynamics.trajectories import LOTKA_VOLTERRA, Trajectories, standardized
from lsanet.core.parallel import Workers
from lsanet.errors import InputError
from studies.between.measures import GUT25_ACIDS
from studies.direct.real import average_precision
from studies.direct.running import Prepared, from_files, prepared_study
from studies.dynamics.running import fitted_pairs, is_edge, precision_over_pairs

_SUBJECTS = {"metadata": "samples.tsv", "time": "time", "subject": "subject"}
BENCHMARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "gut, with `total`": ("gut_glv", _SUBJECTS | {"total": "total"}),
    "gut, shares": ("gut_glv", _SUBJECTS),
    "DREAM4": ("dream4", _SUBJECTS | {"abundance": "none"}),
    "seasonal": ("seasonal_glv", {"environment": "environment.tsv", "abundance": "none"}),
    "phage (real)": ("phage", _SUBJECTS | {"abundance": "none"}),
}
_PENALTIES = 10.0 ** np.arange(-3, 4, 0.5)


@dataclass(frozen=True)
class Case:
    study: Prepared
    truth: pd.DataFrame  # source, target and sign, which is 0 if unknown

    @cached_property
    def taxa(self) -> list[str]:
        factors = self.study[0].factors
        return list(factors["id"][factors["kind"] == "taxon"])

    def among_taxa(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["source"].isin(self.taxa) & table["target"].isin(self.taxa)]

    def precision(self, table: pd.DataFrame, score: str) -> float:
        return precision_over_pairs(table[["source", "target", score]], self.truth, self.taxa)

    def right(self, edges: pd.DataFrame) -> int:
        """How many have a link's direction, and its sign if that is known."""
        true = edges.merge(self.truth, on=["source", "target"])
        return int((true["effect"] * true["sign"] >= 0).sum())


def cases(data: Path, name: str) -> Iterator[Case]:
    study, keys = BENCHMARKS[name]
    if not (folders := sorted(path.parent for path in (data / "truth" / study).rglob("truth.tsv"))):
        raise InputError(
            f"This part needs {data / 'truth' / study}. Name its folder with --data, or choose other --parts."
        )
    for folder in folders:
        files = {key: str(folder / keys[key]) for key in ("metadata", "environment") if key in keys}
        truth = pd.read_csv(folder / "truth.tsv", sep="\t", usecols=["source", "target", "sign"])
        yield Case(from_files(table=str(folder / "series.tsv"), **keys | files), truth)


def benchmark_tables(data: Path, runs: int) -> dict[str, pd.DataFrame]:
    results = pd.DataFrame(
        {"benchmark": name, **_compared(case)}
        for name in BENCHMARKS
        for _, case in zip(range(runs), cases(data, name), strict=False)
    ).groupby("benchmark", sort=False)
    methods = ["chance", "Spearman", "ridge", "direct without its test of growth", "direct", "dynamics"]
    sums = results.sum()
    calls = {
        name: sums[f"true {name}"].astype(str) + " of " + sums[f"all {name}"].astype(str)
        for name in ("dynamics, with direction and sign", *methods[3:], "both")
    }
    return {
        "benchmarks": results[methods].mean().map("{:.3f}".format).reset_index(),
        "calls": pd.DataFrame({"linked pairs": sums["linked"], **calls}).reset_index(),
    }


def _compared(case: Case) -> dict[str, float]:
    """Average precisions, and how many of the pairs that each method calls are linked."""
    pairs, direct, true = case.among_taxa(fitted_pairs(case.study)), _direct(case), _ends(case.among_taxa(case.truth))
    with patch.object(Conditional, "growth", None):
        ranks_only = _direct(case)
    edges, series = pairs[is_edge(pairs)], case.study[0]
    spearman = pd.DataFrame(series.samples.values.T, columns=series.factors["id"].tolist()).corr("spearman").abs()
    spearman = spearman.rename_axis("source").reset_index().melt("source", var_name="target")
    row = {
        "linked": len(true),
        "chance": 2 * len(true) / len(case.taxa) / (len(case.taxa) - 1),
        "Spearman": case.precision(spearman, "value"),
        "ridge": case.precision(ridge(case.study), "size"),
        "dynamics": case.precision(pairs, "probability"),
        "true dynamics, with direction and sign": case.right(edges),
        "all dynamics, with direction and sign": len(edges),
    }
    called = {"dynamics": _ends(edges)}
    for name, links in ("direct", direct), ("direct without its test of growth", ranks_only):
        row[name], called[name] = case.precision(links, "score"), _ends(links[links["q"] <= 0.05])
    for name, found in (called | {"both": called["direct"] & called["dynamics"]}).items():
        row |= {f"true {name}": len(found & true), f"all {name}": len(found)}
    return row


def _ends(table: pd.DataFrame) -> set[frozenset[str]]:
    return {frozenset(pair) for pair in table[["source", "target"]].to_numpy() if pair[0] != pair[1]}


def _direct(case: Case) -> pd.DataFrame:
    """Every pair that the direct network can rank."""
    series, settings = case.study
    study = prepared_study(series, replace(settings, analyses={"direct": replace(settings.direct, max_q=1)}))
    links = search(study.conditional, study.family, study.conditional.tests(Workers()), Workers()).links
    ids = series.factors["id"].to_numpy()[study.order]
    return case.among_taxa(links.assign(source=ids[links["source"]], target=ids[links["target"]], score=-links["p"]))


def ridge(study: Prepared) -> pd.DataFrame:
    """Each taxon's growth on all mean abundances, with the penalty chosen by generalized cross-validation.

    A coefficient's size is in SDs of the source and of the target's growth.
    """
    observations = observe(study[0])[0]
    trajectories, tables = Trajectories.of(observations, {}), []
    means = trajectories.in_shape(LOTKA_VOLTERRA)
    for row in np.flatnonzero(observations.is_target):
        used = observations.usable[row]
        left, sizes, right = np.linalg.svd(standardized(means[:, used]).T, full_matrices=False)
        growth = standardized(trajectories.rates[row, used])
        kept = sizes**2 / (sizes**2 + _PENALTIES[:, None])
        errors = ((growth - (kept * (growth @ left)) @ left.T) ** 2).sum(axis=1) / (used.sum() - 1 - kept.sum(1)) ** 2
        coefficients = (sizes / (sizes**2 + _PENALTIES[errors.argmin()]) * (growth @ left)) @ right
        ends = {"source": observations.ids, "target": observations.ids[row]}
        tables.append(pd.DataFrame(ends | {"effect": coefficients, "size": np.abs(coefficients)}))
    return pd.concat(tables)


def species_of_gut25(data: Path) -> tuple[Prepared, pd.DataFrame]:
    """Read the cultures of 25 species without their products, and what separate experiments measured."""
    folder = data / "truth" / "gut25"
    files = {"table": str(folder / "series.tsv"), "metadata": str(folder / "samples.tsv")}
    study = from_files(**files, subject="subject", abundance="none", ignore={"rows": GUT25_ACIDS})
    return study, pd.read_table(folder / "truth.tsv").query("kind != 'producers'")


def culture_table(data: Path, seeds: int = 5) -> pd.DataFrame:
    """Rank gut25's ordered pairs by the dynamics, by the dense estimate, and by the mean of the two ranks."""
    (series, settings), truth = species_of_gut25(data)
    dense, methods, rows = ridge((series, settings)), ("ridge", "dynamics", "both"), []
    for seed in range(1, seeds + 1):
        scores = fitted_pairs((series, replace(settings, seed=seed))).merge(dense, on=["source", "target"])
        scores = scores.assign(ridge=scores["size"], dynamics=scores["probability"])
        scores["both"] = scores[["ridge", "dynamics"]].rank().mean(axis=1)
        for kind, measured in truth.merge(scores).groupby("kind"):
            is_true = measured["sign"].to_numpy() != 0
            found = {name: average_precision(measured[name].to_numpy(), is_true) for name in methods}
            rows.append({"experiment": kind, "pairs": len(measured), "chance": is_true.mean(), **found})
    return pd.DataFrame(rows).groupby(["experiment", "pairs"], as_index=False).mean().round(2)


def sham_table(data: Path, joins: int) -> pd.DataFrame:
    """The 30 most abundant genera of a site of one person beside those of the other person, who is run backwards."""
    rows = []
    for first, second in [("feces", "tongue"), ("tongue", "feces"), ("R_palm", "L_palm"), ("L_palm", "feces")][:joins]:
        tables = [_genera(data / "caporaso2011" / f"{name}_L6.txt") for name in (f"M3_{first}", f"F4_{second}")]
        days = min(table.shape[1] for table in tables)
        with TemporaryDirectory() as folder:
            for name, table in ("a", tables[0][:, :days]), ("b", tables[1][:, :days][:, ::-1]):
                ids = pd.Index([f"{name}{row}" for row in range(len(table))], name="id")
                pd.DataFrame(table, ids).to_csv(Path(folder, f"{name}.tsv"), sep="\t")
            pairs = fitted_pairs(from_files(table=[f"{folder}/a.tsv", f"{folder}/b.tsv"], abundance="relative"))
        edges = pairs[is_edge(pairs)]
        across = int((edges["source"].str[0] != edges["target"].str[0]).sum())
        rows.append([f"M3 {first}, F4 {second}".replace("_", " "), days, len(edges) - across, across])
    return pd.DataFrame(rows, columns=["sites", "samples", "edges within a site", "edges across"])


def _genera(file: Path) -> np.ndarray:
    return from_files(table=str(file), filter={"top": 30})[0].samples.values
