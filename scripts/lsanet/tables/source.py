"""A user's file, unpacked, with the settings that say how to read it."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from lsanet.config.inputs import Inputs, InputsWithFrames, as_list
from lsanet.core import limits
from lsanet.core.provenance import Provenance
from lsanet.errors import InputError, examples

# What may hold a table, besides text.
ARTIFACT, WORKBOOK, OLD_WORKBOOK, MARKUP, R_DATA = "QIIME 2 artifact", "xlsx", "xls", "HTML or XML", "R data"
FRAME = "DataFrame"

_PACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
_ZIP = b"PK\x03\x04"
_ARTIFACTS = {
    "taxonomy": ("taxonomy.tsv", "FeatureData[Taxonomy]"),
    "sequences": ("dna-sequences.fasta", "FeatureData[Sequence]"),
}
_DAMAGE = (OSError, ValueError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


@dataclass
class Remarks:
    """Gathers what the readers have to say."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: list[tuple[str, str, str]] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)

    def guess(self, said: str) -> None:
        """A note that a run prints, since the numbers depend on it. It names the key that overrules it."""
        self.notes.append(said)
        self.guesses.append(said)

    def drop(self, ids: Any, what: str, reason: str) -> None:
        self.dropped += [(str(name), what, reason) for name in ids]

    def provenance(self) -> Provenance:
        notes, warnings, guesses = (list(dict.fromkeys(said)) for said in (self.notes, self.warnings, self.guesses))
        return Provenance(notes, warnings, self.dropped, self.checksums, guesses=guesses)


@dataclass(frozen=True)
class Source:
    name: str
    role: str  # the key that names it: table, metadata, environment, taxonomy, events, total or sequences
    data: bytes
    wrapper: str  # one of the names above, or ""
    inputs: Inputs
    remarks: Remarks
    frame: pd.DataFrame | None = None  # in place of the data
    applied: set[tuple[str, str]] = field(default_factory=set)  # the side and entry of what `ignore` has matched

    def entries_to_ignore(self, side: str) -> list[str]:
        """Those for "rows" or "columns" that have matched nothing so far."""
        entries = as_list((self.inputs.ignore or {}).get(side, ())) if self.role == "table" else []
        return [entry for entry in entries if (side, entry) not in self.applied]

    def option(self, key: str) -> Any:
        """A key such as `encoding` holds one value for all files, or one for each role."""
        value = getattr(self.inputs, key)
        return value.get(self.role) if isinstance(value, dict) else value


def open_source(name: str, role: str, inputs: Inputs, remarks: Remarks) -> Source:
    if isinstance(inputs, InputsWithFrames) and name in inputs.frames:
        return Source(name, role, b"", FRAME, inputs, remarks, inputs.frames[name])
    try:
        with Path(name).open("rb") as file:
            data = _read_within_limit(file, name)
    except OSError as error:
        raise InputError(f"The {role} file {name} cannot be read: {error.strerror}.") from None
    remarks.checksums[name] = sha256(data).hexdigest()
    wrapper = ""
    try:
        for magic, unpacking in _PACKERS.items():
            if re.match(magic, data):
                data = _read_within_limit(unpacking(io.BytesIO(data)), name)
        if data.startswith(_ZIP):
            data, wrapper = _from_zip(data, name, role)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is truncated or damaged ({error}). Copy or export it again.") from None
    if not data or data.isspace():
        raise InputError(f"The {role} file {name} is empty. Export it again.")
    return Source(name, role, data, wrapper or _wrapper(data, name), inputs, remarks)


def _wrapper(data: bytes, name: str) -> str:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return OLD_WORKBOOK
    if re.match(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n", data):
        return R_DATA
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    # Any other page is most likely a download that went wrong.
    for_excel = name.lower().endswith(".xls") or b"urn:schemas-microsoft-com:office" in start
    return MARKUP if for_excel and re.match(rb"<(!|\?xml|html|head|body|meta|style|table|div)", start) else ""


def _read_within_limit(file: Any, name: str) -> bytes:
    pieces, size = [], 0
    while piece := file.read(1 << 24):
        pieces.append(piece)
        size += len(piece)
        check_unpacked_size(size, name)
    return b"".join(pieces)


def check_unpacked_size(size: int, name: str) -> None:
    if size > limits.MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name} is too large: unpacked, it is over the limit of {limits.MOST_UNPACKED_BYTES / 2**20:,.0f} MiB. "
            "Store it as sparse BIOM, or remove rare taxa first."
        )


def check_shape(rows: int, columns: int, cells: int, name: str) -> None:
    if max(rows, columns) > limits.MOST_IDS or cells > limits.MOST_CELLS:
        raise InputError(
            f"{name} is too large: it has at least {rows:,} rows and {columns:,} columns. The limits are "
            f"{limits.MOST_IDS:,} of either and {limits.MOST_CELLS:,} stored cells. "
            "Store it as sparse BIOM, or remove rare taxa first."
        )


def _from_zip(data: bytes, name: str, role: str) -> tuple[bytes, str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = {info.filename: info for info in archive.infolist() if not info.is_dir()}
        if "xl/workbook.xml" in files:
            check_unpacked_size(sum(info.file_size for info in files.values()), name)
            return data, WORKBOOK
        payload = {path: path.split("/", 2)[2] for path in files if path.split("/")[1:2] == ["data"]}
        if payload:
            wanted, kind = _ARTIFACTS.get(role, ("feature-table.biom", "FeatureTable"))
            members, wrapper = [path for path, file in payload.items() if file.endswith(wanted)], ARTIFACT
            if not members:
                raise InputError(
                    f"{name} is a QIIME 2 artifact that holds {examples(payload.values())}, "
                    f"but `{role}` needs one of type {kind}."
                )
        else:
            members, wrapper = [path for path in files if not path.startswith("__MACOSX")], ""
        if len(members) != 1:
            raise InputError(f"{name} is an archive of {examples(members)}. Unpack it and name the {role} file.")
        check_unpacked_size(files[members[0]].file_size, name)
        return archive.read(members[0]), wrapper
