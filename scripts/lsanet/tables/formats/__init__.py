"""A reader for each format or layout. A new one is a module here, and its line in the list."""

from importlib import import_module

from lsanet.tables.formats.reader import Reader, TableFile
from lsanet.tables.matrix import Matrix

# The first that recognises a file reads it. Those that look at bytes come before those that look at cells.
FORMATS = (
    "biom",
    "bioconductor",
    "mothur_counts",
    "kraken",
    "mothur",
    "mothur_summary",
    "bracken",
    "picrust",
    "long",
    "humann",
    "barplot",
    "wide",
)


def read_matrix(file: TableFile) -> Matrix:
    readers: list[Reader] = [import_module(f"{__name__}.{name}") for name in FORMATS]
    return next(reader for reader in readers if reader.recognise(file)).read(file)
