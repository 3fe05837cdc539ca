"""Give each taxon of a dataset's tables its lineage and its names, at one rank."""

from dataclasses import dataclass, replace

from lsanet.config.inputs import Inputs
from lsanet.tables.exclusions import without_unassigned
from lsanet.tables.matrix import RANK, SEQUENCE, Matrix
from lsanet.tables.source import Remarks, open_source
from lsanet.tables.taxa.lineages import are_lineages, rank_names
from lsanet.tables.taxa.ranks import summed_to_rank, without_nested_ranks, without_other_ranks
from lsanet.tables.taxa.schemes import ranked
from lsanet.tables.taxa.taxonomy import read_taxonomy


@dataclass(frozen=True)
class Classified:
    matrix: Matrix  # with a lineage, or "", for each row
    names: list[tuple[str, ...]]  # of each row, at RANKS
    how: str  # a sentence on the ranks assumed; "" without lineages


def classify(tables: list[Matrix], inputs: Inputs, remarks: Remarks) -> list[Classified]:
    lineages = dict[str, str]()
    if inputs.taxonomy:
        source = open_source(inputs.taxonomy, "taxonomy", inputs, remarks)
        lineages, sequences = read_taxonomy(source, [name for table in tables for name in table.rows])
        found = [[own or sequences.get(n, "") for n, own in zip(t.rows, t.sequences, strict=True)] for t in tables]
        tables = [replace(t, beside=t.beside | {SEQUENCE: own}) for t, own in zip(tables, found, strict=True)]
    return [_classified(table, lineages, inputs, remarks) for table in tables]


def _classified(table: Matrix, known: dict[str, str], inputs: Inputs, remarks: Remarks) -> Classified:
    if are_lineages(table.rows):
        table = without_nested_ranks(replace(table, lineages=table.lineages or table.rows), inputs.rank, remarks)
    elif RANK in table.beside:
        table = without_other_ranks(table, inputs.rank, remarks)
    table = without_unassigned(table, remarks) if inputs.may_tidy else table
    own = table.lineages or [""] * len(table.rows)
    lineages = [known.get(*entry) for entry in zip(table.rows, own, strict=True)]
    names, how, warnings = ranked(lineages, inputs.ranks)
    remarks.warnings += [f"{table.name}: {warning}" for warning in warnings]
    if not inputs.rank:
        return Classified(replace(table, lineages=lineages), names, how)
    table = summed_to_rank(table, names, inputs.rank, remarks)
    return Classified(table, [rank_names(lineage) for lineage in table.rows], how)
