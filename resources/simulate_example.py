"""Write the simulated example: `python -m resources.simulate_example [FOLDER]`.

A lake is sampled weekly. Besides the planted links, many taxa have a yearly season or feel one driver that nobody
measured. The genus names are real, to make the labels look familiar; no number is.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats
from studies.models import ar, couple

WEEKS, MISSED_WEEKS, FIRST_DAY = 156, 10, "2021-01-04"
AUTOCORRELATION = 0.45
WEEKS_IN_A_YEAR = 365.2425 / 7
SEASON, HIDDEN = 1.5, 1.0  # the amplitude and the SD of their effects, where a taxon's own SD is 1
GENERA = {
    "Actinomycetota": "Planktophila Nanopelagicus Rhodoluna Aquiluna Ilumatobacter Mycobacterium Aurantimicrobium",
    "Bacteroidota": "Flavobacterium Fluviicola Sediminibacterium Algoriphagus Arcicella Emticicia Pedobacter "
    "Ferruginibacter Dinghuibacter",
    "Cyanobacteriota": "Cyanobium Microcystis Dolichospermum Aphanizomenon Planktothrix Pseudanabaena Snowella",
    "Planctomycetota": "Pirellula Gemmata Rhodopirellula Schlesneria",
    "Pseudomonadota": "Limnohabitans Polynucleobacter Fonsibacter Methylopumilus Rhodoferax Polaromonas "
    "Sphingorhabdus Rhodobacter Methylobacter Hydrogenophaga Caulobacter Novosphingobium Rheinheimera "
    "Acinetobacter Legionella",
    "Verrucomicrobiota": "Luteolibacter Opitutus Prosthecobacter Chthoniobacter Terrimicrobium Haloferula",
}
RARE = ("Legionella", "Acinetobacter", "Schlesneria", "Haloferula")  # for the filter to drop


class Planted(NamedTuple):
    source: str
    target: str
    lag: int  # in weeks
    strength: float
    share: float = 1.0  # of the series, around its middle, over which the target follows


PLANTED = (
    Planted("temperature", "Microcystis", 2, 0.8),
    Planted("temperature", "Cyanobium", 0, 0.75),
    Planted("temperature", "Polaromonas", 1, -0.75),
    Planted("Microcystis", "Rheinheimera", 1, 0.75),
    Planted("Dolichospermum", "Flavobacterium", 1, 0.8),
    Planted("Dolichospermum", "Luteolibacter", 3, 0.75),
    Planted("Flavobacterium", "Planktophila", 2, -0.75),  # a chain, with Dolichospermum at its head
    Planted("Methylobacter", "Methylopumilus", 0, 0.8),
    Planted("Limnohabitans", "Polynucleobacter", 0, -0.8),
    Planted("Polynucleobacter", "Rhodoluna", 3, 0.75),
    Planted("Planktothrix", "Pirellula", 2, 0.95, 0.6),
    Planted("Aphanizomenon", "Fluviicola", 1, -0.95, 0.6),
)


def unit_ar(rng: np.random.Generator, count: int) -> Floats:
    return np.asarray(ar(rng, count, WEEKS, AUTOCORRELATION) * np.sqrt(1 - AUTOCORRELATION**2))


def latent_series(rng: np.random.Generator, names: list[str]) -> dict[str, Floats]:
    """A follower takes on its leader's season. Other taxa have a season, the hidden driver, both or neither."""
    series = dict(zip(names, unit_ar(rng, len(names)), strict=True))
    year, hidden = 2 * np.pi * np.arange(WEEKS) / WEEKS_IN_A_YEAR, unit_ar(rng, 1)[0]
    series["temperature"] = 0.85 * series["temperature"] - 0.9 * np.cos(year - 0.4)
    planted = {name for link in PLANTED for name in link[:2]}
    for name in (name for name in names if name not in planted):
        has_season, feels_hidden = rng.random(2) < 0.7
        series[name] += has_season * SEASON * np.sin(year + rng.uniform(0, 2 * np.pi))
        series[name] += feels_hidden * HIDDEN * rng.choice([-1, 1]) * hidden
    for source, target, lag, strength, share in PLANTED:
        series[target] = couple(series[source], series[target], strength, lag, share)
    return series


def example_tables() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(1)
    phyla = {genus: phylum for phylum, genera in GENERA.items() for genus in genera.split()}
    ids = {genus: f"ASV{number:02}" for number, genus in enumerate(phyla, 1)}
    series = latent_series(rng, [*phyla, "temperature"])

    levels = np.where([genus in RARE for genus in phyla], -8.5, rng.normal(0, 0.5, len(phyla)))
    abundances = np.exp(levels[:, None] + 0.6 * np.array([series[genus] for genus in phyla]))
    counts = rng.multinomial(rng.integers(8_000, 30_000, WEEKS), (abundances / abundances.sum(axis=0)).T)
    weeks = np.delete(np.arange(WEEKS), rng.choice(np.arange(1, WEEKS - 1), MISSED_WEEKS, replace=False))
    samples = [f"S{number:03}" for number in range(1, len(weeks) + 1)]

    planted = pd.DataFrame(PLANTED)
    return {
        "counts": pd.DataFrame(counts[weeks].T, pd.Index(ids.values(), name="id"), samples).reset_index(),
        "samples": pd.DataFrame(
            {
                "sample": samples,
                "date": pd.date_range(FIRST_DAY, periods=WEEKS, freq="7D")[weeks],
                "temperature": (13 + 4 * series["temperature"][weeks]).round(1),
            }
        ),
        "taxonomy": pd.DataFrame(
            [(ids[genus], f"d__Bacteria; p__{phylum}; g__{genus}") for genus, phylum in phyla.items()],
            columns=["Feature ID", "Taxon"],
        ),
        "planted": planted[["source", "target"]]
        .replace(ids)
        .assign(
            source_name=planted["source"],
            target_name=planted["target"],
            lag=planted["lag"],
            sign=np.where(planted["strength"] > 0, "positive", "negative"),
            correlation=planted["strength"],
            share_of_series=planted["share"],
        ),
    }


def write_example(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in example_tables().items():
        table.to_csv(folder / f"{name}.tsv", sep="\t", index=False, lineterminator="\n")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "example")
