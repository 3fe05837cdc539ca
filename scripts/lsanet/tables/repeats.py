"""Sample IDs that occur twice: copies, replicates of one time, or a header row that holds no IDs."""

from collections import Counter
from dataclasses import replace

import numpy as np

from lsanet.config.inputs import Inputs, as_list
from lsanet.errors import examples
from lsanet.tables.matrix import Matrix, check_distinct
from lsanet.tables.names import SAMPLE_HEADING, TIME_HEADING
from lsanet.tables.samples.times import are_times
from lsanet.tables.source import Remarks

LONG_TABLE = "If it has a row for each taxon in each sample, name its columns with `long`."


def with_distinct_samples(matrix: Matrix, inputs: Inputs, remarks: Remarks) -> Matrix:
    """Where the IDs are the times, replicates go on sharing them."""
    if len({*matrix.columns} - {""}) == len(matrix.columns):
        return matrix
    for name, cells in matrix.details.items():
        if SAMPLE_HEADING.fullmatch(name) and len({*cells} - {""}) == len(cells):
            return replace(matrix, columns=cells, details={matrix.corner: matrix.columns} | matrix.details)
    times = {str(name).lower() for name in as_list(inputs.time)}
    if matrix.corner.lower() in times and not inputs.metadata:
        return matrix
    matrix = _without_copies(matrix, remarks)
    repeated = [name for name, count in Counter(matrix.columns).items() if count > 1]
    few = 2 * len(repeated) < len(set(matrix.columns))
    if times <= {name.lower() for name in matrix.details} and not inputs.metadata:
        said = f"{matrix.name}: the names {examples(repeated)} are repeated, so the samples are numbered as well."
        (remarks.warnings if few else remarks.notes).extend([said] * bool(repeated))
        ids = [f"{name}#{n}" if name in {"", *repeated} else name for n, name in enumerate(matrix.columns, 1)]
        return replace(matrix, columns=ids, details={matrix.corner or "header": matrix.columns} | matrix.details)
    if repeated and few and not (inputs.metadata or inputs.time or inputs.time_pattern) and are_times(matrix.columns):
        remarks.warnings.append(
            f"{matrix.name} has several samples at {examples(repeated)}, which are taken as replicates."
        )
        return matrix
    check_distinct(matrix.columns, "sample", matrix.name, _mend(matrix, inputs, few))
    return matrix


def _without_copies(matrix: Matrix, remarks: Remarks) -> Matrix:
    counts, first, copies = Counter(matrix.columns), dict[tuple[object, ...], int](), []
    suspects = [column for column, name in enumerate(matrix.columns) if name and counts[name] > 1]
    values = matrix.values[:, suspects].tocsc()
    for column, start, end in zip(suspects, values.indptr, values.indptr[1:], strict=False):
        about = (matrix.columns[column], *(cells[column] for cells in matrix.details.values()))
        content = (*about, values.indices[start:end].tobytes(), values.data[start:end].tobytes())
        if first.setdefault(content, column) != column:
            copies.append(column)
    if copies:
        names = dict.fromkeys(matrix.columns[column] for column in copies)
        remarks.warnings.append(f"{matrix.name} has identical copies of {examples(names)}; one of each is kept.")
    return matrix.with_columns(np.delete(np.arange(len(matrix.columns)), copies))


def _mend(matrix: Matrix, inputs: Inputs, few: bool) -> str:
    time = next((name for name in (matrix.corner, *matrix.details) if TIME_HEADING.fullmatch(name)), None)
    if time and not inputs.metadata:
        return f"Set `time: {time}`, and `subject` if there are several; samples of one time are then replicates."
    if few:
        return "Their values differ. Rename or remove one; samples of one time are replicates, whatever their names."
    return f"Make them distinct, or set `replicates` if each time has that many adjacent columns. {LONG_TABLE}"
