"""Loading a large text table, beside pandas.read_csv on the same file."""

import compileall
import sys

import numpy as np
import pandas as pd

from lsanet.core.locations import PACKAGE, ROOT
from tests.benchmarks.inputs import write_sparse_biom
from tests.benchmarks.workflows import measure

_PANDAS = "import pandas, sys; pandas.read_csv(sys.argv[1], sep='\\t', index_col=0)"
_LSANET = (
    "import sys; from lsanet.config.resolve import dataset_settings; from lsanet.tables.load import load_table; "
    "load_table(dataset_settings(table=sys.argv[1]).inputs)"
)


def write_counts(path, taxa, samples, filled):
    """Simulated counts, of which the share `filled` is not zero."""
    rng = np.random.default_rng(1)
    words = np.array([f"\t{count}" for count in range(10_000)], "S5")
    reads = rng.lognormal(3, 1.5, 2 * 1000 * samples).clip(1, 9999).astype(int)
    pool = words[np.where(rng.random(reads.size) < filled, reads, 0)]
    with path.open("wb") as file:
        file.write(("ASV" + "".join(f"\t{sample}" for sample in range(samples)) + "\n").encode())
        for row, start in enumerate(rng.choice(pool.size - samples, taxa, replace=False)):
            file.write(b"ASV%d%b\n" % (row, pool[start : start + samples].tobytes().replace(b"\0", b"")))
    return path


def loading_tables(options, folder):
    """Each reader runs in a process of its own, imports included."""
    scale, rows = 50 if options.quick else 1, []
    compileall.compile_dir(PACKAGE, quiet=1)  # as an installation would

    def cost(program, path):
        return measure([sys.executable, "-c", program, path], folder, PYTHONPATH=str(ROOT / "scripts"))[1:]

    for filled in (0.05, 0.3, 1):
        path = write_counts(folder / "counts.tsv", 60_000 // scale, 1000, filled)
        (seconds, gigabytes), theirs = cost(_LSANET, path), cost(_PANDAS, path)
        table = f"text, {60_000 // scale:,} x 1,000, {filled:.0%} not zero"
        rows.append((table, seconds, seconds / theirs[0], gigabytes, gigabytes / theirs[1]))
    seconds, gigabytes = cost(_LSANET, write_sparse_biom(folder / "sparse.biom", 100_000 // scale, 1000))
    rows.append((f"BIOM, {100_000 // scale:,} x 1,000, 2% not zero", seconds, None, gigabytes, None))
    columns = ["table", "CPU seconds", "times pandas' time", "GB", "times pandas' memory"]
    return {"loading": pd.DataFrame(rows, columns=columns)}
