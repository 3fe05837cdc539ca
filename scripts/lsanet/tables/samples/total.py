"""Each sample's total load, from a metadata column or from a file of measurements."""

import re

import numpy as np
import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.core.arrays import Floats
from lsanet.core.wording import agreeing, counted
from lsanet.errors import InputError, examples
from lsanet.tables.cells.header import check_rows_are_whole, read_sheet
from lsanet.tables.names import SAMPLE_VARIABLE, describing_names
from lsanet.tables.samples.joining import loose_keys, positions
from lsanet.tables.samples.metadata import Metadata
from lsanet.tables.source import Remarks, Source, open_source

_LOGARITHM = re.compile(r"(^|[\W_])(log(2|10)?|ln|c[tq])($|[\W_])", re.I)
_LOAD = re.compile(r"total|load|cop(y|ies)|cells|cfu|qpcr|quantity|conc|measurement|count|density", re.I)
_SPREAD = re.compile(r"(^|[\W_])(sd|se|sem|cv|std|stdev|var|error|n)($|[\W_])", re.I)
_MEASURED = re.compile(r"\d[\d.,eE+-]{2,}")  # and so no heading, which a repeat's 1, 2 or 3 may be
_REPEAT = re.compile(r"[\W_]*\d+$|[\W_]+[a-z]$|^[a-z]$", re.I)  # what tells copies_1 from copies_2


def totals(metadata: Metadata, inputs: Inputs, remarks: Remarks) -> Floats:
    """For each row of the metadata; NaN where there is none."""
    if not inputs.total_file:
        _warn_of_logarithm(str(inputs.total), remarks)
        return metadata.numbers(str(inputs.total), "total")
    ids = metadata.cells.index.tolist()
    file = _read(open_source(inputs.total_file, "total", inputs, remarks), ids)
    means = _geometric_means(file, _measurement_columns(file))
    found = positions(ids, means.index.tolist(), (metadata.source.name, file.source.name), inputs, remarks)
    return np.where(found < 0, np.nan, means.to_numpy()[found])


def _warn_of_logarithm(name: str, remarks: Remarks) -> None:
    if _LOGARITHM.search(_REPEAT.sub("", name)):
        remarks.warnings.append(
            f"`total` names '{name}', which sounds like a logarithm or a cycle number. "
            "Shares are multiplied by it as it is, so it must be a count or a concentration."
        )


def _read(source: Source, ids: list[str]) -> Metadata:
    """With a row for each sample, or several, whichever way the file is turned."""
    sheet, known = read_sheet(source), set(loose_keys(ids, source.inputs))
    check_rows_are_whole(sheet, 1)

    def matches(words: list[str]) -> int:
        return len(known.intersection(loose_keys(words, source.inputs)))

    cells = pd.DataFrame([sheet.row(row) for row in range(len(sheet.lines))], dtype=object)
    places = [sheet.at_line(row) for row in cells.index]
    if matches(sheet.row(0)) > max(matches(cells[column].tolist()) for column in cells):
        cells, places = cells.T, [f"{source.name}, sample '{name}'" for name in sheet.row(0)]
    found = [matches(cells[column].tolist()) for column in cells]
    own_ids = cells.pop(0 if 2 * found[0] >= max(found) else int(np.argmax(found)))
    has_header = not matches([own_ids[0]]) and not _MEASURED.fullmatch(str(cells.iloc[0, -1]))
    names = cells.iloc[0].tolist() if has_header else ["measurement"] * cells.shape[1]
    names = [f"{name} {place}" if names.count(name) > 1 else name for place, name in enumerate(names, 1)]
    cells = cells.set_axis(names, axis=1).set_axis(own_ids.tolist())
    file = Metadata(sheet.source, cells, pd.Series(places), has_header, "semicolon" in sheet.form)
    return file.with_rows(np.flatnonzero((own_ids != "") & (own_ids.index >= has_header)))


def _measurement_columns(file: Metadata) -> list[str]:
    """Repeated measurements are named alike. A day, a Ct or a standard deviation must not be averaged with them."""
    described, groups = describing_names(file.source.inputs, "total"), dict[str, list[str]]()
    for name in file.cells.columns:
        if not name or name.lower() in described or SAMPLE_VARIABLE.fullmatch(name) or _SPREAD.search(name):
            continue
        values, wrong = file.parsed(name, "total")
        if np.isfinite(values).sum() > wrong.sum():
            groups.setdefault(_REPEAT.sub("", name).lower(), []).append(name)
    loads = [stem for stem in groups if _LOAD.search(stem) and not _LOGARITHM.search(stem)]
    stems = ["total"] if "total" in groups else loads or list(groups)
    if len(stems) != 1:
        raise InputError(
            f"{file.source.name}: it is not clear which of the columns {examples(file.cells.columns, 8)} hold the "
            "total load. Name that column 'total', or repeated measurements 'total1', 'total2' and so on."
        )
    _warn_of_logarithm(groups[stems[0]][0], file.source.remarks)
    return groups[stems[0]]


def _geometric_means(file: Metadata, columns: list[str]) -> pd.Series:
    """By sample ID. The errors of qPCR and of cell counts multiply, so measurements are averaged as logarithms."""
    values = np.concatenate([file.numbers(name, "total") for name in columns])
    logs = pd.Series(np.log(np.where(values > 0, values, np.nan)), np.tile(file.cells.index, len(columns)))
    by_sample, remarks = logs.groupby(level=0, sort=False), file.source.remarks
    most = by_sample.count().max()
    how = f"the geometric mean of up to {most} measurements in" if most > 1 else "read from"
    remarks.notes.append(f"A sample's total load is {how} {file.source.name} ({examples(columns)}).")
    if failed := int(np.count_nonzero(values <= 0)):
        remarks.warnings.append(
            f"{file.source.name}: {counted(failed, 'measurement')} of zero or less {agreeing(failed, 'is', 'are')} "
            f"left out, for {examples(logs.index[values <= 0].unique())}."
        )
    return by_sample.mean().map(np.exp)
