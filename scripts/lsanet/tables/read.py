"""One file to a matrix with its factors as rows."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.core.wording import counted
from lsanet.errors import InputError, suggestion
from lsanet.tables.cells.selection import ignored
from lsanet.tables.exclusions import with_samples_only, without_variables
from lsanet.tables.formats import read_matrix
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.matrix import Matrix
from lsanet.tables.names import describing_names, fitting, stem
from lsanet.tables.orientation import Orientation, orientation_of
from lsanet.tables.repeats import with_distinct_factors, with_distinct_samples
from lsanet.tables.samples.joining import loose_keys
from lsanet.tables.source import Remarks, open_source


def read_file(name: str, role: str, inputs: Inputs, remarks: Remarks) -> Matrix:
    """As it lies in the file, without what `ignore` lists."""
    source = open_source(name, role, inputs, remarks)
    matrix = replace(read_matrix(TableFile(source)), is_turned=False)
    matrix = matrix.with_rows(~ignored(matrix.rows, "rows", source))
    matrix = matrix.with_columns(np.flatnonzero(~ignored(matrix.columns, "columns", source)))
    for side, names in (("rows", matrix.rows), ("columns", matrix.columns)):
        for entry in source.entries_to_ignore(side):
            remark = remarks.warnings if len(inputs.tables) == 1 else remarks.notes
            remark.append(f"`ignore` finds no '{entry}' among the {side} of {name}. {suggestion(entry, names[:5000])}")
    return matrix


def turned(matrix: Matrix, inputs: Inputs, known_samples: Collection[str]) -> tuple[Matrix, Orientation]:
    """With its factors as rows, and how it lay. `known_samples` are loose keys."""
    check_has_header(matrix)
    matrix = _best_spelt(matrix, inputs, known_samples)
    how = orientation_of(matrix, inputs, known_samples)
    matrix = matrix.transposed() if how.name == "samples_as_rows" else matrix
    if matrix.corner.lower() in describing_names(inputs):
        matrix = replace(matrix, details={matrix.corner: matrix.columns} | matrix.details)
    return matrix, how


def arranged(matrix: Matrix, inputs: Inputs, known_samples: Collection[str], remarks: Remarks) -> Matrix:
    """An abundance table turned the right way, with only taxa and samples along its edges."""
    matrix, how = turned(matrix, inputs, known_samples)
    if how.is_doubtful:
        other = "factors_as_rows" if matrix.is_turned else "samples_as_rows"
        remarks.guess(f"{matrix.name} is read with {how}. If that is wrong, set `orientation: {other}`.")
    if inputs.may_tidy:
        matrix = _best_spelt(with_samples_only(matrix, inputs, known_samples, remarks), inputs, known_samples)
        matrix = without_variables(matrix, inputs, remarks)
    matrix = with_distinct_factors(matrix, inputs, remarks)
    replicates, count = inputs.replicates, len(matrix.columns)
    if count % replicates:
        raise InputError(
            f"{matrix.name} has {count} sample columns, which is no multiple of `replicates: {replicates}`. "
            "For unequal numbers of replicates, leave that key out and give the times with `time` or `time_pattern`."
        )
    if replicates > 1:  # a time's heading may be written once, or over each replicate
        ids = [name or matrix.columns[i - i % replicates] for i, name in enumerate(matrix.columns)]
        matrix = replace(matrix, columns=ids)
    else:
        matrix = with_distinct_samples(matrix, inputs, remarks)
    remarks.notes.append(description(matrix, how))
    return matrix


def description(matrix: Matrix, how: Orientation) -> str:
    size = f"{counted(len(matrix.rows), 'factor')} and {counted(len(matrix.columns), 'sample')}"
    return f"{matrix.name}: {matrix.form}, {how}; {size}."


def _best_spelt(matrix: Matrix, inputs: Inputs, known_samples: Collection[str]) -> Matrix:
    """With the form of the sample IDs that the metadata and the patterns fit best."""

    def fit(ids: list[str]) -> tuple[int, int]:
        patterns = filter(None, (inputs.time_pattern, inputs.subject_pattern))
        return sum(key in known_samples for key in loose_keys(ids, inputs)), sum(fitting(p, ids) for p in patterns)

    distinct = [ids for ids in (matrix.columns, *matrix.spellings) if len(set(ids)) == len(ids)]
    return replace(matrix, columns=max(distinct, key=fit, default=matrix.columns), spellings=())


def check_has_header(matrix: Matrix, marked: bool = False) -> None:
    """Numbers out of order in the first line are values. `marked` is for eLSA's files, whose header starts with #."""
    headings = pd.to_numeric(pd.Series(matrix.columns), errors="coerce").dropna()
    if not matrix.corner or headings.is_monotonic_increasing:
        return
    if marked:
        is_data = not matrix.corner.startswith("#") and 2 * len(headings) > len(matrix.columns)
    else:
        stems = {stem(name) for name in (matrix.corner, *matrix.rows)}
        is_data = len(headings) == len(matrix.columns) and (len(stems) == 1 or ";" in matrix.corner)
    if is_data:
        mend = "that starts with # and names the columns" if marked else "of sample IDs or times, or set `header: none`"
        raise InputError(
            f"{matrix.name} seems to have no header: its first line is that of '{matrix.corner}'. Add a line {mend}."
        )
