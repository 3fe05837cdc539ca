"""Lineages as headings with the samples' variables beside them, as in the CSV of a QIIME 2 taxa barplot."""

from dataclasses import replace

from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.exclusions import warn_of_variables
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.formats.wide import matrix_from_sheet
from lsanet.tables.identifiers import with_ids_first
from lsanet.tables.matrix import Matrix
from lsanet.tables.names import LINEAGE, REMAINDER, TOTAL, is_taxon


def recognise(file: TableFile) -> bool:
    header = file.sheet.row(0)
    lineages = [column for column, name in enumerate(header) if LINEAGE.fullmatch(name)]
    # Taxa that are named in other ways may stand between lineages, but variables stand before or after them all.
    together = len(lineages) > 1 and all(map(_is_taxon, header[lineages[0] : lineages[-1]]))
    return (
        together
        and 0 not in lineages
        and not all(map(_is_taxon, header[1:]))
        and "__" in header[lineages[-1]] + header[lineages[0]]
    )


def _is_taxon(name: str) -> bool:
    return is_taxon(name) or bool(REMAINDER.fullmatch(name) or TOTAL.fullmatch(name))


def read(file: TableFile) -> Matrix:
    check_rows_are_whole(file.sheet)
    sheet = with_ids_first(file.sheet)
    is_kept = [column == 0 or _is_taxon(name) for column, name in enumerate(sheet.row(0))]
    variables = sheet.columns_by_name(column for column, kept in enumerate(is_kept) if not kept)
    warn_of_variables(list(variables), file.source.name, file.source.inputs, file.source.remarks)
    matrix = matrix_from_sheet(sheet.with_columns(is_kept), "samples_as_rows", tidy=False)
    return replace(matrix, beside=variables)
