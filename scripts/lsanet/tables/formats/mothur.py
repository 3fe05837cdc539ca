"""mothur's .shared file: a label, a sample and the number of units before the counts."""

import re
from dataclasses import replace

import numpy as np

from lsanet.errors import examples
from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.formats.wide import matrix_from_sheet
from lsanet.tables.matrix import Matrix


def recognise(file: TableFile) -> bool:
    return bool(re.fullmatch(r"label\tnum[a-z]+", "\t".join(file.sheet.row(0)[:3:2]).lower()))  # numOtus, numPhylos


def read(file: TableFile) -> Matrix:
    sheet = file.sheet
    check_rows_are_whole(sheet)
    labels = sheet.column(0)
    if len(set(labels[1:])) > 1:
        sheet.source.remarks.warnings.append(
            f"{sheet.source.name} holds the labels {examples(dict.fromkeys(labels[1:]))}; only the first was read."
        )
    sheet = sheet.with_rows([row == 0 or label == labels[1] for row, label in enumerate(labels)])
    sheet = sheet.with_columns([1, *(np.flatnonzero(sheet.codes[1:, 3:].any(axis=0)) + 3)])
    return matrix_from_sheet(replace(sheet, form="mothur .shared"), "samples_as_rows")
