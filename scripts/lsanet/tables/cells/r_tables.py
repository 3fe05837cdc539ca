"""An R matrix or data frame, or a part of a Bioconductor object, as a sheet."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from lsanet.errors import InputError, examples, suggestion
from lsanet.tables.cells.frames import sheet_from_frame
from lsanet.tables.cells.r_columns import column_values
from lsanet.tables.cells.r_objects import ADVICE, RValue, read_r
from lsanet.tables.cells.sheet import Sheet
from lsanet.tables.names import TIME_HEADING, is_asked_for, numbered
from lsanet.tables.source import Source, check_shape

_PHYLOSEQ_SLOTS = {"table": "otu_table", "taxonomy": "tax_table", "sequences": "refseq"}
_SPARSE = {"dgCMatrix", "dgTMatrix"}


def chosen_object(source: Source) -> RValue:
    """Of a workspace or a list: the one that `sheet` names, or else the only table."""
    value = read_r(source)
    if _is_table(value):
        return value
    tables = {name: each for name, each in value.members().items() if _is_table(each)}
    if not tables:
        raise unknown_class(next((each for each in (value, *value.members().values()) if each.classes), value), source)
    wanted = source.option("sheet")
    if wanted is None and len(tables) > 1:
        raise InputError(
            f"{source.name} holds the R objects {examples(tables, 8)}. "
            f"Choose one with `sheet: {{{source.role}: {next(iter(tables))}}}`."
        )
    if wanted is not None and wanted not in tables:
        raise InputError(f"{source.name} has no R table '{wanted}', which `sheet` names. {suggestion(wanted, tables)}")
    return tables[wanted or next(iter(tables))]


def unknown_class(value: RValue, source: Source, what: str = "an object") -> InputError:
    held = f"{what} of R's class '{value.classes[0]}'" if value.classes else f"{what} of R data that is no table"
    return InputError(
        f"{source.name} holds {held}, which lsanet cannot read. Make it a plain matrix or data frame. {ADVICE}"
    )


def _is_table(value: RValue) -> bool:
    is_plain = value.data is not None and not {"dim", "row.names"}.isdisjoint(value.attributes)
    return is_plain or is_container(value) or is_sparse(value) or "nrows" in value.attributes


def is_sparse(value: RValue) -> bool:
    return not _SPARSE.isdisjoint(value.classes)


def is_container(value: RValue) -> bool:
    """A phyloseq object, or a SummarizedExperiment of any subclass."""
    return "phyloseq" in value.classes or {"assays", "colData"} <= set(value.attributes)


def part(container: RValue, role: str, source: Source) -> RValue:
    """What serves as the table, the taxonomy or the sequences, and for any other role the samples' variables."""
    if "phyloseq" in container.classes:
        return container.slot(_PHYLOSEQ_SLOTS.get(role, "sam_data"))
    if role == "table":
        return _assay(container, source)
    if role == "sequences":
        return container.slot("referenceSeq")
    if role != "taxonomy":
        return container.slot("colData")
    ranges = container.slot("rowRanges")  # which holds the rows' names and variables, where there is one
    names = [container.slot("NAMES"), ranges.slot("partitioning", "NAMES"), ranges.slot("ranges", "NAMES")]
    frame = (ranges if ranges.attributes else container).slot("elementMetadata")
    return RValue(None, frame.attributes | {"rownames": next((each for each in names if each.data), RValue())})


def _assay(experiment: RValue, source: Source) -> RValue:
    held = experiment.slot("assays")
    assays = held.slot("data", "listData").members() or held.slot(".xData", ".->data", "listData").members()
    wanted = source.inputs.assay or ("counts" if "counts" in assays else next(iter(assays), "counts"))
    if wanted not in assays:
        raise InputError(f"{source.name} has no assay '{wanted}'. {suggestion(wanted, assays)}")
    if len(assays) > 1 and not source.inputs.assay:
        source.remarks.guess(f"{source.name}: of the assays {examples(assays, 6)}, '{wanted}' is read (see `assay`).")
    return assays[wanted]


@contextmanager
def refusing_damage(source: Source) -> Iterator[None]:
    """Around code that relies on an R object being what its class says."""
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            yield
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, OverflowError, LookupError):
        raise InputError(
            f"{source.name} holds an R table that is damaged, or not of two dimensions. {ADVICE}"
        ) from None


def r_sheet(value: RValue, source: Source) -> Sheet:
    with refusing_damage(source):
        if is_container(value) and not _is_table(value := part(value, source.role, source)):
            raise InputError(f"The R object in {source.name} has no {source.role}. Name another file.")
        if "dim" in value.attributes:
            return sheet_from_frame(_matrix(value, source), source, "an R matrix")
        if is_sparse(value):
            raise unknown_class(value, source)
        return sheet_from_frame(r_frame(value, source), source, "an R data frame")


def side_names(value: RValue, shape: tuple[int, ...]) -> list[list[str]]:
    """A matrix's row names and column names; numbered where it has none."""
    both = value.attribute("dimnames") or value.attribute("Dimnames") or [RValue()] * 2
    return [
        ["NA" if name is None else name + "" for name in names.data] if names.data else numbered(side, size)
        for side, size, names in zip(("row", "column"), shape, both, strict=True)
    ]


def _matrix(value: RValue, source: Source) -> pd.DataFrame:
    shape = tuple(int(size) for size in value.attribute("dim"))
    check_shape(shape[0], shape[1], shape[0] * shape[1], source.name)
    if (cells := column_values(value, "", source)) is None:
        raise unknown_class(value, source, "a matrix")
    return pd.DataFrame(cells.reshape(shape, order="F"), *side_names(value, shape), copy=False)


def r_frame(value: RValue, source: Source) -> pd.DataFrame:
    """A data.frame, or Bioconductor's DataFrame."""
    listed = value.attributes.get("listData", value)
    row_names = value.attribute("rownames") or value.attribute("row.names")
    names, columns = [], []
    for name, column in zip(listed.attribute("names") or (), listed.data, strict=True):
        is_matrix = "dim" in column.attributes and column.attribute("dim")[1:].prod() > 1
        values = None if is_matrix else column_values(column, name, source)
        if values is not None:
            names.append(name)
            columns.append(values)
        elif is_asked_for(name, source.inputs) or (source.role == "table" and isinstance(column.data, np.ndarray)):
            raise unknown_class(column, source, f"the column '{name}'")
        else:
            said = f"{source.name}: the column '{name}', of R's class '{(column.classes or ['list'])[0]}', is left out."
            (source.remarks.notes if source.role in ("metadata", "taxonomy") else source.remarks.warnings).append(said)
    frame = pd.DataFrame(dict(enumerate(columns)), row_names if isinstance(row_names, list) else None, copy=False)
    frame = frame.set_axis(names, axis=1)
    if isinstance(row_names, list):
        return frame
    has_texts = any(each.dtype == object for each in columns)
    if has_texts or TIME_HEADING.fullmatch(names[0]) or names[0].lower().endswith("id"):
        return frame.set_index(frame.iloc[:, 0]).iloc[:, 1:]
    is_counted = row_names is None or np.isnan(row_names[0])  # R stores 1:n as NA, -n
    return frame.set_axis(np.arange(1, len(frame) + 1) if is_counted else row_names.astype(int))
