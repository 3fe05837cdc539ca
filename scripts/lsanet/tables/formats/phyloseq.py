"""A phyloseq object in an R file, with its samples' variables and its taxonomy."""

from dataclasses import replace

import numpy as np

from lsanet.tables.cells.r_objects import RValue
from lsanet.tables.cells.r_tables import SLOTS, r_sheet
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.formats.wide import numbers_in
from lsanet.tables.matrix import Matrix
from lsanet.tables.source import R_DATA
from lsanet.tables.taxa.taxonomy import lineage_columns, lineages_in


def recognise(file: TableFile) -> bool:
    return file.source.wrapper == R_DATA and file.source.role == "table" and _counts(file.r_object).is_a("otu_table")


def read(file: TableFile) -> Matrix:
    matrix = numbers_in(r_sheet(_counts(file.r_object), file.source))
    if _counts(file.r_object).attribute("taxa_are_rows") == ["FALSE"]:
        matrix = matrix.transposed()
    matrix = replace(matrix, form="a phyloseq object", orientation="factors_as_rows")
    if samples := _part(file, "metadata", matrix.columns):
        matrix = replace(matrix, details=samples.columns_by_name(range(1, len(samples.places))))
    if taxa := _part(file, "taxonomy", matrix.rows):
        taxa = taxa.with_columns(slice(1, None))
        if lineage_columns(taxa.row(0)):
            return replace(matrix, lineages=lineages_in(taxa))
        names = zip(*(taxa.column(column)[1:] for column in range(len(taxa.places))), strict=True)  # Rank1, Rank2 ...
        return replace(matrix, lineages=[";".join(each) for each in names])
    return matrix


def _counts(value: RValue) -> RValue:
    return value.attributes.get("otu_table", value) if value.is_a("phyloseq") else value


def _part(file: TableFile, role: str, ids: list[str]) -> Sheet | None:
    """With a row for each of these IDs, as phyloseq keeps it."""
    if file.r_object.attributes.get(SLOTS[role], RValue(None)).data is None:
        return None
    sheet = r_sheet(file.r_object, replace(file.source, role=role))
    rows = {name: row for row, name in enumerate(sheet.column(0)) if row}
    if set(ids) <= set(rows) and len(sheet.places) > 1:
        return sheet.with_rows(np.array([0, *(rows[name] for name in ids)]))
    file.source.remarks.warnings.append(
        f"{file.source.name}: its {SLOTS[role]} does not fit its counts, and is left out."
    )
    return None
