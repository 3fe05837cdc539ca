"""Split any file into cells, by what holds them."""

from lsanet.tables.cells.delimited import read_delimited
from lsanet.tables.cells.frames import read_frame
from lsanet.tables.cells.old_workbook import read_markup, read_old_workbook
from lsanet.tables.cells.r_tables import chosen_object, r_sheet
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.cells.workbook import read_workbook
from lsanet.tables.source import MARKUP, OLD_WORKBOOK, R_DATA, WORKBOOK, Source


def read_cells(source: Source) -> Sheet:
    """Titles and comments are still among them."""
    if source.wrapper == R_DATA:
        return r_sheet(chosen_object(source), source)
    if source.frame is not None:
        return read_frame(source.frame, source)
    readers = {WORKBOOK: read_workbook, OLD_WORKBOOK: read_old_workbook, MARKUP: read_markup}
    return readers.get(source.wrapper, read_delimited)(source)
