"""Join the chunks, and correct their p-values for the number of pairs."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lsanet.core.arrays import Floats
from lsanet.significance.fdr import null_share, q_values


@dataclass(frozen=True)
class Corrected:
    pairs: pd.DataFrame  # as in Tested
    sample: pd.DataFrame  # p, p_approx and passed, for a uniform sample of all pairs
    total: int
    fdr_method: str

    def q_values(self, p: Floats, sample_column: str = "p", up_to: float = 1.0) -> Floats:
        """The q that the pairs would have with these p."""
        share = null_share(self.sample[sample_column].to_numpy()) if self.fdr_method == "storey" else None
        return q_values(p, self.total, self.fdr_method, share or 1.0, up_to)


def correct(chunks: Iterable[pd.DataFrame], total: int, fdr_method: str) -> Corrected:
    refined = pd.concat(chunks, ignore_index=True)
    order = np.argsort((refined["x"].to_numpy(np.int64) << 32) | refined["y"].to_numpy())
    passed, sampled = (order[refined[flag].to_numpy()[order]] for flag in ("passed", "sampled"))
    sample = refined[["p", "p_approx", "passed"]].take(sampled).reset_index(drop=True)
    pairs = refined.drop(columns=["passed", "sampled"]).take(passed).reset_index(drop=True)
    corrected = Corrected(pairs, sample, total, fdr_method)
    pairs.insert(pairs.columns.get_loc("p") + 1, "q", corrected.q_values(pairs["p"].to_numpy()))
    return corrected


def with_ids(pairs: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    """The pairs as users see them, with factor IDs for x and y."""
    tests = pd.Categorical(pairs["test"])
    names = tests.categories.astype(str).array.take(tests.codes)  # several times quicker than converting each row
    return pairs.assign(**{end: ids.array.take(pairs[end].to_numpy()) for end in "xy"}, test=names)


def write_parquet(pairs: pd.DataFrame, ids: pd.Series, path: Path) -> None:
    """As `with_ids` gives them. The names go in as codes, which is quicker, and without the schema come out as text."""
    coded = pairs.assign(**{end: pd.Categorical.from_codes(pairs[end], pd.Index(ids)) for end in "xy"})
    repeating = [name for name in coded if coded[name].dtype.kind != "f"]
    table = pa.Table.from_pandas(coded, preserve_index=False)
    pq.write_table(table, path, use_dictionary=repeating, write_statistics=False, store_schema=False)
