"""Any other sheet: IDs along two sides of a block of numbers, with what describes them beside and above it."""

import re
from dataclasses import replace

import numpy as np

from lsanet.core.wording import agreeing
from lsanet.errors import InputError, examples
from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.cells.values import values_in
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.identifiers import named_variables, with_dates_first, with_ids_first
from lsanet.tables.matrix import RANK, SEQUENCE, Matrix, Variables
from lsanet.tables.model import RANKS
from lsanet.tables.names import TIME_HEADING
from lsanet.tables.taxa.lineages import are_lineages
from lsanet.tables.taxa.taxonomy import columns_of_lineages, lineage_columns, lineages_in, ranks_of_rows, sequences_in

_ANNOTATIONS = {"ncbi_tax_id", "clade_taxid", "taxid", "confidence", "sequence", "additional_species"}
_NAME_HEADING = re.compile(r"((taxon|tax|scientific|sci)[\W_]?)?name|taxon|organism", re.I)
_FEWEST_WORDS = 3  # in a column of text; fewer may be mistyped numbers
_TOP = 21  # the header, and the rows that may go on describing the columns


def recognise(file: TableFile) -> bool:
    return True


def read(file: TableFile) -> Matrix:
    sheet, header = file.sheet, file.sheet.row(0)
    optional = {*lineage_columns(header), *(i for i, name in enumerate(header) if name.lower() in _ANNOTATIONS)}
    last = max({0, *range(len(header))} - (optional - {0}))
    check_rows_are_whole(sheet, last)  # a lineage that stops early may lack its last cells
    return matrix_from_sheet(sheet)


def numbers_in(sheet: Sheet) -> Matrix:
    """Of a sheet that has IDs in its first row and column, and nothing else but numbers."""
    if min(sheet.codes.shape) < 2:
        raise InputError(f"{sheet.source.name} has IDs but no numbers. Is it the {sheet.source.role}?")
    header = sheet.row(0)
    return Matrix(sheet.source.name, sheet.form, values_in(sheet), sheet.column(0)[1:], header[1:], header[0])


def matrix_from_sheet(sheet: Sheet, orientation: str | None = None, tidy: bool = True) -> Matrix:
    """Without `tidy`, the first column is known to hold the IDs, and every row is kept."""
    sheet = with_ids_first(sheet) if tidy else sheet
    if tidy and sheet.source.role == "environment" and (logger := with_dates_first(sheet)):
        sheet, orientation = logger, "samples_as_rows"
    header, ids = sheet.row(0), sheet.column(0)
    across = named_variables(header, sheet)
    down = [] if across or not tidy else named_variables(ids, sheet)
    ranks = [column for column in lineage_columns(header) if column and column not in across]
    if ranks and (across or sheet.numeric(np.s_[1:, ranks[0]]).mean() > 0.5):
        ranks = []  # a host's family or species

    notes = [column for column, name in enumerate(header) if column and name.lower() in _ANNOTATIONS]
    columns = np.delete(np.arange(len(header)), [*across, *ranks, *notes])
    rows = np.delete(np.arange(len(ids)), down)
    text_columns = _holding_text(sheet, rows[1:], columns[1:], "column")
    columns = np.setdiff1d(columns, text_columns)
    text_rows = _holding_text(sheet, columns[1:], rows[1:_TOP], "row") if tidy else []
    body = sheet.with_rows(np.setdiff1d(rows, text_rows))
    lineages, about_taxa, used = (None, {}, []) if across else _taxa_described(body, ranks, [*text_columns, *notes])
    _warn_of_text([header[column] for column in text_columns if column not in used], "column", sheet)
    _warn_of_text([ids[row] for row in text_rows], "row", sheet)
    return replace(
        numbers_in(body.with_columns(columns)),
        orientation="samples_as_rows" if across else "factors_as_rows" if lineages or down else orientation,
        lineages=lineages,
        details={ids[row]: sheet.texts(sheet.codes[row, columns[1:]]) for row in (*down, *text_rows)},
        beside=body.columns_by_name([*across, *text_columns]) | about_taxa,
    )


def _taxa_described(sheet: Sheet, ranks: list[int], texts: list[int]) -> tuple[list[str] | None, Variables, list[int]]:
    """The rows' lineages, their sequences and ranks, and the columns of text that serve for these."""
    header, found = sheet.row(0), sequences_in(sheet.with_columns(texts))
    used = [column for column in texts if found and sheet.column(column)[1:] == found[SEQUENCE]]
    if not ranks:
        ranks = [texts[column] for column in columns_of_lineages(sheet.with_columns(texts))][:1]
    elif header[0].lower() in RANKS and header[0].lower() not in map(str.lower, header[1:]):
        ranks = [0, *ranks]
    lineages = lineages_in(sheet.with_columns(ranks))
    if ranked := ranks_of_rows(sheet.with_columns(texts)):
        found, used = found | {RANK: ranked[1]}, [*used, texts[ranked[0]]]
        if len(ranks) < 2 and not are_lineages(lineages or sheet.column(0)):
            ranks = [column for column in (*texts, *ranks) if _NAME_HEADING.fullmatch(header[column])][:1] or [0]
            names = zip(ranked[1], sheet.column(ranks[0])[1:], strict=True)
            lineages = [f"{rank[0]}__{name}" if rank else "" for rank, name in names]
    return lineages, found, used + ranks


def _holding_text(sheet: Sheet, along: np.ndarray, candidates: np.ndarray, what: str) -> list[int]:
    """Names, descriptions and the like, which may have a number here and there.

    Numbers with a few words among them, or with one word such as <LOD again and again, stay to be refused.
    """
    sheet, texts = sheet if what == "column" else sheet.transposed(), []
    is_wordy = ~sheet.numeric(np.ix_(along[:_TOP], candidates))
    for place in candidates[2 * is_wordy.sum(axis=0) > len(is_wordy)].tolist():
        cells = np.s_[along, place]
        numbers = sheet.numeric(cells)
        words = sheet.codes[cells][~numbers & ~sheet.missing(cells)]
        if (
            words.size >= max(_FEWEST_WORDS, len(along) * (what == "row") / 2)
            and np.unique(words).size > 2 * numbers.sum()
        ):
            texts.append(place)
    return texts if len(texts) < len(candidates) else []


def _warn_of_text(names: list[str], what: str, sheet: Sheet) -> None:
    if sheet.source.role == "environment":  # whose times are put to use
        names = [name for name in names if not TIME_HEADING.match(name)]
    if many := len(names):
        sheet.source.remarks.warnings.append(
            f"{sheet.source.name}: the {what}{agreeing(many, '', 's')} {examples(names, 6)} "
            f"{agreeing(many, 'holds no numbers and is', 'hold no numbers and are')} left out."
        )
