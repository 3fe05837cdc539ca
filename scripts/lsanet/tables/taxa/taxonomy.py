"""Read lineages from a taxonomy file, or from a table's own columns."""

import re

from lsanet.errors import InputError, examples
from lsanet.tables.cells.header import read_sheet
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.matrix import SEQUENCE, Variables
from lsanet.tables.model import RANKS
from lsanet.tables.names import mostly
from lsanet.tables.samples.joining import as_seen, matched
from lsanet.tables.source import Source
from lsanet.tables.taxa.lineages import are_lineages

_WHOLE_LINEAGE = ("taxonomy", "taxon", "lineage", "consensus lineage", "consensuslineage", "classification")
_NUMBERED_RANK = re.compile(r"(rank|level|tax|ta|v|l)[\W_]?\d+", re.I)
_BASES = re.compile(r"[ACGTUNRYKMSWBDHV.-]{20,}", re.I)
_MOST_COLUMNS = 100
_RANK_HEADINGS = {"kingdom": "domain", "superkingdom": "domain", "division": "phylum"} | {rank: rank for rank in RANKS}


def lineage_columns(header: list[str]) -> list[int]:
    return [i for i, name in enumerate(header) if name.lower() in (*_WHOLE_LINEAGE, *_RANK_HEADINGS)]


def lineages_in(sheet: Sheet) -> list[str]:
    """For each row below the header, from a column of lineages or from a column for each rank."""
    header = [name.lower() for name in sheet.row(0)]
    columns = lineage_columns(header)
    for column in columns:
        if header[column] in _WHOLE_LINEAGE:
            return sheet.column(column)[1:]
    # Where two columns stand for one rank, as domain and kingdom do, the rank's own comes first and counts.
    columns.sort(
        key=lambda column: (RANKS.index(_RANK_HEADINGS[header[column]]), header[column] not in (*RANKS, "superkingdom"))
    )
    prefixes = [f"{_RANK_HEADINGS[header[column]][0]}__" for column in columns]
    return [
        ";".join(
            name if name[1:3] == "__" else prefix + name
            for prefix, name in zip(prefixes, names, strict=True)
            if name not in ("", "NA")
        )
        for names in zip(*(sheet.column(column)[1:] for column in columns), strict=True)
    ]


def sequences_in(sheet: Sheet) -> Variables:
    """For each row below the header, if a column holds sequences."""
    for column in range(len(sheet.places)):
        if mostly(_BASES.fullmatch, [word for word in sheet.texts(sheet.codes[1:200, column]) if len(word) > 2]):
            return {SEQUENCE: sheet.column(column)[1:]}
    return {}


def read_taxonomy(source: Source, ids: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The lineage and the sequence of each ID that the file knows."""
    sheet, wanted = read_sheet(source), {as_seen(name).casefold() for name in ids}
    columns = range(len(sheet.places))
    id_column = max(
        columns[:_MOST_COLUMNS],
        key=lambda column: len(wanted & {as_seen(name).casefold() for name in sheet.column(column)}),
    )
    own_ids, rest = sheet.column(id_column), sheet.with_columns([i for i in columns if i != id_column])
    if lineage_columns(rest.row(0)):
        entries = list(zip(own_ids[1:], lineages_in(rest), strict=True))
    else:
        found = next((cells for cells in map(rest.column, columns[:-1]) if are_lineages(cells)), None)
        if found is None and all(map(_NUMBERED_RANK.fullmatch, rest.row(0))):
            found = [";".join(names) for names in zip(*map(rest.column, columns[:-1]), strict=True)]
        if found is None:
            raise InputError(
                f"{source.name} has no column of lineages. Name it 'Taxon', or name a column after each rank "
                f"(Phylum, Genus and so on). Its header is {examples(sheet.row(0), 6)}."
            )
        entries = list(zip(own_ids, found, strict=True))
    lineages: dict[str, str] = {}
    for name, lineage in entries:
        if lineages.setdefault(as_seen(name), lineage) != lineage:
            raise InputError(f"{source.name} has the repeated ID '{name}' with two lineages. Keep one.")
    found_at, listed = matched(list(map(as_seen, ids)), list(lineages)).tolist(), list(lineages)
    unknown = [name for name, place in zip(ids, found_at, strict=True) if place < 0]
    if len(unknown) == len(ids):
        raise InputError(
            f"The IDs in {source.name} ({examples(own_ids[1:])}) match none in the table ({examples(ids)}). "
            "Use the taxonomy that was made with this table."
        )
    if unknown:
        source.remarks.warnings.append(f"{source.name} has no lineage for {examples(unknown)}.")
    sequences = dict(zip(map(as_seen, own_ids[1:]), sequences_in(sheet).get(SEQUENCE, ()), strict=False))
    keys = {name: listed[place] for name, place in zip(ids, found_at, strict=True) if place >= 0}
    return {name: lineages[key] for name, key in keys.items()}, {n: sequences.get(k, "") for n, k in keys.items()}
