"""An R matrix or data frame, or a part of a phyloseq object, as a sheet."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lsanet.errors import InputError, examples, suggestion
from lsanet.tables.cells.r_objects import ADVICE, RValue, read_r
from lsanet.tables.cells.sheet import Sheet, sheet_from_records
from lsanet.tables.names import TIME_HEADING
from lsanet.tables.source import Source, check_shape

SLOTS = {"table": "otu_table", "metadata": "sam_data", "environment": "sam_data", "taxonomy": "tax_table"}


def chosen_object(source: Source) -> RValue:
    """Of a workspace or a list: the one that `sheet` names, or else the only table."""
    value = read_r(source)
    if _is_table(value):
        return value
    names, members = value.attribute("names"), value.data
    named = zip(names, members, strict=False) if isinstance(names, list) and isinstance(members, list) else ()
    tables = {str(name): each for name, each in named if isinstance(each, RValue) and _is_table(each)}
    if not tables:
        kind = (
            f"an R object of class {examples(value.attribute('class'), 1)}" if "class" in value.attributes else "R data"
        )
        part = "assay(x)" if "Experiment" in kind else "as.matrix(x)" if "Matrix" in kind else "x"
        advice = ADVICE.replace("(x,", f"({part},")
        raise InputError(f"{source.name} holds {kind}, but no plain matrix, data frame or phyloseq object. {advice}")
    wanted = source.option("sheet")
    if wanted is None and len(tables) > 1:
        raise InputError(
            f"{source.name} holds the R objects {examples(tables, 8)}. "
            f"Choose one with `sheet: {{{source.role}: {next(iter(tables))}}}`."
        )
    if wanted is not None and wanted not in tables:
        raise InputError(f"{source.name} has no R table '{wanted}', which `sheet` names. {suggestion(wanted, tables)}")
    return tables[wanted or next(iter(tables))]


def _is_table(value: RValue) -> bool:
    return value.is_a("phyloseq") or (value.data is not None and bool({"dim", "row.names"} & set(value.attributes)))


def r_sheet(value: RValue, source: Source) -> Sheet:
    if value.is_a("phyloseq"):
        value = value.attributes.get(SLOTS[source.role], RValue(None))
        if not _is_table(value):
            raise InputError(f"The phyloseq object in {source.name} has no {SLOTS[source.role]}. Name another file.")
    try:
        is_matrix = "dim" in value.attributes
        header, body = _matrix(value, source) if is_matrix else _frame(value, source)
    except InputError:
        raise
    except (ValueError, TypeError, IndexError, AttributeError, OverflowError, LookupError):
        raise InputError(
            f"{source.name} holds an R table that is damaged, or not of two dimensions. {ADVICE}"
        ) from None
    source = replace(source, inputs=replace(source.inputs, decimal="point"))
    rows = (row.tolist() for rows in (np.array([header], object), body) for row in rows)
    return sheet_from_records(enumerate(rows), source, f"an R {'matrix' if is_matrix else 'data frame'}")


def _matrix(value: RValue, source: Source) -> tuple[list[str], np.ndarray]:
    shape = tuple(int(size) for size in value.attribute("dim"))
    check_shape(shape[0], shape[1], shape[0] * shape[1], source.name)
    cells = _texts(value).reshape(shape, order="F")
    rows, columns = (
        [f"{side}_{number + 1}" for number in range(size)] if names.data is None else _texts(names).tolist()
        for side, size, names in zip(
            ("row", "column"), shape, value.attribute("dimnames") or [RValue(None)] * 2, strict=True
        )
    )
    return ["", *columns], np.column_stack([np.array(rows, object), cells])


def _frame(value: RValue, source: Source) -> tuple[list[str], np.ndarray]:
    plain = {
        number: column
        for number, column in enumerate(value.data)
        if column.data is not None and not (len(column.data) and isinstance(column.data[0], RValue))
    }
    names, columns = [str(value.attribute("names")[number]) for number in plain], list(map(_texts, plain.values()))
    count, row_names = len(columns[0]), value.attributes["row.names"]
    check_shape(count, len(columns), count * len(columns), source.name)
    has_ids = any(isinstance(each.data, list) or "class" in each.attributes for each in plain.values())
    if isinstance(row_names.data, list):
        return ["", *names], np.column_stack([_texts(row_names), *columns])
    if has_ids or TIME_HEADING.fullmatch(names[0]) or names[0].lower().endswith("id"):
        return names, np.column_stack(columns)
    numbers = np.arange(1.0, count + 1) if np.isnan(row_names.data[0]) else row_names.data  # R stores 1:n as NA, -n
    return ["", *names], np.column_stack([_texts(RValue(numbers)), *columns])


def _texts(value: RValue) -> np.ndarray:
    if isinstance(value.data, list):
        return np.array(["NA" if word is None else word + "" for word in value.data], object)
    codes, numbers = pd.factorize(value.data)  # NA gets -1
    if levels := value.attribute("levels"):
        words = [str(levels[int(number) - 1]) for number in numbers]
    elif value.is_a("Date") or value.is_a("POSIXct"):
        moments = pd.to_datetime(numbers * (86400 if value.is_a("Date") else 1), unit="s", utc=True)
        zone = (value.attribute("tzone") or [""])[0] or "UTC"
        words = [word.removesuffix(" 00:00:00") for word in moments.tz_convert(zone).strftime("%Y-%m-%d %H:%M:%S")]
    else:
        words = [repr(number).removesuffix(".0") for number in numbers.tolist()]
    return np.asarray(np.array([*words, "NA"], object)[codes])
