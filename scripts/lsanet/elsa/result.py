"""The 27 columns of eLSA's result."""

import numpy as np
import pandas as pd

from lsanet.config.settings import Settings
from lsanet.core.arrays import Floats
from lsanet.core.parallel import Workers
from lsanet.elsa.correlations import correlation_columns
from lsanet.elsa.flags import Flags
from lsanet.elsa.reading import ElsaData
from lsanet.significance.approximate import theory_p
from lsanet.significance.depth import Stops
from lsanet.significance.fdr import null_share, q_values
from lsanet.significance.intervals import score_intervals
from lsanet.significance.methods import choose_test
from lsanet.significance.prefilter import score_pairs
from lsanet.significance.refine import p_values

COLUMNS = (
    *("X", "Y", "LS", "lowCI", "upCI", "Xs", "Ys", "Len", "Delay", "P"),
    *("PCC", "Ppcc", "SPCC", "Pspcc", "Dspcc", "SCC", "Pscc", "SSCC", "Psscc", "Dsscc"),
    *("Q", "Qpcc", "Qspcc", "Qscc", "Qsscc", "Xi", "Yi"),
)
_MIX_LEVEL = 0.05
_UNTESTED = {
    "LS": 0.0,
    "lowCI": 0.0,
    "upCI": 0.0,
    "Xs": -2,
    "Ys": -2,
    "Len": 0,
    "Delay": 0,
    "P": 1.0,
    "Q": 1.0,
}


def result_table(data: ElsaData, flags: Flags, settings: Settings) -> pd.DataFrame:
    ids = data.series.factors["id"].to_numpy(object)
    offset = int((data.series.factors["table"] == 0).sum()) if flags.extra else 0
    if flags.extra:
        x, y = np.indices((offset, ids.size - offset)).reshape(2, -1) + np.array([[0], [offset]])
    else:
        x, y = np.triu_indices(ids.size, 1)
    tested = np.flatnonzero(np.minimum(data.occurrence[x], data.occurrence[y]) >= flags.min_occurrence)
    table = _similarity(data, x[tested], y[tested], flags, settings)
    table = table.join(correlation_columns(data.means, x[tested], y[tested], flags.max_delay))
    for name in ("", "pcc", "spcc", "scc", "sscc"):
        table[f"Q{name}"] = _storey(table[f"P{name}"].to_numpy())
    table = table.set_axis(tested).reindex(range(x.size)).fillna(_UNTESTED)
    return table.assign(X=ids[x], Y=ids[y], Xi=x + 1, Yi=y - offset + 1)[list(COLUMNS)]


def _similarity(data: ElsaData, x: np.ndarray, y: np.ndarray, flags: Flags, settings: Settings) -> pd.DataFrame:
    test = choose_test(data.series, settings.pair_settings)  # which, as published, keeps the file's order
    pairs = score_pairs(test, x, y)
    p = pairs["p_approx"].to_numpy(copy=True)
    if flags.variance != 1:
        p = theory_p(pairs["ls"].abs().to_numpy() * np.sqrt(test.steps / flags.variance), flags.max_delay)
    permuted = {"perm": p <= 1, "mix": p <= _MIX_LEVEL, "theo": p < 0}[flags.p_method]
    if permuted.any():
        depths = np.full(permuted.sum(), flags.permutations)
        workers = Workers(flags.cores, "permuting" if flags.progress else "")
        p[permuted] = p_values(test, pairs[permuted], Stops(depths + 1, depths), workers)["p"]
    intervals = score_intervals(data.series, pd.DataFrame({"x": x, "y": y}), settings.pair_settings, flags.bootstraps)
    return pd.DataFrame(
        {
            "LS": pairs["ls"],
            "lowCI": intervals.get("ls_low", pairs["ls"]),
            "upCI": intervals.get("ls_high", pairs["ls"]),
            "Xs": pairs["x_start"],
            "Ys": pairs["y_start"],
            "Len": pairs["length"],
            "Delay": pairs["x_start"] - pairs["y_start"],
            "P": p,
        }
    )


def _storey(p: Floats) -> Floats:
    q, known = np.full(p.size, np.nan), ~np.isnan(p)
    q[known] = q_values(p[known], int(known.sum()), "storey", null_share(p[known]) or 1.0)
    return q
