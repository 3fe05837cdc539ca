"""A reader for each format or layout. A new one is a module here, and its line in the list."""

from lsanet.tables.formats import (
    barplot,
    bioconductor,
    biom,
    bracken,
    humann,
    kraken,
    long,
    mothur,
    mothur_counts,
    mothur_summary,
    picrust,
    wide,
)
from lsanet.tables.formats.reader import Reader, TableFile
from lsanet.tables.matrix import Matrix

# The first that recognises a file reads it. Those that look at bytes come before those that look at cells.
FORMATS: tuple[Reader, ...] = (
    biom,
    bioconductor,
    mothur_counts,
    kraken,
    mothur,
    mothur_summary,
    bracken,
    picrust,
    long,
    humann,
    barplot,
    wide,
)


def read_matrix(file: TableFile) -> Matrix:
    return next(reader for reader in FORMATS if reader.recognise(file)).read(file)
