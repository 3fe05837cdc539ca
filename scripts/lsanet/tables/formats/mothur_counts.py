"""mothur's count_table in its compressed form, where a cell such as 3,17 says that group 3 has 17 reads."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lsanet.errors import InputError
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.matrix import Matrix


def recognise(file: TableFile) -> bool:
    return file.source.data.startswith(b"#Compressed Format")


def read(file: TableFile) -> Matrix:
    sheet = file.cells.with_rows([not first.startswith("#") for first in file.cells.column(0)])
    groups = [name for name in sheet.row(0)[2:] if name] if len(sheet.lines) > 1 else []
    if not groups:
        raise InputError(f"{file.source.name} is a mothur count_table without groups. Make it with a group file.")
    rows, places = np.nonzero(sheet.codes[1:, 2:])
    pairs = pd.Series(sheet.texts(sheet.codes[1:, 2:][rows, places]), dtype=object)
    group, reads = pairs.str.extract(r"^([0-9]{1,9}),([0-9]{1,15})$").astype(float).to_numpy().T
    totals = pd.to_numeric(pd.Series(sheet.column(1)[1:]), errors="coerce").to_numpy(float)
    wrong = np.bincount(rows, np.where((group >= 1) & (group <= len(groups)), reads, np.nan), len(totals)) != totals
    if wrong.any():
        raise InputError(
            f"{sheet.at_line(int(np.argmax(wrong)) + 1)}: the cells are not pairs of group and count that add up to "
            "the total. The file seems truncated or edited; export it again."
        )
    values = csr_array((reads, (rows, group.astype(int) - 1)), (len(totals), len(groups)))
    ids = sheet.column(0)
    return Matrix(file.source.name, "a mothur count_table", values, ids[1:], groups, ids[0], "factors_as_rows")
