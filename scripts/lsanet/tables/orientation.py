"""Work out whether a table's rows are its factors or its samples."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from lsanet.config.inputs import Inputs
from lsanet.errors import InputError
from lsanet.tables import names
from lsanet.tables.matrix import Matrix
from lsanet.tables.names import (
    BINOMIAL,
    DATE,
    FACTOR_ID,
    TIME_HEADING,
    TOTAL,
    describing_names,
    environment_names,
    numbered,
)
from lsanet.tables.samples.joining import compiled, loose_keys
from lsanet.tables.taxa.lineages import are_lineages

_FACTOR_HEADING = re.compile(r"\W*(z?otu|asv|feature|tax|gene|clade|species|genus|factor|lineage)", re.I)
_SAMPLE_HEADING = re.compile(r"\W*(sample|time|date|day|week|month|year|hour)", re.I)
_SAMPLE_ID = re.compile(r"(s|t|d|w|day|week|month|time|tp|sample)[\W_]?\d+.{0,4}|sample.*", re.I)
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")

Test = Callable[[list[str]], float]


class Orientation(NamedTuple):
    name: str  # factors_as_rows or samples_as_rows
    reason: str
    is_doubtful: bool = False

    def __str__(self) -> str:
        return f"{self.name.replace('_', ' ')} ({self.reason})"


def orientation_of(matrix: Matrix, inputs: Inputs, known_samples: Collection[str]) -> Orientation:
    if inputs.orientation != "auto":
        return Orientation(inputs.orientation, "as configured")
    if matrix.orientation:
        return Orientation(matrix.orientation, "by its layout")
    if inputs.replicates > 1:
        return Orientation("factors_as_rows", "as in eLSA's layout")
    for is_doubtful, evidence in enumerate((_evidence(matrix, inputs, set(known_samples)), _weak_evidence(matrix))):
        for reason, rows_are_samples in evidence:
            if rows_are_samples:
                name = "samples_as_rows" if rows_are_samples > 0 else "factors_as_rows"
                return Orientation(name, reason, bool(is_doubtful))
    return Orientation("factors_as_rows", "assumed", True)


def _evidence(matrix: Matrix, inputs: Inputs, known: set[str]) -> Iterator[tuple[str, float]]:
    """The surest first. Each is positive if it speaks for samples as rows, and 0 if it says nothing."""

    def compared(test: Test) -> float:
        return test(matrix.rows) - test(matrix.columns)

    def mostly(matches: Callable[[str], object]) -> Test:
        return partial(names.mostly, matches)

    if known:
        yield "by the sample IDs", compared(lambda ids: sum(key in known for key in loose_keys(ids, inputs)) / len(ids))
    named = environment_names(inputs)
    yield "by the environment's names", -compared(lambda ids: bool(named.intersection(ids)))
    yield (
        "by the taxon names",
        -compared(lambda ids: are_lineages(ids[:500]) or mostly(FACTOR_ID.fullmatch)(ids)),
    )
    if matrix.corner.lower() in describing_names(inputs):
        across, down = (
            mostly(_NUMBER.fullmatch)(ids) or mostly(DATE.fullmatch)(ids) for ids in (matrix.columns, matrix.rows)
        )
        yield f"by the heading '{matrix.corner}'", -1 if across and not down else 1
    for key in ("time_pattern", "subject_pattern"):
        if getattr(inputs, key):
            yield f"by {key}", compared(mostly(compiled(inputs, key).search))
    yield "by the dates", compared(mostly(DATE.fullmatch))
    yield (
        "by the first heading",
        bool(_SAMPLE_HEADING.match(matrix.corner)) - bool(_FACTOR_HEADING.match(matrix.corner)),
    )
    yield "by the times in the header", -mostly(_NUMBER.fullmatch)(matrix.columns)
    yield "by the sample names", compared(mostly(_SAMPLE_ID.fullmatch))


def _weak_evidence(matrix: Matrix) -> Iterator[tuple[str, float]]:
    rows, columns = [name for name in matrix.rows if not TOTAL.fullmatch(name)], matrix.columns
    yield "by the species' names", names.mostly(BINOMIAL.fullmatch, columns) - names.mostly(BINOMIAL.fullmatch, rows)
    if rows and all(map(_NUMBER.fullmatch, rows)):
        rising = (np.diff([float(name.replace(",", ".")) for name in rows]) > 0).all()
        if rising and len({re.sub(r"\d+", "", name) for name in columns if not TOTAL.fullmatch(name)}) == 1:
            raise InputError(
                f"{matrix.name}: the rows ('{rows[0]}' to '{rows[-1]}') may be times or numbered "
                "taxa. Set `orientation` to samples_as_rows or factors_as_rows."
            )
        yield "by the rising times in the first column", float(rising)
    has_times = [any(map(TIME_HEADING.fullmatch, ids[:500])) for ids in (rows, columns)]
    yield "by a time among the names", has_times[1] - has_times[0]
    unnamed = [ids == numbered(side, len(ids)) for side, ids in (("row", rows), ("column", columns))]
    yield "as only the factors have names", unnamed[0] - unnamed[1]
