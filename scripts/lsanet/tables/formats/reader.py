"""What a reader is given, and what it must offer."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from lsanet.tables.cells.header import read_sheet
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.matrix import Matrix
from lsanet.tables.source import Source


@dataclass(frozen=True)
class TableFile:
    source: Source
    given: Sheet | None = None  # cells that came from no text or workbook, such as a DataFrame's

    @cached_property
    def sheet(self) -> Sheet:
        """Split once, when the first reader asks."""
        return self.given or read_sheet(self.source)


class Reader(Protocol):
    """A module with these two functions."""

    def recognise(self, file: TableFile) -> bool: ...

    def read(self, file: TableFile) -> Matrix: ...
