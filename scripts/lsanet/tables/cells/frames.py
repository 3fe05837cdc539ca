"""A DataFrame as a sheet. Its numbers stay numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lsanet.errors import InputError
from lsanet.tables.cells.sheet import PADDING, Sheet, as_text
from lsanet.tables.source import Source, check_shape


def sheet_from_frame(frame: pd.DataFrame, source: Source, form: str) -> Sheet:
    """The index is the first column."""
    count, width = frame.shape
    if not count:
        raise InputError(f"{source.name} has a header but no rows.")
    check_shape(count, width, frame.size, source.name)
    is_number = np.array([kind.kind in "iuf" for kind in frame.dtypes], bool)
    found, numbers = pd.factorize(frame.loc[:, is_number].to_numpy(float, na_value=np.nan).ravel("F"))

    header = ["_".join(str(name) for name in frame.index.names if name is not None), *frame.columns]
    cells = ["", "NA", *header, *frame.index, *frame.loc[:, ~is_number].to_numpy(object).ravel("F")]
    words = pc.utf8_trim(pa.array(map(as_text, cells), pa.string()), PADDING).dictionary_encode()
    _, headings, ids, texts = np.split(words.indices.to_numpy(), np.cumsum([2, len(header), count]))

    codes, known = np.empty((count + 1, width + 1), np.int32, order="F"), len(words.dictionary)
    codes[0], codes[1:, 0] = headings, ids
    codes[1:, 1:][:, ~is_number] = texts.reshape((count, -1), order="F")
    codes[1:, 1:][:, is_number] = np.where(found < 0, 1, found + known).reshape((count, -1), order="F")
    return Sheet(
        replace(source, inputs=replace(source.inputs, decimal="point")),
        form,
        pa.concat_arrays([words.dictionary, pa.nulls(numbers.size, pa.string())]),
        codes,
        lines=np.arange(count + 1),
        widths=np.full(count + 1, width + 1),
        places=np.arange(1, width + 2),
        numbers=np.append(np.full(known, np.nan), numbers),
    )


def read_frame(frame: pd.DataFrame, source: Source) -> Sheet:
    """A user's own. Events have no IDs, so an index that only counts them is left out."""
    if source.role == "events" and frame.index.dtype.kind == "i" and frame.index.name is None and frame.size:
        frame = frame.set_index(frame.iloc[:, 0]).iloc[:, 1:]
    return sheet_from_frame(frame, source, "pandas")
