"""Long tables, with a row for each taxon in each sample, as phyloseq's psmelt and tidy data have them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lsanet.config.inputs import as_list
from lsanet.core.wording import counted
from lsanet.errors import InputError, examples
from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.cells.long_layout import follows, given_columns, headerless_columns, long_layout, row_groups
from lsanet.tables.cells.selection import stated_id_columns
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.formats.wide import numbers_in
from lsanet.tables.matrix import Matrix
from lsanet.tables.names import describing_names
from lsanet.tables.samples.metadata import selected
from lsanet.tables.source import check_shape
from lsanet.tables.taxa.lineages import are_lineages
from lsanet.tables.taxa.taxonomy import lineage_columns, lineages_in, sequences_in

_MEND = "Name its columns, as in `long: {taxon: OTU, sample: Sample, value: Abundance}`."


def recognise(file: TableFile) -> bool:
    if given_columns(file.sheet):
        return True
    return stated_id_columns(file.sheet) is None and bool(headerless_columns(file.sheet) or long_layout(file.sheet))


def read(file: TableFile) -> Matrix:
    sheet, source = _with_header(file.sheet), file.source
    header, layout = sheet.row(0), long_layout(sheet)
    if layout is None or len(layout.values) != 1:
        unsure = (
            f"any of {examples([header[c] for c in layout.values], 6)} may be its values"
            if layout
            else "its columns are unclear"
        )
        raise InputError(
            f"{source.name} is a long table, with a row for each taxon in each sample, but {unsure}. {_MEND}"
        )
    check_rows_are_whole(sheet)
    sheet = _selected_rows(sheet, layout.sample)
    taxa, samples = row_groups(sheet, [layout.taxon]), row_groups(sheet, layout.sample)
    repeated = pd.Series(row_groups(sheet, [layout.taxon, *layout.sample])).duplicated().to_numpy()
    if repeated.any():
        cells = sheet.row(row := int(np.argmax(repeated)) + 1)
        raise InputError(
            f"{sheet.at_line(row)}: this long table has a second row for '{cells[layout.taxon]}' in "
            f"'{'_'.join(cells[column] for column in layout.sample)}'. Keep one, or add them up. If other columns tell "
            "them apart, name those, as in `long: {taxon: ASV, sample: [mouse, day]}`."
        )
    matrix, taxon_rows, sample_rows = pivoted(sheet, layout.taxon, layout.sample, layout.values[0])
    others = [column for column, name in enumerate(header) if name and column != layout.values[0]]
    ranks = [column for column in lineage_columns(header) if follows(sheet, column, taxa)]
    if header[layout.taxon].lower().startswith("taxon") and not are_lineages(sheet.column(layout.taxon)[1:500]):
        ranks = [column for column in ranks if column != layout.taxon]  # plain names, which are no domains
    variables = [column for column in others if column not in ranks and follows(sheet, column, samples)]
    for column in set(others) - {*variables, *ranks, layout.taxon}:
        if header[column].lower() in describing_names(source.inputs):
            raise InputError(
                f"{source.name}: the column '{header[column]}' differs between the rows of one sample. Correct it, or "
                f"make it part of the sample with `long: {{sample: [{header[layout.sample[0]]}, {header[column]}]}}`."
            )
    source.remarks.notes.append(
        f"{source.name} is a long table: the taxa are in '{header[layout.taxon]}', the samples in "
        f"{examples([header[column] for column in layout.sample], 6)} and the values in '{header[layout.values[0]]}'."
    )
    about_taxa = sheet.with_rows(np.append(0, taxon_rows))
    rest = [column for column in others if column not in (layout.taxon, *variables) and follows(sheet, column, taxa)]
    return replace(
        matrix,
        lineages=lineages_in(about_taxa.with_columns(ranks) if ranks else about_taxa.with_columns(rest)),
        beside=sequences_in(about_taxa.with_columns(rest)),
        details=sheet.with_rows(np.append(0, sample_rows)).columns_by_name(variables),
    )


def _with_header(sheet: Sheet) -> Sheet:
    """No column of values is headed by a number, so such a first line is data."""
    given = given_columns(sheet) or headerless_columns(sheet)
    if not given or not sheet.lines[0] or not sheet.numeric(np.s_[0, given.get("value", np.s_[:])]).any():
        return sheet
    names = {name for each in (sheet.source.inputs.long or {}).values() for name in as_list(each)}
    if not names or not names <= set(map(str, sheet.places)):
        numbers = ", ".join(f"{key}: {sheet.places[columns].tolist()}" for key, columns in given.items())
        raise InputError(f"{sheet.source.name} has no header. Give its columns by number: `long: {{{numbers}}}`.")
    return sheet.with_numbered_header()


def _selected_rows(sheet: Sheet, sample: list[int]) -> Sheet:
    """A column that differs within samples, such as a marker gene or a unit, lets `select` pick among their rows."""
    header, source = sheet.row(0), sheet.source
    for name, wanted in (source.inputs.select or {}).items():
        if name in header and not follows(sheet, header.index(name), row_groups(sheet, sample)):
            is_kept = selected(sheet.column(header.index(name))[1:], wanted, name)
            source.remarks.notes.append(f"{source.name}: {counted(int(is_kept.sum()), 'row')} are selected by {name}.")
            sheet = sheet.with_rows(np.flatnonzero(np.append(True, is_kept)))
    return sheet


def pivoted(sheet: Sheet, taxon: int, sample: list[int], value: int) -> tuple[Matrix, np.ndarray, np.ndarray]:
    """Taxa by samples, with repeated pairs added up, and a row of the sheet for each taxon and each sample."""
    source, read = sheet.source, numbers_in(sheet.with_columns([taxon, value])).values.toarray()[:, 0]
    (rows, ids, taxon_rows), (columns, samples, sample_rows) = _sorted(sheet, [taxon]), _sorted(sheet, sample)
    values = csr_array((read, (rows, columns)), (len(ids), len(samples)))
    if absent := len(ids) * len(samples) - values.nnz:
        blank = source.inputs.blank if source.role == "table" else "missing"
        is_zero = blank == "zero" or (blank == "auto" and not (read < 0).any())
        said = f"{source.name} has no row for {counted(absent, 'pair')} of factor and sample, which counts as "
        if blank == "auto" and is_zero:
            remark = source.remarks.warnings.append if (read == 0).any() else source.remarks.guess
            remark(f"{said}0. If they were not measured, set `blank: missing`.")
        else:
            source.remarks.notes.append(said + ("0." if is_zero else "missing."))
        if not is_zero:
            check_shape(len(ids), len(samples), len(ids) * len(samples), source.name)
            dense = np.full(values.shape, np.nan)
            dense[rows, columns] = read
            values = csr_array(dense)
    values.eliminate_zeros()
    return Matrix(source.name, sheet.form, values, ids, samples, "", "factors_as_rows"), taxon_rows, sample_rows


def _sorted(sheet: Sheet, columns: list[int]) -> tuple[np.ndarray, list[str], np.ndarray]:
    """Each row's group, and the groups' names and first rows. psmelt sorts by abundance, so names give the order."""
    groups = row_groups(sheet, columns)
    firsts = np.unique(groups, return_index=True)[1] + 1
    names = ["_".join(parts) for parts in zip(*(sheet.texts(sheet.codes[firsts, c]) for c in columns), strict=True)]
    padded = [re.sub(r"\d+", lambda digits: digits[0].zfill(12), name) for name in names]
    order = np.array(sorted(range(len(names)), key=padded.__getitem__))
    return np.argsort(order)[groups], [names[group] for group in order], firsts[order]
