"""R's serialization format, written from its description in "R Internals", as there is no R to write it."""

import gzip
import struct

import numpy as np
import pandas as pd

_NULL = struct.pack(">i", 254)


def _ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def _text(word):
    return _ints(9, -1) if pd.isna(word) else _ints(9 | 8 << 12, len(word.encode())) + word.encode()


def _pairs(named):
    return b"".join(_ints(2 | 1 << 10, 1) + _text(name) + value for name, value in named.items()) + _NULL


def _object(kind, content, attributes):
    return _ints(kind | bool(attributes) << 9) + content + (_pairs(attributes) if attributes else b"")


def vector(values, attributes=None):
    """Of texts, numbers, or other objects as bytes."""
    values = list(values)
    if isinstance(values[0], bytes):
        kind, content = 19, b"".join(values)
    elif any(isinstance(value, str) for value in values):
        kind, content = 16, b"".join(map(_text, values))
    elif isinstance(values[0], float):
        kind, content = 14, np.array(values, ">f8").tobytes()
    else:
        kind, content = 10 if isinstance(values[0], bool) else 13, np.array(values, ">i4").tobytes()
    return _object(kind, _ints(len(values)) + content, attributes)


def matrix(frame, attributes=None):
    names = vector([vector(frame.index), vector(frame.columns)])
    return vector(
        frame.to_numpy().ravel("F").tolist(), {"dim": vector(frame.shape), "dimnames": names} | (attributes or {})
    )


def _column(cells):
    if cells.dtype == "category":
        return vector(
            (cells.cat.codes + 1).tolist(), {"levels": vector(cells.cat.categories), "class": vector(["factor"])}
        )
    if cells.dtype.kind == "M":
        return vector(cells.to_numpy("M8[D]").astype(float).tolist(), {"class": vector(["Date"])})
    return vector(cells.tolist())


def data_frame(frame, kind="data.frame"):
    rows = [-(2**31), -len(frame)] if isinstance(frame.index, pd.RangeIndex) else frame.index
    about = {"names": vector(frame.columns), "row.names": vector(rows), "class": vector([kind])}
    return vector([_column(frame[name]) for name in frame], about)


def phyloseq(counts, samples=None, taxa=None, taxa_are_rows=True):
    """Its sequences are a raw vector and a compiled function, as Biostrings leaves them."""
    call = _ints(244, 0, 6) + _NULL + _ints(0, 1) + _text("f") + _ints(2) + _NULL + _ints(243, 0, 0) + _NULL
    code = _ints(21, 1) + vector([12, 1]) + _ints(2) + call + _ints(13) + vector([1])
    about = {"taxa_are_rows": vector([taxa_are_rows]), "class": vector(["otu_table"])}
    absent = _ints(1) + _text("\1NULL\1")
    slots = {
        "otu_table": matrix(counts if taxa_are_rows else counts.T, about),
        "refseq": vector([_ints(24, 4) + b"ACGT", code, _ints(252)]),
        "tax_table": absent if taxa is None else matrix(taxa, {"class": vector(["taxonomyTable"])}),
        "sam_data": absent if samples is None else data_frame(samples, "sample_data"),
        "class": vector(["phyloseq"]),
    }
    return _object(25, b"", slots)


def rds(value, pack=gzip.compress):
    return pack(b"X\n" + _ints(2, 0x40300, 0x20300) + value)


def workspace(**objects):
    return b"RDX2\n" + rds(_pairs(objects), bytes)
