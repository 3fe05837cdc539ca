"""One file to a matrix with its factors as rows."""

import re
from collections.abc import Collection
from dataclasses import replace

from lsanet.config.inputs import Inputs
from lsanet.errors import InputError
from lsanet.tables.biom_file import is_biom, read_biom
from lsanet.tables.cell_table import matrix_from_sheet
from lsanet.tables.header import read_sheet
from lsanet.tables.matrix import Matrix, check_distinct
from lsanet.tables.orientation import factors_as_rows
from lsanet.tables.source import Remarks, Source


def read_matrix(source: Source) -> Matrix:
    return read_biom(source) if is_biom(source) else matrix_from_sheet(read_sheet(source))


def arranged(matrix: Matrix, inputs: Inputs, known_samples: Collection[str], remarks: Remarks) -> Matrix:
    """Turned the right way, with distinct IDs on both sides."""
    _check_has_header(matrix)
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


def _check_has_header(matrix: Matrix) -> None:
    try:
        numbers = [float(name) for name in matrix.columns]
    except ValueError:
        return
    stems = {re.sub(r"\d+", "0", name) for name in (matrix.corner, *matrix.rows)}
    if numbers != sorted(numbers) and matrix.corner and (len(stems) == 1 or ";" in matrix.corner):
        raise InputError(
            f"{matrix.name} seems to have no header: its first line is that of '{matrix.corner}'. "
            "Add a line of sample IDs or times."
        )
