"""What is known about each sample, as text."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from lsanet.core.wording import counted
from lsanet.errors import InputError, suggestion
from lsanet.tables.cells.header import read_sheet
from lsanet.tables.cells.numbers import is_missing, parse_numbers
from lsanet.tables.matrix import check_distinct
from lsanet.tables.samples.joining import as_seen, loose_keys
from lsanet.tables.source import Source


@dataclass(frozen=True)
class Metadata:
    source: Source
    cells: pd.DataFrame  # indexed by sample ID
    places: pd.Series  # of each sample in the file, in words
    has_header: bool = True
    semicolons: bool = False

    def heading(self, name: str, key: str) -> str:
        """The column that a config key names."""
        known = list(self.cells.columns)
        if known.count(name) > 1:
            raise InputError(f"{self.source.name} has two columns named '{name}'. Rename one.")
        if name in known:
            return name
        if len(alike := [each for each in known if as_seen(each).lower() == as_seen(name).lower()]) == 1:
            return str(alike[0])
        number = re.fullmatch(r"(?:V|column[ _]?)(\d+)", name)
        if number and number[1] in known and not self.has_header:
            return number[1]
        if not known:
            raise InputError(f"`{key}` names the column '{name}', but there is no metadata. Give a `metadata` file.")
        hint = suggestion(name, known) if self.has_header else f"It has no header, so use 1 to {len(known)}."
        raise InputError(f"{self.source.name} has no column '{name}', which `{key}` names. {hint}")

    def column(self, name: str, key: str) -> list[str]:
        return self.cells[self.heading(name, key)].tolist()

    def known(self, name: str, key: str) -> list[str | None]:
        """The cells of a column of categories, with None for a missing one. "None" may well be a category."""
        words = self.column(name, key)
        missing = is_missing(pa.array(words, pa.string()), self.source.inputs.missing)
        return [
            None if gap and word.lower() not in ("none", "-") else word
            for word, gap in zip(words, missing, strict=True)
        ]

    def parsed(self, name: str, key: str) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's value, and whether it is neither a number nor missing."""
        return parse_numbers(pa.array(self.column(name, key), pa.string()), self.source, self.semicolons)

    def numbers(self, name: str, key: str) -> np.ndarray:
        words, (values, wrong) = self.column(name, key), self.parsed(name, key)
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"{self.places.iloc[row]}, column '{name}': '{words[row]}' is not a number, which `{key}` needs. "
                "Correct it, or list it under `missing` if it means that there is no value."
            )
        return values

    def with_variables(self, variables: dict[str, list[str]]) -> "Metadata":
        """Those that it lacks are added."""
        own = {name.lower() for name in self.cells.columns}
        added = pd.DataFrame(
            {name: cells for name, cells in variables.items() if name.lower() not in own},
            self.cells.index,
            dtype=object,
        )
        return replace(self, cells=pd.concat([self.cells, added], axis=1)) if added.size else self

    def with_rows(self, rows: np.ndarray) -> "Metadata":
        return replace(self, cells=self.cells.iloc[rows], places=self.places.iloc[rows])


def metadata_in_table(source: Source, ids: list[str], details: dict[str, list[str]]) -> Metadata:
    return Metadata(source, pd.DataFrame(details, ids), pd.Series([f"{source.name}, sample '{n}'" for n in ids], ids))


def read_metadata(source: Source, table_ids: list[str]) -> Metadata:
    """`table_ids` are those of the table's rows and columns, which show where the IDs are here."""
    sheet, known = read_sheet(source), set(loose_keys(table_ids, source.inputs))
    source = sheet.source
    if len(sheet.lines) < 2:
        raise InputError(f"{source.name} has a header but no rows. Is it truncated?")
    if source.wrapper == "" and sheet.widths[-1] < sheet.widths[:-1].min() and source.data[-1:] not in b"\r\n\0":
        raise InputError(
            f"{sheet.at_line(-1)} stops after {counted(sheet.widths[-1], 'cell')}. The file seems truncated."
        )
    columns = [sheet.column(number) for number in range(len(sheet.places))]
    matches = [len(known.intersection(loose_keys(column, source.inputs))) for column in columns]
    id_column = 0 if 2 * matches[0] >= max(matches) else int(np.argmax(matches))

    numeric = sheet.numeric(np.s_[:2])
    first_is_known = loose_keys(columns[id_column][:1], source.inputs)[0] in known
    has_header = not (first_is_known or (numeric[0].any() and (numeric[0] == numeric[1]).all()))
    names = sheet.row(0) if has_header else [str(place) for place in sheet.places]
    if not has_header:
        source.remarks.notes.append(f"{source.name} has no header, so its columns are named 1 to {names[-1]}.")

    cells = pd.DataFrame(dict(enumerate(columns)), dtype=object).iloc[int(has_header) :].drop_duplicates()
    cells = cells[cells[id_column] != ""]
    ids = cells[id_column].tolist()
    used = [name for name, key in zip(ids, loose_keys(ids, source.inputs), strict=True) if key in known]
    check_distinct(used, "sample", source.name, "Keep one row for each sample.")
    places = pd.Series([sheet.at_line(row) for row in cells.index], ids)
    cells = cells.set_axis(names, axis=1).set_axis(ids)
    return Metadata(source, cells, places, has_header, "semicolon" in sheet.form)
