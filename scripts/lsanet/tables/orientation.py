"""Work out whether a table's rows are its factors or its samples."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np

from lsanet.config.inputs import Inputs
from lsanet.errors import InputError
from lsanet.tables import names
from lsanet.tables.matrix import Matrix
from lsanet.tables.names import DATE, FACTOR_ID, describing_names, environment_names
from lsanet.tables.samples.joining import compiled, loose_keys
from lsanet.tables.taxa.lineages import are_lineages

_FACTOR_HEADING = re.compile(r"\W*(z?otu|asv|feature|tax|gene|clade|species|genus|factor|lineage)", re.I)
_SAMPLE_HEADING = re.compile(r"\W*(sample|time|date|day|week|month|year|hour)", re.I)
_SAMPLE_ID = re.compile(r"(s|t|d|w|day|week|month|time|tp|sample)[\W_]?\d+.{0,4}|sample.*", re.I)
_BINOMIAL = re.compile(r"[A-Z][a-z]{4,}[ _.][a-z]{3,}(us|is|um|ae|i|a|ns|es)")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")

Test = Callable[[list[str]], float]


def factors_as_rows(matrix: Matrix, inputs: Inputs, known_samples: Collection[str]) -> tuple[Matrix, str]:
    """The matrix turned that way, and in words how it lay and why that is thought."""
    orientation, reason = _orientation(matrix, inputs, known_samples)
    turned = matrix.transposed() if orientation == "samples_as_rows" else matrix
    return turned, f"{orientation.replace('_', ' ')} ({reason})"


def _orientation(matrix: Matrix, inputs: Inputs, known_samples: Collection[str]) -> tuple[str, str]:
    if inputs.orientation != "auto":
        return inputs.orientation, "as configured"
    if matrix.orientation:
        return matrix.orientation, "by its layout"
    if inputs.replicates > 1:
        return "factors_as_rows", "as in eLSA's layout"
    for reason, rows_are_samples in _evidence(matrix, inputs, set(known_samples)):
        if rows_are_samples:
            return ("samples_as_rows" if rows_are_samples > 0 else "factors_as_rows"), reason
    return "factors_as_rows", "assumed; set `orientation` if not"


def _evidence(matrix: Matrix, inputs: Inputs, known: set[str]) -> Iterator[tuple[str, float]]:
    """The surest first. Each is positive if it speaks for samples as rows, and 0 if it says nothing."""

    def compared(test: Test) -> float:
        return test(matrix.rows) - test(matrix.columns)

    def mostly(matches: Callable[[str], object]) -> Test:
        return partial(names.mostly, matches)

    yield (
        "by the sample IDs",
        compared(lambda ids: sum(key in known for key in loose_keys(ids, inputs)) / len(ids)),
    )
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
    yield "by the species' names", -compared(mostly(_BINOMIAL.fullmatch))
    if all(_NUMBER.fullmatch(name) for name in matrix.rows):
        rising = (np.diff([float(name.replace(",", ".")) for name in matrix.rows]) > 0).all()
        if rising and len({re.sub(r"\d+", "", name) for name in matrix.columns}) == 1:
            raise InputError(
                f"{matrix.name}: the rows ('{matrix.rows[0]}' to '{matrix.rows[-1]}') may be times or numbered "
                "taxa. Set `orientation` to samples_as_rows or factors_as_rows."
            )
        yield "by the rising times in the first column", float(rising)
