"""mothur's .tax.summary: a tree of taxa, in which a rankID such as 0.1.4 says where each hangs."""

from dataclasses import replace

from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.formats.wide import numbers_in
from lsanet.tables.matrix import Matrix


def recognise(file: TableFile) -> bool:
    return [name.lower() for name in file.sheet.row(0)[:5]] == [
        "taxlevel",
        "rankid",
        "taxon",
        "daughterlevels",
        "total",
    ]


def read(file: TableFile) -> Matrix:
    sheet = file.sheet
    check_rows_are_whole(sheet)
    places, lineages = sheet.column(1), dict[str, str]()
    for place, name in zip(places[1:], sheet.column(2)[1:], strict=True):
        above = lineages.get(place.rpartition(".")[0], "Root")
        lineages[place] = name if above == "Root" else f"{above};{name}"
    parents = {place.rpartition(".")[0] for place in places[1:]}
    leaves = sheet.with_rows([row == 0 or place not in parents for row, place in enumerate(places)])
    matrix = numbers_in(leaves.with_columns([1, *range(5, len(sheet.places))]))
    ids = [lineages[place] for place in matrix.rows]
    return replace(matrix, form="a mothur .tax.summary", rows=ids, lineages=ids, orientation="factors_as_rows")
