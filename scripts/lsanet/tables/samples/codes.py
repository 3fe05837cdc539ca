"""Numbers that stand for "no value" in a variable of the samples, such as -999."""

import numpy as np

from lsanet.config.inputs import Inputs
from lsanet.core.arrays import Booleans, Floats
from lsanet.core.wording import counted
from lsanet.tables.cells.numbers import rounded
from lsanet.tables.source import Remarks

_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(2, 8) for decimals in range(4)]
_USUAL_CODES = [*_NINES, *(-code for code in _NINES), -9, -777, -888, -7777, -8888]
_FILL_VALUES = 1e20  # and above, as in netCDF
_FEWEST_OTHERS = 4


def without_codes(values: Floats, where: str, inputs: Inputs, remarks: Remarks) -> Floats:
    """With NaN for the codes. A doubtful one stays and is only warned of, as are all under `ignore: {auto: false}`."""
    sure = _are_codes(values)
    codes = sure if sure.any() else _are_odd_minus_ones(values)
    if not codes.any():
        return values
    found, others = ", ".join(f"{code:.10g}" for code in np.unique(values[codes])), values[~codes]
    said = (
        f"{where} has {found} in {counted(codes.sum(), 'cell')} beside values from {rounded(np.nanmin(others))} to "
        f"{rounded(np.nanmax(others))}"
    )
    if not (inputs.may_tidy and sure.any()):
        remarks.warnings.append(f"{said}, which is used as it is. If it means no value, set `missing: [{found}]`.")
        return values
    remarks.warnings.append(
        f"{said}, which counts as missing. Confirm this with `missing: [{found}]`, or keep it with "
        "`ignore: {auto: false}`."
    )
    return np.where(codes, np.nan, values)


def _are_codes(values: Floats) -> Booleans:
    """A usual code, a fill value or the lowest value (-32768, say), where it lies far outside all the others."""
    are_usual, lowest = np.isin(values, _USUAL_CODES), np.fmin.reduce(values, initial=-10)
    are_lowest = (values == lowest) & (lowest % 1 == 0 or np.count_nonzero(values == lowest) > 1)
    suspects = are_usual | are_lowest | (np.abs(values) >= _FILL_VALUES)
    others = values[~suspects & ~np.isnan(values)]
    if np.unique(others).size < _FEWEST_OTHERS:
        return np.zeros(values.size, bool)
    low, high = others.min(), others.max()
    are_far = np.abs(values) > 10 * max(high, -low)
    are_below = values < (0 if low >= 0 else low - (high - low))
    return np.asarray((suspects & are_far) | (are_usual & are_below))


def _are_odd_minus_ones(values: Floats) -> Booleans:
    """-1 may be a temperature. It is odd as the only negative value, far below the rest or recurring among decimals."""
    found, others = values == -1, values[(values != -1) & ~np.isnan(values)]
    if np.unique(others).size < _FEWEST_OTHERS or others.min() < 0:
        return np.zeros(values.size, bool)
    is_far = others.min() + 1 > np.ptp(others)
    return np.asarray(found & (is_far or (found.sum() > 1 and np.mean(others % 1 > 0) > 0.5)))
