"""The table of Bracken's combine_bracken_outputs.py, with a column of reads and one of fractions for each sample."""

import re
from dataclasses import replace

from lsanet.errors import InputError
from lsanet.tables.cells.header import check_rows_are_whole
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.formats.wide import numbers_in
from lsanet.tables.matrix import Matrix
from lsanet.tables.names import file_stems, fitting, without_suffix
from lsanet.tables.taxa.taxonomy import lineage_columns, lineages_in


def recognise(file: TableFile) -> bool:
    header = set(file.sheet.row(0))
    paired = sum(name.endswith("_num") and f"{name[:-4]}_frac" in header for name in header)
    marked = "taxonomy_lvl" in header and any(name.endswith(("_num", "_frac")) for name in header)
    return paired > 1 or marked or ({"new_est_reads", "kraken_assigned_reads"} <= header and len(header) == 7)


def read(file: TableFile) -> Matrix:
    sheet, inputs = file.sheet, file.source.inputs
    check_rows_are_whole(sheet)
    header = sheet.row(0)
    reads, fractions = ([name for name in header if name.endswith(suffix)] for suffix in ("_num", "_frac"))
    if not reads and not fractions:
        raise InputError(
            f"{file.source.name} is Bracken's output for one sample. Join all samples with combine_bracken_outputs.py."
        )
    pattern = inputs.time_pattern or ""
    chosen = set(fractions if fitting(pattern, fractions) > fitting(pattern, reads) else reads or fractions)
    names = header.index("name") if "name" in header else 0
    matrix = numbers_in(sheet.with_columns([names, *(i for i, name in enumerate(header) if name in chosen)]))
    ids, lineages = without_suffix(matrix.columns, "_num|_frac"), None
    if lineage_columns(header):
        lineages = lineages_in(sheet)
    elif "taxonomy_lvl" in header:
        lineages = list(map(_lineage, matrix.rows, sheet.column(header.index("taxonomy_lvl"))[1:]))
    return replace(
        matrix,
        form=f"a combined Bracken table (its {'_frac' if chosen == set(fractions) else '_num'} columns)",
        columns=ids,
        spellings=(matrix.columns, file_stems(ids)),
        orientation="factors_as_rows",
        lineages=lineages,
    )


def _lineage(name: str, level: str) -> str:
    """A species' name holds its genus."""
    genus = re.match(r"(Candidatus )?\[?[A-Z][a-z]+\]?(_[A-Z]+)?(?= )", name) if level == "S" else None
    own = f"{level.lower()}__{name}" if level in [*"DPCOFGS"] else ""
    return f"g__{genus[0]};{own}" if genus and not re.search("virus|phage", name) else own
