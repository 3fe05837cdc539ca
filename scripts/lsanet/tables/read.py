"""One file to a matrix with its factors as rows."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.core.wording import counted
from lsanet.errors import InputError
from lsanet.tables.formats import read_matrix
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.matrix import Matrix, check_distinct
from lsanet.tables.names import TIME_HEADING, describing_names, fitting, stem
from lsanet.tables.orientation import factors_as_rows
from lsanet.tables.repeats import LONG_TABLE, with_distinct_samples, without_copied_rows
from lsanet.tables.samples.joining import loose_keys
from lsanet.tables.source import Remarks, open_source
from lsanet.tables.strays import without_strays


def read_file(name: str, role: str, inputs: Inputs, remarks: Remarks) -> Matrix:
    return read_matrix(TableFile(open_source(name, role, inputs, remarks)))


def turned(matrix: Matrix, inputs: Inputs, known_samples: Collection[str]) -> tuple[Matrix, str]:
    """With its factors as rows, and in words how it lay. `known_samples` are loose keys."""
    check_has_header(matrix)
    matrix, how = factors_as_rows(_best_spelt(matrix, inputs, known_samples), inputs, known_samples)
    if matrix.corner.lower() in describing_names(inputs):
        matrix = replace(matrix, details={matrix.corner: matrix.columns} | matrix.details)
    return matrix, how


def arranged(matrix: Matrix, inputs: Inputs, known_samples: Collection[str], remarks: Remarks) -> Matrix:
    """An abundance table turned the right way, with only taxa and samples on its two sides."""
    matrix, how = turned(matrix, inputs, known_samples)
    matrix = without_copied_rows(without_strays(matrix, inputs, known_samples, remarks), remarks)
    replicates, count = inputs.replicates, len(matrix.columns)
    mend = f"Make them distinct, or add their values up. {LONG_TABLE}"
    if replicates > 1 and TIME_HEADING.fullmatch(matrix.corner):
        mend = f"If they are times, set `time: {matrix.corner}` instead of `replicates`, which is for adjacent columns."
    check_distinct(matrix.rows, "factor", matrix.name, mend)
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


def description(matrix: Matrix, how: str) -> str:
    sides = f"{counted(len(matrix.rows), 'factor')} and {counted(len(matrix.columns), 'sample')}"
    return f"{matrix.name}: {matrix.form}, {how}; {sides}."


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
        raise InputError(
            f"{matrix.name} seems to have no header: its first line is that of '{matrix.corner}'. "
            f"Add a line {'that starts with # and names the columns' if marked else 'of sample IDs or times'}."
        )
