"""Leave out the rows that are no taxa and the columns that are no samples, once a table lies the right way."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from lsanet.config.inputs import Inputs
from lsanet.core.wording import agreeing
from lsanet.errors import examples
from lsanet.tables.matrix import Matrix, sample_totals, without_nan
from lsanet.tables.names import (
    REMAINDER,
    SAMPLE_VARIABLE,
    TAXON_VARIABLE,
    TOTAL,
    describing_names,
    environment_names,
    is_taxon,
    mostly,
)
from lsanet.tables.source import Remarks


def without_strays(matrix: Matrix, inputs: Inputs, known_samples: Collection[str], remarks: Remarks) -> Matrix:
    about_taxa = [
        bool(TOTAL.fullmatch(name) or TAXON_VARIABLE.fullmatch(name)) and name.casefold() not in known_samples
        for name in matrix.columns
    ]
    if any(about_taxa) and not all(about_taxa):
        names = np.array(matrix.columns, object)[about_taxa]
        verb = agreeing(len(names), "is no sample and is", "are no samples and are")
        remarks.drop(names, "sample", "describes the taxa")
        remarks.warnings.append(
            f"{matrix.name}: {examples(names, 6)} {verb} left out. Rename a sample that has such a name."
        )
        matrix = matrix.with_columns(np.flatnonzero(np.logical_not(about_taxa)))
    matrix = _without_shares(matrix, remarks)
    rows = _variables(matrix, environment_names(inputs))
    if not rows.size:
        return matrix
    cells = [["" if np.isnan(value) else f"{value:.15g}" for value in row] for row in matrix.values[rows].toarray()]
    variables = dict(zip((matrix.rows[row] for row in rows), cells, strict=True))
    warn_of_variables(list(variables), matrix.name, inputs, remarks)
    return replace(matrix.with_rows(~np.isin(np.arange(len(matrix.rows)), rows)), details=matrix.details | variables)


def _without_shares(matrix: Matrix, remarks: Remarks) -> Matrix:
    """Some programs give each sample a column of reads and one of shares."""
    totals = sample_totals(matrix.values)
    shares, reads = (np.flatnonzero(side) for side in (totals <= 101, totals > 101))
    if shares.size != reads.size or not totals.all():
        return matrix
    prints = np.random.default_rng(0).exponential(size=len(matrix.rows)) @ without_nan(matrix.values) / totals
    if shares.size < 3 or not np.allclose(prints[shares], prints[reads], rtol=0, atol=prints.std() / 5):
        return matrix
    names = [matrix.columns[column] for column in shares]
    remarks.drop(names, "sample", "another column as shares")
    remarks.notes.append(f"{matrix.name} has each sample as reads and as shares; {examples(names)} are left out.")
    return matrix.with_columns(reads)


def warn_of_variables(names: list[str], table: str, inputs: Inputs, remarks: Remarks) -> None:
    used = describing_names(inputs) | {name.lower() for name in environment_names(inputs)}
    if unused := [name for name in names if name.lower() not in used]:
        remarks.drop(unused, "factor", "not of the community")
        remarks.warnings.append(
            f"{table}: {examples(unused, 8)} {agreeing(len(unused), 'is no taxon and is', 'are no taxa and are')} left "
            "out. To have a numeric variable in the network, list it under `environment`."
        )


def unlike_taxon_names(matrix: Matrix) -> np.ndarray:
    """Which rows lack the form of name, such as ASV12 or a lineage, that most have; or else are named as variables."""
    if not mostly(is_taxon, matrix.rows):
        return np.array([bool(SAMPLE_VARIABLE.fullmatch(name)) for name in matrix.rows], bool)
    lineages = matrix.lineages or [""] * len(matrix.rows)
    return np.array(
        [
            not (own not in ("", name) or is_taxon(name) or REMAINDER.fullmatch(name))
            for name, own in zip(matrix.rows, lineages, strict=True)
        ]
    )


def _variables(matrix: Matrix, wanted: set[str]) -> np.ndarray:
    """Among counts, a variable would spoil each sample's total. Among scaled values it does no harm, and stays."""
    is_wanted = np.array([name in wanted for name in matrix.rows])
    totals = np.array([bool(TOTAL.fullmatch(name)) for name in matrix.rows]) & ~is_wanted
    odd = unlike_taxon_names(matrix) & ~is_wanted
    by_name = odd.copy()
    by_name[odd] = [bool(SAMPLE_VARIABLE.fullmatch(matrix.rows[row])) for row in np.flatnonzero(odd)]
    found = totals
    if odd.any():
        data = matrix.values.data
        no_counts = matrix.row_counts((data > np.floor(data)) | (data < 0))
        taxa = ~(totals | odd | is_wanted)
        if taxa.any() and no_counts[taxa].sum() <= 0.01 * np.diff(matrix.values.indptr)[taxa].sum():
            found = totals | by_name | (odd & (4 * no_counts > len(matrix.columns)))
    return np.flatnonzero(found & ~found.all())
