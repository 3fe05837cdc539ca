"""How frozen/ was made. It runs under release 0.1.0 only; see README.md."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import lsanet

FROZEN = Path(__file__).parent / "frozen"


def levels(rng, taxa, steps):
    """Log-normal AR(1) series. T02 goes with T01, and T04 goes against T03 one step later."""
    z = rng.normal(size=(taxa, steps + 1))
    for step in range(1, steps + 1):
        z[:, step] += 0.4 * z[:, step - 1]
    z[1] = 0.9 * z[0] + 0.4 * z[1]
    z[3, 1:] = -0.9 * z[2, :-1] + 0.4 * z[3, 1:]
    return pd.DataFrame(np.exp(0.4 * z[:, 1:]), [f"T{taxon + 1:02}" for taxon in range(taxa)])


def sequenced(rng, table, samples):
    return pd.DataFrame(rng.multinomial(5000, (table / table.sum()).T).T, table.index, samples)


def save(table, path, index=None):
    (FROZEN / path).parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(FROZEN / path, sep="\t", index=bool(index), index_label=index, float_format="%.10g")


def simulate(rng):
    weeks = [f"W{week:02}" for week in range(60)]
    ponds = sequenced(rng, levels(rng, 12, 60), weeks)
    save(ponds, "ponds/counts.tsv", "id")
    save(sequenced(rng, levels(rng, 8, 60), weeks), "ponds/brook.tsv", "id")
    acidity = 7 + np.log(ponds.loc["T07"] / ponds.loc["T07"].mean()) + rng.normal(0, 0.2, 60)
    dates = pd.date_range("2020-01-06", periods=60, freq="7D")
    save(pd.DataFrame({"date": dates, "pH": acidity.round(2)}, weeks), "ponds/samples.tsv", "sample")
    lineages = [f"d__Bacteria; p__Phylum{row % 3 + 1}; g__Genus{row + 1}" for row in range(12)]
    save(pd.DataFrame({"Taxon": lineages}, ponds.index), "ponds/taxonomy.tsv", "Feature ID")

    mice = {f"M{mouse}_D{day:02}": (f"M{mouse}", day) for mouse in range(1, 7) for day in range(20)}
    save(sequenced(rng, pd.concat([levels(rng, 8, 20) for _ in range(6)], axis=1), list(mice)), "mice/counts.tsv", "id")
    save(pd.DataFrame(list(mice.values()), list(mice), ["mouse", "day"]), "mice/samples.tsv", "sample")

    true = levels(rng, 6, 40)
    noisy = (np.repeat(true.to_numpy(), 3, axis=1) * rng.lognormal(0, 0.15, (6, 120))).round(3)
    columns = [f"t{time + 1}r{replicate + 1}" for time in range(40) for replicate in range(3)]
    save(pd.DataFrame(noisy, true.index, columns), "replicates/levels.tsv", "#id")


def command(line, folder):
    subprocess.run([sys.executable, "-m", "lsanet", *line.split()], cwd=folder, check=True)


def record_scores():
    for study, keys in yaml.safe_load((FROZEN / "studies.yaml").read_bytes()).items():
        files = {key: FROZEN / keys[key] for key in ("table", "metadata", "taxonomy") if key in keys}
        result = lsanet.analyse(**keys | files)
        for name in ("pairs", "edges", "nodes"):
            save(getattr(result, name), f"{study}/expected/{name}.tsv")
        summary = {key: value for key, value in result.summary.items() if isinstance(value, int) or key == "method"}
        (FROZEN / study / "expected/counts.json").write_text(json.dumps(summary, indent=1) + "\n")
    command("elsa levels.tsv expected/elsa.tsv -r 3 -s 40 -d 2 -p theo -n percentileZ", FROZEN / "replicates")


def record_runs(folder):
    shutil.copytree(FROZEN / "ponds", folder, dirs_exist_ok=True)
    command("run --configfile config.yaml -c 1", folder)
    shutil.copytree(folder / "results", FROZEN / "ponds/results", ignore=shutil.ignore_patterns("report.html"))
    command("run --configfile config.yaml later.yaml -c 1 --max-q 1 -C network.max_p=1", folder)
    shutil.copytree(folder / "results/compare", FROZEN / "ponds/expected", ignore=shutil.ignore_patterns("logs"))


if __name__ == "__main__":
    if lsanet.__version__ != "0.1.0":
        sys.exit("Only release 0.1.0 may write these files.")
    for old in ("ponds/results", "ponds/expected"):
        shutil.rmtree(FROZEN / old, ignore_errors=True)
    simulate(np.random.default_rng(1))
    record_scores()
    with tempfile.TemporaryDirectory() as scratch:
        record_runs(Path(scratch))
