"""PICRUSt2's predicted functions or pathways. Stratified ones are summed over the sequences that they come from."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.formats.long import pivoted
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.formats.wide import matrix_from_sheet
from lsanet.tables.matrix import Matrix, summed_rows

_STRATA = ("sequence", "seq", "taxon")
_CONTRIBUTIONS = ("function", "sample", "taxon_function_abun")


def recognise(file: TableFile) -> bool:
    header = file.sheet.row(0)
    return (header[0] in ("function", "pathway") and "sample" not in map(str.lower, header)) or set(
        _CONTRIBUTIONS
    ) <= set(header)


def read(file: TableFile) -> Matrix:
    sheet, header = file.sheet, file.sheet.row(0)
    check_rows_are_whole(sheet)
    if set(_CONTRIBUTIONS) <= set(header):
        function, sample, value = map(header.index, _CONTRIBUTIONS)
        matrix = pivoted(sheet, function, [sample], value)[0]
    else:
        sheet = sheet.with_columns([name not in ("description", *_STRATA) for name in header])
        matrix = matrix_from_sheet(sheet, "factors_as_rows")
    if not set(_STRATA).isdisjoint(header):
        groups, ids = pd.factorize(np.array(matrix.rows, object))
        matrix = replace(
            matrix, values=summed_rows(matrix.values, groups, len(ids)), rows=list(ids), lineages=None, beside={}
        )
        file.source.remarks.notes.append(f"{matrix.name} splits its functions by sequence; these parts are added up.")
    return replace(matrix, form="a PICRUSt2 table", estimated=True)
