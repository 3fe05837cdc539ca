"""Environment factors, from a table of their own, from metadata columns or from rows of the abundance table."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from lsanet.config.inputs import Inputs
from lsanet.errors import InputError, examples, suggestion
from lsanet.tables.matrix import Matrix
from lsanet.tables.read import arranged, read_file
from lsanet.tables.samples.joining import join_keys, positions
from lsanet.tables.samples.metadata import Metadata
from lsanet.tables.source import Remarks


def split_environment(
    tables: list[Matrix], metadata: Metadata, inputs: Inputs, remarks: Remarks
) -> tuple[list[Matrix], Matrix]:
    """The tables without their environment rows, and all environment factors, over the same samples."""
    wanted, ids = inputs.environment or (), tables[0].columns
    if isinstance(wanted, str):
        environment = _from_file(wanted, tables[0], inputs, remarks)
        series = dict(zip(environment.rows, environment.values.toarray(), strict=True))
    else:
        series = {name: _named(name, tables, metadata) for name in wanted}
    if isinstance(wanted, str) and (both := [n for table in tables for n in table.rows if n in series]):
        raise InputError(f"The IDs {examples(both)} are repeated in the table and in {wanted}. Rename or remove them.")
    tables = [table.with_rows(np.array([name not in series for name in table.rows])) for table in tables]
    values = csr_array(np.array(list(series.values())).reshape(len(series), len(ids)))
    return tables, Matrix("the environment", "", values, list(series), ids)


def _named(name: str, tables: list[Matrix], metadata: Metadata) -> np.ndarray:
    for table in tables:
        if name in table.rows:
            return np.asarray(table.values[[table.rows.index(name)]].toarray()[0])
    if name.lower() in map(str.lower, metadata.cells.columns):
        return metadata.numbers(name, "environment")
    known = [*metadata.cells.columns, *(row for table in tables for row in table.rows[-5000:])]
    raise InputError(
        f"`environment` names '{name}', which is neither a factor of the table nor a metadata column. "
        f"{suggestion(name, known)}"
    )


def _from_file(name: str, table: Matrix, inputs: Inputs, remarks: Remarks) -> Matrix:
    matrix = read_file(name, "environment", inputs, remarks)
    own = replace(inputs, orientation="auto", replicates=1)
    matrix = arranged(matrix, own, join_keys(table.columns, inputs), remarks)
    found = positions(table.columns, matrix.columns, (table.name, name), inputs)
    if (found < 0).any():
        absent = np.array(table.columns, object)[found < 0]
        remarks.warnings.append(f"{name} has no values for the sample(s) {examples(absent)}.")
    values = np.where(found < 0, np.nan, matrix.values.toarray()[:, found])
    return Matrix(name, matrix.form, csr_array(values), matrix.rows, table.columns)
