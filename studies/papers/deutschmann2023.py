"""Deutschmann et al. (2023): the eLSA network of Blanes Bay."""

from pathlib import Path

import numpy as np
import pandas as pd

from studies.papers.results import tsv

FILES = {
    "formats/bbmo/ASV_Counts_sizefilter.txt": "c511884fca2ca3bc46e11552503679cd63db80aea5dd5079fe740cbb1bf9cee5",
    "deutschmann2023/NW_static.tsv": "881d1af9540922f36aecdddbe16183a9009c2dab31429793ca994f687142fec4",
}
FOLDER = "blanes"  # beside the results, as the config expects


def tables(folder: Path) -> dict[str, pd.DataFrame]:
    published = tsv(folder.parent / FOLDER / "deutschmann2023" / "NW_static.tsv")
    ours = pd.read_parquet(folder / "blanes" / "pairs.parquet", columns=["x", "y", "ls", "x_start", "length"])
    either_way = pd.concat([ours, ours.rename(columns={"x": "y", "y": "x"})])
    both = published.merge(either_way, left_on=["Source", "Target"], right_on=["x", "y"])
    apart = (both["ls"] - both["LS"]).abs()
    figures = {
        "published edges": len(published),
        "of them scored here": len(both),
        "with the same sign": int((np.sign(both["ls"]) == np.sign(both["LS"])).sum()),
        "with the same window": int(((both["x_start"] == both["Xs"]) & (both["length"] == both["Len"])).sum()),
        "median difference in LS": apart.median(),
        "largest difference in LS": apart.max(),
    }
    return {"blanes": pd.DataFrame(figures.items(), columns=["figure", "reproduced"], dtype=object)}
