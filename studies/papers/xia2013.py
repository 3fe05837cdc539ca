"""Xia et al. (2013): the approximate p, and the core networks of two people."""

from pathlib import Path

import numpy as np
import pandas as pd

from lsanet.core.streams import generator
from lsanet.significance.approximate import theory_p
from studies.papers.results import approximate_beside_permutation, summary_of, tsv
from studies.trials import pair_p

SCORES = np.array([2, 2.4, 3, 4])
PUBLISHED_TAILS = {0: (0.1815, 0.0656, 0.0108, 0.0003), 3: (0.7539, 0.3779, 0.0732, 0.0018)}
PUBLISHED_TAXA = {
    "F4_feces": 45,
    "F4_R_palm": 252,
    "F4_tongue": 41,
    "M3_feces": 59,
    "M3_R_palm": 269,
    "M3_tongue": 56,
}
PUBLISHED_SORENSEN = {"F4_feces": 0.57, "F4_R_palm": 0.40, "F4_tongue": 0.59}
PUBLISHED_FECES_EDGES = 194
_SIMULATED_PAIRS = 10_000


def tables(folder: Path) -> dict[str, pd.DataFrame]:
    return {
        "xia_tails": _tails(),
        "xia_permutation": approximate_beside_permutation([folder / "F4_feces_permutation"], folder / "p_values.png"),
        "xia_networks": _networks(folder),
    }


def _tails() -> pd.DataFrame:
    parts = []
    for delay, published in PUBLISHED_TAILS.items():
        formula = theory_p(SCORES, delay)
        part = {"D": delay, "x": SCORES, "published": published, "formula": formula.round(4)}
        for steps in (20, 100, 1000):
            x, y = generator(1, "tails", str(steps)).standard_normal((2, _SIMULATED_PAIRS, steps))
            p = pair_p(x, y, significance={"method": "theory"}, score={"max_delay": delay})
            part[f"simulated, n {steps}"] = (p[:, None] <= formula).mean(axis=0)
        parts.append(pd.DataFrame(part))
    return pd.concat(parts)


def _networks(folder: Path) -> pd.DataFrame:
    done = [name for name in PUBLISHED_TAXA if (folder / name).is_dir()]
    rows: list[tuple[str, object, object]]
    rows = [(f"taxa of {name}", PUBLISHED_TAXA[name], summary_of(folder / name)["factors"]) for name in done]
    rows.append(("edges of F4_feces", PUBLISHED_FECES_EDGES, summary_of(folder / "F4_feces")["edges"]))
    for pair in tsv(folder / "compare" / "overlap.tsv").itertuples():
        rows.append((f"Sorensen index, {pair.first} and {pair.second}", PUBLISHED_SORENSEN[pair.first], pair.sorensen))
    pairs = pd.read_parquet(folder / "F4_feces" / "pairs.parquet")
    pair = pairs[pairs["x"].str.endswith("g__Coprococcus") & pairs["y"].str.endswith("g__Escherichia")].iloc[0]
    found = f"{-pair['delay']}, {'negative' if pair['ls'] < 0 else 'positive'}"
    rows.append(("lead of Coprococcus over Escherichia in F4_feces", "3, negative", found))
    return pd.DataFrame(rows, columns=["figure", "published", "reproduced"], dtype=object)
