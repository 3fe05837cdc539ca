"""HUMAnN's joined tables of pathways or gene families, where `feature|species` rows repeat a feature's total."""

import re
from dataclasses import replace

import numpy as np

from lsanet.errors import InputError, examples
from lsanet.tables.formats import wide
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.matrix import Matrix, sample_totals
from lsanet.tables.names import LINEAGE, without_suffix
from lsanet.tables.source import Source

_NO_FEATURES = ("UNMAPPED", "READS_UNMAPPED", "UNINTEGRATED", "UNGROUPED", "UniRef50_unknown", "UniRef90_unknown")
_STRATUM = re.compile(r"[^|]+\|(unclassified|[gs]__[^|]*)")


def recognise(file: TableFile) -> bool:
    named = re.match(r"# ?(Pathway|Gene Family)", file.sheet.row(0)[0])
    return bool(named) or are_features(file.sheet.column(0)) or are_features(file.sheet.row(0))


def are_features(ids: list[str]) -> bool:
    strata = (name for name in ids if "|" in name and _STRATUM.fullmatch(name) and not LINEAGE.match(name))
    return not set(_NO_FEATURES[1:]).isdisjoint(ids) or any(strata)


def read(file: TableFile) -> Matrix:
    matrix = wide.read(file)
    return totals_only(matrix.transposed() if are_features(matrix.columns) else matrix, file.source)


def totals_only(matrix: Matrix, source: Source) -> Matrix:
    features = [name.partition("|")[0] for name in matrix.rows]
    totals = set(matrix.rows)
    special = np.array([name.partition(":")[0] in _NO_FEATURES for name in features])
    strata = (
        np.array([own != name and own in totals for own, name in zip(features, matrix.rows, strict=True)]) & ~special
    )
    if special.all():
        raise InputError(f"{source.name} has only {examples(matrix.rows)}: HUMAnN found no features in these samples.")
    ids = np.array(matrix.rows, object)
    if strata.any():
        source.remarks.guess(f"{source.name} splits its features by species; only their totals are used.")
        source.remarks.drop(ids[strata], "factor", "one species' part of a feature")
    if special.any():
        names = dict.fromkeys(np.array(features, object)[special])
        source.remarks.guess(f"{source.name}: what HUMAnN could not assign is left out ({examples(names, 4)}).")
        source.remarks.drop(ids[special], "factor", "not assigned by HUMAnN")
    sizes = sample_totals(matrix.with_rows(ids == features).values)
    is_renormalised = sizes.any() and sizes.max() < 1.2 * sizes[sizes > 0].min()
    return replace(
        matrix.with_rows(~strata & ~special),
        form="a HUMAnN table",
        columns=without_suffix(matrix.columns, r"_(Abundance([-.]\w+)*|Coverage)"),
        spellings=(matrix.columns,),
        orientation="factors_as_rows",
        estimated=not is_renormalised and not matrix.columns[0].endswith("_Coverage"),
    )
