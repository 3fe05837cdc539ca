"""Leave out the rows that are no taxa and the columns that are no samples, once a table lies the right way."""

import re
from collections import Counter, defaultdict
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
    TIME_HEADING,
    TOTAL,
    environment_names,
    is_asked_for,
    is_taxon,
    mostly,
    stem,
)
from lsanet.tables.samples.joining import loose_keys
from lsanet.tables.source import Remarks

NO_ID = "(no ID)"
_UNASSIGNED = re.compile(
    r"_*(un(mapped|assigned|classified|binned|aligned|known|identified|annotated)|no[ _]?(hits?|bin|match)"
    r"|(splits_)?not[ _]?(binned|assigned|classified|mapped))([\W_](reads|contigs|sequences))?_*"
    rf"|-1|\*|{re.escape(NO_ID)}",
    re.I,
)
_LEFTOVER = re.compile(r"unassigned|unclassified|unknown|others?|rest|remainder|taxa|species", re.I)
_TAXID = r"(ncbi[\W_]?)?tax(on|onomy)?[\W_]?id"
_DIGIT = re.compile(r"\d")
_TAXON_FACT = re.compile(
    rf"(?<![a-z])({_TAXID}|(seq(uence)?|genome|contig)?[\W_]?(len|length|size)|gc([\W_]?content)?|e.?value|(bit.?)?score|n50"
    r"|(p|percent[\W_]?)?ident(ity)?|similarity|bootstrap|confidence|completeness|contamination|heterogeneity|contigs"
    r"|prevalence|abundance|mean|average|median|max|min|sd|totalavgdepth)(?![a-z])",
    re.I,
)
# The words by which programs tell a sample's several columns apart. The earlier, the better it serves as abundance.
_MEASURES = (
    "raw|reads?|counts?|num|numreads",
    "mean|coverage|cov|depth|trimmed|per|base",
    "",
    "relative|rel|abundance|abund|%|percent|perc|frac|fraction|tpm|rpkm|fpkm|cpm",
    "covered|bases|breadth|detection|variance|var|sd|std|length|ani",
)
_MEASURE_WORD = re.compile(rf"[\W_]*?(?<![a-z])({'|'.join(filter(None, _MEASURES))})(?![a-z])\)?", re.I)


def with_samples_only(matrix: Matrix, inputs: Inputs, known_samples: Collection[str], remarks: Remarks) -> Matrix:
    matrix = _with_one_measure(matrix, remarks)
    usual, count = Counter(map(stem, matrix.columns)).most_common(1)[0]
    are_numbered = mostly(_DIGIT.search, matrix.columns)

    def describes_taxa(name: str) -> bool:
        """A word is enough where the samples' names have a form, or a number, that this one lacks."""
        is_unlike = stem(name) != usual if 2 * count > len(matrix.columns) else are_numbered and not _DIGIT.search(name)
        return bool(TOTAL.fullmatch(name) or (_TAXON_FACT.search if is_unlike else _TAXON_FACT.fullmatch)(name))

    keys = zip(matrix.columns, loose_keys(matrix.columns, inputs), strict=True)
    about_taxa = np.array([key not in known_samples and describes_taxa(name) for name, key in keys])
    if about_taxa.any() and not about_taxa.all():
        names = np.array(matrix.columns, object)[about_taxa]
        verb = agreeing(len(names), "is no sample and is", "are no samples and are")
        remarks.drop(names, "sample", "describes the taxa")
        remark = remarks.guess if all(map(TOTAL.fullmatch, names)) else remarks.warnings.append
        remark(f"{matrix.name}: {examples(names, 6)} {verb} left out. If that is wrong, set `ignore: {{auto: false}}`.")
        matrix = matrix.with_columns(np.flatnonzero(~about_taxa))
    return _without_shares(matrix, remarks)


def _with_one_measure(matrix: Matrix, remarks: Remarks) -> Matrix:
    """Where names such as `S1 Mean` and `S1 RPKM` are alike but for the words of a measure."""
    samples = [_MEASURE_WORD.sub("", name).strip(" _.-:") or name for name in matrix.columns]
    measures = [" ".join(_MEASURE_WORD.findall(name)) for name in matrix.columns]
    of_sample = defaultdict(set)
    for sample, measure in zip(samples, measures, strict=True):
        of_sample[sample].add(measure)
    is_repeated = np.array([len(of_sample[sample]) > 1 for sample in samples])
    if 2 * is_repeated.sum() <= len(samples):
        return replace(matrix, spellings=(*matrix.spellings, samples))

    def unfitness(measure: str) -> int:
        words = measure.split(" ")
        return max(n for n, each in enumerate(_MEASURES) for word in words if re.fullmatch(each, word, re.I))

    found = list(dict.fromkeys(np.array(measures, object)[is_repeated]))
    best = min(found, key=unfitness)
    others = is_repeated & (np.array(measures) != best)
    remarks.drop(np.array(matrix.columns, object)[others], "sample", "another measure of a sample")
    mend = f" For the next best, set {matrix.ignoring(best.split()[:1], 1)}." if best else ""
    remarks.warnings.append(
        f"{matrix.name} has several measures of each sample ({examples(filter(None, found), 8)}). Only columns like "
        f"'{matrix.columns[measures.index(best)]}' are read.{mend}"
    )
    matrix = replace(matrix, columns=samples, spellings=(matrix.columns,), estimated=unfitness(best) < 2)
    return matrix.with_columns(np.flatnonzero(~others))


def without_variables(matrix: Matrix, inputs: Inputs, remarks: Remarks) -> Matrix:
    """Rows that describe the samples become their details."""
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
    remarks.guess(f"{matrix.name} has each sample as reads and as shares; {examples(names)} are left out.")
    return matrix.with_columns(reads)


def without_unassigned(matrix: Matrix, remarks: Remarks) -> Matrix:
    """The share of reads that got no name follows a sample's quality, and moves all other shares against it."""
    no_taxid = "0" if re.fullmatch(rf"\W*{_TAXID}", matrix.corner, re.I) else None
    found = np.array([name == no_taxid or bool(_UNASSIGNED.fullmatch(name)) for name in matrix.rows], bool)
    if pooled := [name for name in np.array(matrix.rows, object)[~found] if _is_leftover(name)]:
        remarks.guess(
            f"{matrix.name}: {examples(pooled)} is kept as a taxon; if it is none, set {matrix.ignoring(pooled, 0)}."
        )
    if not found.any() or found.all():
        return matrix
    names, totals = np.array(matrix.rows, object)[found], sample_totals(matrix.values)
    remarks.drop(names, "factor", "unassigned reads")
    remarks.warnings.append(
        f"{matrix.name}: the unassigned reads in {examples(names)} are no taxon, and are left out of the table and of "
        "its totals. To keep them, set `ignore: {auto: false}`."
    )
    are_shares = any(np.allclose(totals[totals > 0], whole, rtol=0.01) for whole in (1, 100))
    return replace(matrix.with_rows(~found), estimated=matrix.estimated or are_shares)


def _is_leftover(name: str) -> bool:
    """Such as Other or Unassigned;__;__, which pool true members of the community."""
    return bool(REMAINDER.fullmatch(name)) and all(map(_LEFTOVER.fullmatch, re.findall(r"[^\W_]{2,}", name)))


def warn_of_variables(names: list[str], table: str, inputs: Inputs, remarks: Remarks) -> None:
    if unused := [name for name in names if not is_asked_for(name, inputs)]:
        remarks.drop(unused, "factor", "not of the community")
        (remarks.guess if all(map(TOTAL.fullmatch, unused)) else remarks.warnings.append)(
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
    """Among counts, a variable would spoil each sample's total. Among scaled values it does no harm, and stays,
    unless it is a time.
    """
    is_wanted = np.array([name in wanted for name in matrix.rows])
    totals = np.array([bool(TOTAL.fullmatch(name)) for name in matrix.rows]) & ~is_wanted
    odd = unlike_taxon_names(matrix) & ~is_wanted
    by_name = odd.copy()
    by_name[odd] = [bool(SAMPLE_VARIABLE.fullmatch(matrix.rows[row])) for row in np.flatnonzero(odd)]
    found = totals.copy()
    found[by_name] = [bool(TIME_HEADING.fullmatch(matrix.rows[row])) for row in np.flatnonzero(by_name)]
    if odd.any():
        data = matrix.values.data
        no_counts = matrix.row_counts((data > np.floor(data)) | (data < 0))
        taxa = ~(totals | odd | is_wanted)
        if taxa.any() and no_counts[taxa].sum() <= 0.01 * np.diff(matrix.values.indptr)[taxa].sum():
            found = totals | by_name | (odd & (4 * no_counts > len(matrix.columns)))
    return np.flatnonzero(found & ~found.all())
