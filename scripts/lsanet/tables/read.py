"""One file to a matrix with its factors as rows."""

import re
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.errors import InputError
from lsanet.tables.formats import read_matrix
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.matrix import Matrix, check_distinct
from lsanet.tables.orientation import factors_as_rows
from lsanet.tables.source import Remarks, open_source


def read_file(name: str, role: str, inputs: Inputs, remarks: Remarks) -> Matrix:
    return read_matrix(TableFile(open_source(name, role, inputs, remarks)))


def arranged(matrix: Matrix, inputs: Inputs, known_samples: Collection[str], remarks: Remarks) -> Matrix:
    """Turned the right way, with distinct IDs on both sides."""
    check_has_header(matrix)
    matrix, how = factors_as_rows(matrix, inputs, known_samples)
    remarks.notes.append(
        f"{matrix.name}: {matrix.form}, {how}; {len(matrix.rows):,} factors and {len(matrix.columns):,} samples."
    )
    check_distinct(matrix.rows, "factor", matrix.name, "Make them distinct, or add their values up.")
    replicates, count = inputs.replicates, len(matrix.columns)
    if count % replicates:
        raise InputError(
            f"{matrix.name} has {count} sample columns, which is no multiple of `replicates: {replicates}`. "
            "For unequal numbers of replicates, leave that key out and give the times with `time` or `time_pattern`."
        )
    if replicates > 1:  # a time's heading may be written once, or over each replicate
        ids = [name or matrix.columns[i - i % replicates] for i, name in enumerate(matrix.columns)]
        return replace(matrix, columns=ids)
    if matrix.corner not in matrix.details:  # where the IDs are the times, replicates repeat them
        mend = "Make them distinct, or set `replicates` if each time has that many adjacent columns."
        check_distinct(matrix.columns, "sample", matrix.name, mend)
    return matrix


def check_has_header(matrix: Matrix, marked: bool = False) -> None:
    """Numbers out of order in the first line are values. `marked` is for eLSA's files, whose header starts with #."""
    headings = pd.to_numeric(pd.Series(matrix.columns), errors="coerce").dropna()
    if not matrix.corner or headings.is_monotonic_increasing:
        return
    if marked:
        is_data = not matrix.corner.startswith("#") and 2 * len(headings) > len(matrix.columns)
    else:
        stems = {re.sub(r"\d+", "0", name) for name in (matrix.corner, *matrix.rows)}
        is_data = len(headings) == len(matrix.columns) and (len(stems) == 1 or ";" in matrix.corner)
    if is_data:
        raise InputError(
            f"{matrix.name} seems to have no header: its first line is that of '{matrix.corner}'. "
            f"Add a line {'that starts with # and names the columns' if marked else 'of sample IDs or times'}."
        )
