"""Find the factors that lie between the two ends of an edge."""

import numpy as np
import pandas as pd

from lsanet.core.arrays import Floats, Integers


def go_betweens(influences: pd.DataFrame, source: Integers, target: Integers, signs: Floats) -> dict[int, Integers]:
    """For each factor, the edges that it may explain.

    It must act on one end and be within two links of the other, with signs that multiply to the edge's. So a factor
    that only follows both ends is none. Where an edge has a factor one link from each end, longer paths do not count.
    """
    forward = influences.rename(columns={"source": "between", "target": "end"})
    backward = influences.rename(columns={"target": "between", "source": "end"})
    columns = ["between", "end", "sign"]
    acts = pd.concat([forward, backward[backward["lag"] == 0]])[columns].drop_duplicates()
    touches = pd.concat([forward, backward])[columns].drop_duplicates()

    ends = pd.DataFrame({"edge": np.arange(source.size), "end": target, "other": source, "wanted": signs})
    ends = pd.concat([ends, ends.rename(columns={"end": "other", "other": "end"})])
    near = touches.rename(columns={"end": "other", "sign": "onward"})
    first = acts.merge(near, on="between").query("end != other")
    further = near.rename(columns={"between": "middle", "onward": "last"})
    second = first.rename(columns={"other": "middle"}).merge(further, on="middle").query("other != between")

    short = ends.merge(first.assign(wanted=first["sign"] * first["onward"]), on=["end", "other", "wanted"])
    second = second.assign(wanted=second["sign"] * second["onward"] * second["last"])
    long = ends[~ends["edge"].isin(short["edge"])].merge(second, on=["end", "other", "wanted"])
    found = pd.concat([short, long])[["between", "edge"]].drop_duplicates()
    edges = found["edge"].to_numpy(np.int64)
    return {int(str(factor)): edges[rows] for factor, rows in found.groupby("between").indices.items()}
