"""Keep one column for each sample, where a program writes several measures of it."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from lsanet.core.arrays import Booleans
from lsanet.errors import examples
from lsanet.tables.matrix import MOST_IN_SHARES, Matrix, sample_totals, without_nan
from lsanet.tables.source import Remarks

# The words by which programs tell a sample's several columns apart. The earlier, the better it serves as abundance.
_MEASURES = (
    "raw|reads?|counts?|num|numreads",
    "mean|coverage|cov|depth|trimmed|per|base",
    "",
    "relative|rel|abundance|abund|%|percent|perc|frac|fraction|tpm|rpkm|fpkm|cpm",
    "covered|bases|breadth|detection|variance|var|sd|std|length|ani",
)
_MEASURE_WORD = re.compile(rf"[\W_]*?(?<![a-z])({'|'.join(filter(None, _MEASURES))})(?![a-z])\)?", re.I)
_TO_KEEP_ALL = "To read all columns, set `ignore: {auto: false}`."


def with_one_measure(matrix: Matrix, are_known: Booleans, remarks: Remarks) -> Matrix:
    """Where names such as `S1 Mean` and `S1 RPKM` are alike but for the words of a measure.

    Columns that `are_known` to the metadata are samples of their own, as `raw_1` and `std_1` may be.
    """
    samples = [_MEASURE_WORD.sub("", name).strip(" _.-:") or name for name in matrix.columns]
    measures = [" ".join(_MEASURE_WORD.findall(name)) for name in matrix.columns]
    of_sample = defaultdict(set)
    for sample, measure in zip(samples, measures, strict=True):
        of_sample[sample].add(measure)
    is_repeated = np.array([len(of_sample[sample]) > 1 for sample in samples])
    if 2 * is_repeated.sum() <= len(samples) or len(set(np.array(measures)[are_known])) > 1:
        return replace(matrix, spellings=(*matrix.spellings, samples))

    found = list(dict.fromkeys(np.array(measures, object)[is_repeated]))
    best = min(found, key=_unfitness)
    others = is_repeated & (np.array(measures) != best)
    remarks.drop(np.array(matrix.columns, object)[others], "sample", "another measure of a sample")
    mend = f" For the next best, set {matrix.ignoring(best.split()[:1], 1)}." if best else ""
    remarks.warnings.append(
        f"{matrix.name} has several measures of each sample ({examples(filter(None, found), 8)}). Only columns like "
        f"'{matrix.columns[measures.index(best)]}' are read.{mend} {_TO_KEEP_ALL}"
    )
    follows_depth = _unfitness(best) < _unfitness("")
    matrix = replace(matrix, columns=samples, spellings=(matrix.columns,), estimated=follows_depth)
    return matrix.with_columns(np.flatnonzero(~others))


def _unfitness(measure: str) -> int:
    """The place in _MEASURES of its worst word."""
    return max(n for n, each in enumerate(_MEASURES) for word in measure.split(" ") if re.fullmatch(each, word, re.I))


def without_shares(matrix: Matrix, remarks: Remarks) -> Matrix:
    """Where each sample has a column of reads and one of shares, and only their values show it."""
    totals = sample_totals(matrix.values)
    shares, reads = np.flatnonzero(totals <= MOST_IN_SHARES), np.flatnonzero(totals > MOST_IN_SHARES)
    if shares.size != reads.size or not totals.all():
        return matrix
    prints = np.random.default_rng(0).exponential(size=len(matrix.rows)) @ without_nan(matrix.values) / totals
    if shares.size < 3 or not np.allclose(prints[shares], prints[reads], rtol=0, atol=prints.std() / 5):
        return matrix
    names = [matrix.columns[column] for column in shares]
    remarks.drop(names, "sample", "another column as shares")
    remarks.guess(
        f"{matrix.name} has each sample as reads and as shares; {examples(names)} are left out. {_TO_KEEP_ALL}"
    )
    return matrix.with_columns(reads)
