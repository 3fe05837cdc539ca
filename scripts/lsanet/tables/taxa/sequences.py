"""The taxa's sequences: from a FASTA file, from a column that the readers found, or from the IDs."""

import re

import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.core.text import decode
from lsanet.core.wording import counted
from lsanet.errors import InputError, examples
from lsanet.tables.samples.joining import matched
from lsanet.tables.source import Remarks, Source, open_source

_BASES = "ACGTRYSWKMBDHVN"  # IUPAC's codes
_SEQUENCE = re.compile(f"[{_BASES}]{{30,}}")  # anything shorter says too little to call two taxa twins
_NO_BASE = re.compile(f"[^{_BASES}]")
_PLAIN = str.maketrans("U", "T", "-. \t")  # without an alignment's gaps


def with_sequences(factors: pd.DataFrame, inputs: Inputs, remarks: Remarks) -> pd.DataFrame:
    """With the column `sequence`: upper-case bases, or "" where unknown."""
    ids, is_taxon = factors["id"].tolist(), factors["kind"] == "taxon"
    found = factors["sequence"].fillna("").tolist() if "sequence" in factors else [""] * len(ids)
    if inputs.sequences:
        records = read_fasta(open_source(inputs.sequences, "sequences", inputs, remarks))
        if inputs.rank:
            remarks.notes.append(f"Taxa summed to a rank have no one sequence, so {inputs.sequences} is not used.")
        else:
            places, listed = matched(ids, list(records)), list(records.values())
            found = [listed[place] if place >= 0 else own for place, own in zip(places, found, strict=True)]
            _check_matches(factors["id"][is_taxon & (places < 0)].tolist(), is_taxon.sum(), records, inputs, remarks)
    # An ID may start with its table's name.
    texts = [(own or name.rpartition(":")[2]).upper().translate(_PLAIN) for own, name in zip(found, ids, strict=True)]
    return factors.assign(sequence=[text if _SEQUENCE.fullmatch(text) else "" for text in texts])


def read_fasta(source: Source) -> dict[str, str]:
    """Each sequence by its ID, which ends at the header's first space, and at the `;size=` of USEARCH."""
    records: list[tuple[str, list[str]]] = []
    for number, line in enumerate(decode(source.data, source.name)[0].split("\n"), 1):
        if line.startswith(">"):
            records.append((re.split(r"\s|;size=", line[1:].strip())[0], []))
        elif bases := line.upper().translate(_PLAIN):
            if not records:
                raise InputError(
                    f"{source.name} is no FASTA file: line {number} comes before any header such as '>ASV1'. "
                    "`sequences` takes FASTA or a QIIME 2 artifact. A column named 'sequence' in the table or the "
                    "taxonomy is found without that key."
                )
            if wrong := _NO_BASE.search(bases):
                raise InputError(f"{source.name}, line {number}: '{wrong[0]}' is no base. Give DNA or RNA sequences.")
            records[-1][1].append(bases)
    sequences: dict[str, str] = {}
    for name, lines in records:
        if not lines:
            raise InputError(f"{source.name} has no bases for '{name}'. It may be cut short. Export it again.")
        if sequences.setdefault(name, "".join(lines)) != "".join(lines):
            raise InputError(f"{source.name} has the repeated ID '{name}' with two sequences. Keep one.")
    return sequences


def _check_matches(unknown: list[str], taxa: int, records: dict[str, str], inputs: Inputs, remarks: Remarks) -> None:
    if len(unknown) == taxa:
        raise InputError(
            f"The IDs in {inputs.sequences} ({examples(records)}) match none in the table ({examples(unknown)}). "
            "Use the sequences that were made with this table."
        )
    if unknown:
        lacking = f"{counted(len(unknown), 'taxon', 'taxa')}, which cannot be told for twins"
        remarks.warnings.append(f"{inputs.sequences} has no sequence for {lacking}: {examples(unknown)}.")
