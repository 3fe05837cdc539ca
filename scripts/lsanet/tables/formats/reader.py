"""What a reader is given, and what it must offer."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from lsanet.tables.cells.header import headed
from lsanet.tables.cells.r_objects import RValue
from lsanet.tables.cells.r_tables import chosen_object, r_sheet
from lsanet.tables.cells.selection import without_ignored_columns
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.cells.splitting import read_cells
from lsanet.tables.matrix import Matrix
from lsanet.tables.source import R_DATA, Source


@dataclass(frozen=True)
class TableFile:
    source: Source

    @cached_property
    def r_object(self) -> RValue:
        return chosen_object(self.source)

    @cached_property
    def cells(self) -> Sheet:
        """All of them, split when the first reader asks."""
        if self.source.wrapper == R_DATA:
            return r_sheet(self.r_object, self.source)
        return read_cells(self.source)

    @cached_property
    def sheet(self) -> Sheet:
        """The header and the rows below it, without titles, comments and ignored columns."""
        return without_ignored_columns(headed(self.cells))


class Reader(Protocol):
    """A module with these two functions."""

    def recognise(self, file: TableFile) -> bool: ...

    def read(self, file: TableFile) -> Matrix: ...
