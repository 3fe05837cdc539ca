"""A dataset's files to one table."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from lsanet.config.inputs import Inputs
from lsanet.errors import examples
from lsanet.tables.matrix import Matrix, check_distinct
from lsanet.tables.model import RANKS, Table
from lsanet.tables.read import arranged, read_file
from lsanet.tables.samples.describe import describe_samples
from lsanet.tables.samples.environment import split_environment
from lsanet.tables.samples.joining import join_keys, positions
from lsanet.tables.samples.metadata import Metadata, metadata_in_table, read_metadata
from lsanet.tables.source import Remarks, Source, open_source
from lsanet.tables.taxa.lineages import are_lineages, labels, rank_names
from lsanet.tables.taxa.ranks import summed_to_rank, without_nested_ranks
from lsanet.tables.taxa.taxonomy import read_taxonomy


def load_table(inputs: Inputs) -> Table:
    names = inputs.tables
    remarks = Remarks()
    return assemble([read_file(name, "table", inputs, remarks) for name in names], inputs, remarks)


def assemble(matrices: list[Matrix], inputs: Inputs, remarks: Remarks) -> Table:
    """Join the tables with each other and with the files that the settings name beside them."""
    metadata, known = None, []
    if inputs.metadata:
        source = open_source(inputs.metadata, "metadata", inputs, remarks)
        metadata = read_metadata(source, [*matrices[0].columns, *matrices[0].rows])
        known = join_keys(metadata.cells.index.tolist(), inputs)
    tables: list[Matrix] = []
    for matrix in matrices:
        tables.append(arranged(matrix, inputs, known, remarks))
        known = known or join_keys(tables[0].columns, inputs)

    tables, metadata = _joined(tables, metadata, inputs, remarks)
    samples, time_kind = describe_samples(tables[0].columns, metadata, inputs, remarks)
    chosen = samples.index.to_numpy()
    tables = [_with_samples(table, chosen) for table in tables]
    tables, environment = split_environment(tables, metadata.with_rows(chosen), inputs, remarks)
    tables = _with_distinct_ids(_classified(tables, inputs, remarks), remarks)

    factors = _factors(tables, environment)
    check_distinct(factors["id"].tolist(), "factor", f"Dataset '{inputs.name}'", "List each table once.")
    values = csr_array(vstack([matrix.values for matrix in (*tables, environment)], format="csr"))
    values.eliminate_zeros()
    provenance = replace(remarks.provenance(), dataset=inputs.name, tables=inputs.tables)
    return Table(values, factors, samples.reset_index(drop=True), time_kind, provenance)


def _with_samples(table: Matrix, chosen: np.ndarray) -> Matrix:
    if np.array_equal(chosen, np.arange(len(table.columns))):
        return table
    return replace(
        table,
        values=table.values[:, chosen],
        columns=[table.columns[number] for number in chosen],
        details={name: [cells[number] for number in chosen] for name, cells in table.details.items()},
    )


def _joined(
    tables: list[Matrix], metadata: Metadata | None, inputs: Inputs, remarks: Remarks
) -> tuple[list[Matrix], Metadata]:
    """Each over the samples that all have, in the first table's order."""
    first = tables[0]
    sides = [(table.name, table.columns) for table in tables]
    if metadata:
        sides.append((metadata.source.name, metadata.cells.index.tolist()))
    found = np.array(
        [
            np.arange(len(ids)) if ids == first.columns else positions(first.columns, ids, (first.name, name), inputs)
            for name, ids in sides
        ]
    )
    found = found[:, (found >= 0).all(axis=0)]
    others = " or ".join(name for name, _ in sides[1:])
    for number, table in enumerate(tables):
        if absent := np.delete(np.array(table.columns, object), found[number]).tolist():
            lacking = first.name if number else others
            remarks.drop(absent, "sample", f"not in {lacking}")
            remarks.warnings.append(
                f"{len(absent)} sample(s) of {table.name} are not in {lacking} and are left out: {examples(absent)}."
            )
    tables = [_with_samples(table, chosen) for table, chosen in zip(tables, found, strict=False)]
    if metadata:
        return tables, metadata.with_rows(found[-1])
    source = Source(first.name, "table", b"", "", inputs, remarks)
    return tables, metadata_in_table(source, tables[0].columns, tables[0].details)


def _classified(tables: list[Matrix], inputs: Inputs, remarks: Remarks) -> list[Matrix]:
    """With a lineage for every row, at one rank."""
    known = {}
    if inputs.taxonomy:
        source = open_source(inputs.taxonomy, "taxonomy", inputs, remarks)
        known = read_taxonomy(source, [name for table in tables for name in table.rows])
    classified = []
    for table in tables:
        if are_lineages(table.rows):
            table = replace(table, lineages=table.lineages or table.rows)
            table = without_nested_ranks(table, inputs.rank, remarks)
        own = table.lineages or [""] * len(table.rows)
        table = replace(table, lineages=[known.get(*entry) for entry in zip(table.rows, own, strict=True)])
        classified.append(summed_to_rank(table, inputs.rank, remarks) if inputs.rank else table)
    return classified


def _with_distinct_ids(tables: list[Matrix], remarks: Remarks) -> list[Matrix]:
    """Tables from separate pipelines each have their ASV1."""
    if len({name for table in tables for name in table.rows}) == sum(len(table.rows) for table in tables):
        return tables
    stems = [Path(table.name).name.split(".")[0] for table in tables]
    if len(set(stems)) < len(stems):
        stems = [table.name for table in tables]
    remarks.notes.append("The tables share factor IDs, so each ID starts with the name of its table.")
    return [
        replace(table, rows=[f"{stem}:{name}" for name in table.rows])
        for table, stem in zip(tables, stems, strict=True)
    ]


def _factors(tables: list[Matrix], environment: Matrix) -> pd.DataFrame:
    ids = [name for table in (*tables, environment) for name in table.rows]
    lineages = [lineage for table in tables for lineage in table.lineages or ()] + [""] * len(environment.rows)
    numbers = np.repeat([*range(len(tables)), -1], [len(table.rows) for table in (*tables, environment)])
    described = {
        "id": ids,
        "label": labels(ids, lineages),
        "kind": np.where(numbers < 0, "environment", "taxon"),
        "table": numbers,
        "taxonomy": lineages,
    }
    return pd.DataFrame(described).join(pd.DataFrame([rank_names(lineage) for lineage in lineages], columns=RANKS))
