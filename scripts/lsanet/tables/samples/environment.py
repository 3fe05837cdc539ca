"""Environment factors, from a table of their own, from metadata columns or from rows of the abundance table."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lsanet.config.inputs import Inputs
from lsanet.core.arrays import Floats
from lsanet.core.wording import agreeing, counted
from lsanet.errors import InputError, examples, suggestion
from lsanet.tables.matrix import Matrix, check_distinct
from lsanet.tables.model import TimeKind
from lsanet.tables.read import description, read_file, turned
from lsanet.tables.samples.codes import without_codes
from lsanet.tables.samples.joining import loose_keys, positions
from lsanet.tables.samples.metadata import Metadata
from lsanet.tables.samples.readings import own_times, placed
from lsanet.tables.samples.times import are_times
from lsanet.tables.source import Remarks


def split_environment(
    tables: list[Matrix], metadata: Metadata, samples: pd.DataFrame, kind: TimeKind, inputs: Inputs, remarks: Remarks
) -> tuple[list[Matrix], Matrix]:
    """The tables without their environment rows, and all environment factors, over the same samples."""
    wanted, ids = inputs.environment or (), tables[0].columns
    if isinstance(wanted, str):
        series = _from_file(wanted, tables[0], samples, kind, inputs, remarks)
    else:
        series = {name: _named(name, tables, metadata) for name in wanted}
    if isinstance(wanted, str) and (both := [n for table in tables for n in table.rows if n in series]):
        raise InputError(f"The IDs {examples(both)} are repeated in the table and in {wanted}. Rename or remove them.")
    tables = [table.with_rows(np.array([name not in series for name in table.rows], bool)) for table in tables]
    values = csr_array(np.array(list(series.values())).reshape(len(series), len(ids)))
    return tables, Matrix("the environment", "", values, list(series), ids)


def _named(name: str, tables: list[Matrix], metadata: Metadata) -> np.ndarray:
    for table in tables:
        if name in table.rows:
            values = table.values[[table.rows.index(name)]].toarray()[0]
            return without_codes(values, f"{table.name}: '{name}'", metadata.source.inputs, metadata.source.remarks)
    if name.lower() in map(str.lower, metadata.cells.columns):
        return metadata.numbers(name, "environment")
    known = [*metadata.cells.columns, *(row for table in tables for row in table.rows[-5000:])]
    raise InputError(
        f"`environment` names '{name}', which is neither a factor of the table nor a metadata column. "
        f"{suggestion(name, known)}"
    )


def _from_file(
    name: str, table: Matrix, samples: pd.DataFrame, kind: TimeKind, inputs: Inputs, remarks: Remarks
) -> dict[str, Floats]:
    """Joined by sample ID where that works, and otherwise by time."""
    ours, own = set(loose_keys(table.columns, inputs)), replace(inputs, orientation="auto", replicates=1)
    matrix, how = turned(read_file(name, "environment", inputs, remarks), own, ours)
    remarks.notes.append(description(matrix, how))
    check_distinct(matrix.rows, "factor", name, "Make them distinct.")
    rows = zip(matrix.rows, matrix.values.toarray(), strict=True)
    measured = [without_codes(row, f"{name}: '{variable}'", inputs, remarks) for variable, row in rows]
    matrix = replace(matrix, values=csr_array(np.array(measured)))
    theirs, ids_are_times = set(loose_keys(matrix.columns, inputs)), are_times(table.columns, inputs.time_format)
    shared, fewest = len(ours & theirs), min(len(ours), len(theirs))
    by_id = len(theirs) == len(matrix.columns) and (shared == fewest or (2 * shared > fewest and not ids_are_times))
    by_id &= not (
        kind == "date" and len(theirs) > len(ours) and all(map(str.isdigit, theirs))
    )  # a logger's row numbers
    times = None if by_id else own_times(matrix, kind, ids_are_times and not inputs.metadata, inputs)
    if times is None:
        check_distinct(matrix.columns, "sample", name, "Keep one row for each sample.")
        found = positions(table.columns, matrix.columns, (table.name, name), inputs, remarks)
        values, absent = np.where(found < 0, np.nan, matrix.values.toarray()[:, found]), found < 0
        if unused := len(matrix.columns) - np.unique(found[~absent]).size:
            others = f"{counted(unused, 'other reading')} {agreeing(unused, 'is', 'are')} not used"
            remarks.notes.append(f"{name} is joined by sample ID: each sample gets its own reading, and {others}.")
    else:
        values, note = placed(matrix, times, samples, kind, inputs)
        absent = np.asarray(np.isnan(values).all(axis=0))
        remarks.notes.append(note)
    if absent.any():
        remarks.warnings.append(f"{name} has no values for {examples(np.array(table.columns, object)[absent])}.")
    return dict(zip(matrix.rows, values, strict=True))
