"""Read eLSA's data file, prepare its series in eLSA's order, and compute the 27 columns of its result."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import betainc

from lsanet.config.settings import Settings
from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import Workers, batches
from lsanet.elsa.flags import FILLS, Flags
from lsanet.errors import InputError
from lsanet.network.correlations import Shifted, at_delays
from lsanet.significance.approximate import SMALLEST_P, theory_p
from lsanet.significance.candidates import p_values, score_pairs
from lsanet.significance.depth import Stops
from lsanet.significance.fdr import null_share, q_values
from lsanet.significance.intervals import score_intervals
from lsanet.significance.methods import choose_test
from lsanet.study.fill import fill_gaps
from lsanet.study.model import Grid, Samples, Series
from lsanet.study.prepare import prepare_measured
from lsanet.study.replicates import summarize
from lsanet.tables.matrix import check_distinct
from lsanet.tables.read import check_has_header, read_file
from lsanet.tables.source import Remarks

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

_FEWEST_POINTS = 3
_PAIRS_AT_ONCE = 8000  # so that a batch's temporary arrays stay in the CPU's cache
_FEWEST_SUMMED, _MOST_SUMMED_DEGREES, _LEAST_SUMMED_P = 500, 300, 1e-3

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class ElsaData:
    series: Series  # the factors of DATA, then those of the extra file
    means: Floats  # factors x times, for the correlations
    occurrence: Floats  # percent of the sampled times at which a factor is neither missing nor zero


def read_data(flags: Flags, settings: Settings) -> ElsaData:
    """Read the data files; then fill each replicate, summarise and normalise, as eLSA does."""
    remarks = Remarks()
    files = [_read(path, flags, settings, remarks) for path in filter(None, (flags.data, flags.extra))]
    raw = np.concatenate([values for _, values in files])
    present = (np.nan_to_num(raw) != 0).any(axis=2).sum(axis=1)
    occurrence = 100 * present / max(1, (~np.isnan(raw)).any(axis=(0, 2)).sum())

    values = fill_gaps(raw.swapaxes(1, 2), FILLS[flags.fill], None).swapaxes(1, 2).reshape(len(raw), -1)
    step = np.repeat(np.arange(flags.times), flags.replicates)
    means = summarize(values, step, flags.times, "mean")
    if flags.normalization == "rnz":
        values = np.where(values == 0, np.nan, values)
    if not np.nan_to_num(values).any():
        raise InputError(f"{flags.data} has only zeros and missing values in the columns that -s and -r select.")
    ids = [name for names, _ in files for name in names]
    tables = np.repeat(np.arange(len(files)), [len(names) for names, _ in files])
    series = Series(
        factors=pd.DataFrame({"id": ids, "kind": "taxon", "table": tables}),
        subjects=[""],
        grid=Grid(
            np.arange(1, flags.times + 1, dtype=float),
            [str(time + 1) for time in range(flags.times)],
            "1 sample",
            "order",
        ),
        samples=Samples(values, step, np.zeros_like(step)),
        provenance=remarks.provenance(),
        measured=summarize(values, step, flags.times, settings.interpolation.replicates)[:, None],
    )
    series = prepare_measured(series, settings.interpolation, settings.normalize, settings.autocorrelation)
    return ElsaData(series, means, occurrence)


def _read(path: Path, flags: Flags, settings: Settings, remarks: Remarks) -> tuple[list[str], Floats]:
    """Read one file's IDs, and its values as factors x times x replicates."""
    matrix = read_file(str(path), "table", settings.inputs, remarks)
    check_has_header(matrix, marked=True)
    check_distinct(matrix.rows, "factor", str(path), "Make them distinct.")
    wanted, found = flags.times * flags.replicates, len(matrix.columns)
    if found < wanted:
        raise InputError(
            f"{path} has {found} columns of values, but -s {flags.times} times -r {flags.replicates} needs {wanted}."
        )
    if found > wanted:
        remarks.warnings.append(f"Only the first {wanted} of the {found} columns of {path} are read. Check -s and -r.")
    return matrix.rows, matrix.values[:, :wanted].toarray().reshape(-1, flags.times, flags.replicates)


def result_table(data: ElsaData, flags: Flags, settings: Settings) -> pd.DataFrame:
    """Compute the 27 columns, with the factors' positions as X and Y."""
    count = len(data.series.factors)
    offset = int((data.series.factors["table"] == 0).sum()) if flags.extra else 0
    if flags.extra:
        x, y = np.indices((offset, count - offset)).reshape(2, -1) + np.array([[0], [offset]])
    else:
        x, y = np.triu_indices(count, 1)
    is_common = data.occurrence >= flags.min_occurrence
    is_tested = is_common[x] & is_common[y]
    ends = x[is_tested], y[is_tested]
    found = _similarity(data, *ends, flags, settings) | _correlations(data.means, *ends, flags)
    found |= {f"Q{name}": _storey(found[f"P{name}"]) for name in ("", "pcc", "spcc", "scc", "sscc")}
    if not is_tested.all():
        for name, values in found.items():
            found[name] = np.full(x.size, _UNTESTED.get(name, np.nan))
            found[name][is_tested] = values
    found |= {"X": x, "Y": y, "Xi": x + 1, "Yi": y - offset + 1}
    return pd.DataFrame({name: found[name] for name in COLUMNS}, copy=False)


def _similarity(data: ElsaData, x: Integers, y: Integers, flags: Flags, settings: Settings) -> Columns:
    test = choose_test(data.series, settings.pair_settings)  # which, as published, keeps the file's order
    scored = (score_pairs(test, x[part], y[part]) for part in batches(x.size, 4 * _PAIRS_AT_ONCE))
    pairs = pd.concat(scored, ignore_index=True)
    p = pairs["p_approx"].to_numpy(copy=True)
    if flags.variance != 1:
        p = theory_p(pairs["ls"].abs().to_numpy() * np.sqrt(test.steps / flags.variance), flags.max_delay)
    permuted = {"perm": p <= 1, "mix": p <= _MIX_LEVEL, "theo": p < 0}[flags.p_method]
    if permuted.any():
        depths = np.full(permuted.sum(), flags.permutations)
        workers = Workers(flags.cores, "permuting" if flags.progress else "")
        p[permuted] = p_values(test, pairs[permuted], Stops(depths + 1, depths), workers)["p"]
    intervals = score_intervals(data.series, pd.DataFrame({"x": x, "y": y}), settings.pair_settings, flags.bootstraps)
    columns = {
        "LS": pairs["ls"],
        "lowCI": intervals.get("ls_low", pairs["ls"]),
        "upCI": intervals.get("ls_high", pairs["ls"]),
        "Xs": pairs["x_start"],
        "Ys": pairs["y_start"],
        "Len": pairs["length"],
        "Delay": pairs["x_start"] - pairs["y_start"],
    }
    return {name: values.to_numpy() for name, values in columns.items()} | {"P": p}


def _storey(p: Floats) -> Floats:
    q, known = np.full(p.size, np.nan), ~np.isnan(p)
    p = p[known]
    q[known] = q_values(p, p.size, "storey", null_share(p) or 1.0)
    return q


def _correlations(values: Floats, x: Integers, y: Integers, flags: Flags) -> Columns:
    shifts = dict(at_delays(values, sorted(range(-flags.max_delay, flags.max_delay + 1), key=abs)))
    found = {name: np.empty(x.size) for name in COLUMNS[COLUMNS.index("PCC") : COLUMNS.index("Q")]}

    def fill(pairs: slice) -> None:
        for name, column in _correlation_columns(shifts, x[pairs], y[pairs]).items():
            found[name][pairs] = column

    Workers(flags.cores).map(fill, batches(x.size, _PAIRS_AT_ONCE) if x.size else [])
    return found


def _correlation_columns(shifts: dict[int, Shifted], x: Integers, y: Integers) -> Columns:
    """Give the Pearson and Spearman columns of pairs, unshifted and at the best shift, of which the first wins a tie.

    The p at the best shift is multiplied by the number of shifts.
    """
    points = np.array([shifted.points(x, y) for shifted in shifts.values()])
    by_delay = np.stack([shifted.correlations(x, y) for shifted in shifts.values()], axis=1)
    by_delay[:, points < _FEWEST_POINTS] = np.nan
    columns: Columns = {}
    for name, r in zip(("PCC", "SCC"), by_delay, strict=True):
        sizes = np.fmax(np.abs(r), -1).round(12)
        best = (sizes == sizes.max(axis=0)).argmax(axis=0)
        cells, is_shifted = best * x.size + np.arange(x.size), best > 0
        p = _two_sided_p(r[0], points[0])
        best_r, best_p = r.take(cells), p.copy()
        best_p[is_shifted] = _two_sided_p(best_r[is_shifted], points.take(cells[is_shifted]))
        columns |= {
            name: r[0],
            f"P{name.lower()}": p,
            f"S{name}": best_r,
            f"Ps{name.lower()}": np.minimum(len(shifts) * best_p, 1),
            f"Ds{name.lower()}": np.where(np.isnan(best_r), np.nan, np.take([*shifts], best)),
        }
    return columns


def _two_sided_p(r: Floats, points: Integers) -> Floats:
    """Test a correlation by Student's t with points - 2 degrees of freedom, written as a beta integral.

    Where many pairs share their few degrees, a finite sum is quicker. It would lose the digits of a small p.
    """
    p, degrees = np.zeros(r.size), np.maximum(points - 2, 1).astype(np.int64)
    for shared in np.flatnonzero(np.bincount(degrees)[:_MOST_SUMMED_DEGREES] >= _FEWEST_SUMMED).tolist():
        p[degrees == shared] = _summed_p(np.abs(r[degrees == shared]), shared)
    rest = np.flatnonzero(~(p >= _LEAST_SUMMED_P))
    p[rest] = betainc(degrees[rest] / 2, 0.5, 1 - r[rest] ** 2)
    return np.maximum(p, SMALLEST_P)


def _summed_p(size: Floats, degrees: int) -> Floats:
    """Sum the series of Abramowitz and Stegun (26.7.3 and 26.7.4), for correlations of this size."""
    left, total = 1 - size**2, np.zeros(size.size)
    steps = np.arange(1 + degrees % 2, degrees - 1, 2)
    for coefficient in np.cumprod([1, *(steps / (steps + 1))])[: degrees // 2][::-1].tolist():
        total *= left
        total += coefficient
    return np.asarray(2 / np.pi * (np.arccos(size) - size * np.sqrt(left) * total) if degrees % 2 else 1 - size * total)
