"""A pandas DataFrame to a table, by the way that a file takes."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.tables.cells.sheet import Record, sheet_from_records
from lsanet.tables.formats import read_matrix
from lsanet.tables.formats.reader import TableFile
from lsanet.tables.load import assemble
from lsanet.tables.model import Table
from lsanet.tables.source import Remarks, Source


def table_from_frame(frame: pd.DataFrame, inputs: Inputs) -> Table:
    def records() -> Iterator[Record]:
        yield 1, [str(frame.index.name or ""), *(_text(name) for name in frame.columns)]
        for line, row in enumerate(frame.itertuples(name=None), 2):
            yield line, [_text(value) for value in row]

    remarks = Remarks()
    source = Source("the DataFrame", "table", b"", "", replace(inputs, decimal="point"), remarks)
    return assemble([read_matrix(TableFile(source, sheet_from_records(records(), source, "pandas")))], inputs, remarks)


def _text(value: object) -> str:
    return "NA" if value is None or value is pd.NaT else str(value).removesuffix(" 00:00:00")
