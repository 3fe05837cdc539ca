"""Read one sheet of an Excel workbook."""

import datetime
import io
import warnings
from collections.abc import Iterator

from lsanet.errors import InputError, examples, suggestion
from lsanet.tables.cells.sheet import Record, Sheet, sheet_from_records
from lsanet.tables.source import Source


def read_workbook(source: Source) -> Sheet:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return _read(source)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"{source.name} is truncated or damaged ({error}). Save it again from Excel.") from None


def _read(source: Source) -> Sheet:
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(source.data), read_only=True, data_only=computed) for computed in (True, False)
    )
    used = [
        sheet.title
        for sheet in values.worksheets
        if sheet.sheet_state == "visible" and any(any(row) for row in sheet.iter_rows(values_only=True))
    ]
    title = chosen_title([sheet.title for sheet in values.worksheets], used, source)
    for book in (values, formulas):
        book[title].reset_dimensions()  # some programs declare them wrongly

    def records() -> Iterator[Record]:
        rows = zip(values[title].iter_rows(), formulas[title].iter_rows(values_only=True), strict=True)
        for number, (row, written) in enumerate(rows, 1):
            for cell, formula in zip(row, written, strict=True):
                if cell.value is None and formula is not None and cell.data_type != "str":
                    raise InputError(
                        f"{source.name}, cell {cell.coordinate}: the formula has no stored result. "
                        "Open the file in Excel and save it."
                    )
            yield number, [cell_text(cell.value) for cell in row]

    return sheet_from_records(records(), source, f"the sheet '{title}' of an Excel workbook").filled_out()


def chosen_title(titles: list[str], used: list[str], source: Source) -> str:
    """`used` are the sheets that are neither hidden nor empty."""
    wanted = source.option("sheet")
    if wanted is not None:
        if str(wanted) not in titles:
            raise InputError(f"{source.name} has no sheet '{wanted}'. {suggestion(str(wanted), titles)}")
        return str(wanted)
    if len(used) > 1:
        source.remarks.warnings.append(
            f"{source.name} has the sheets {examples(used, 6)}, of which the first was read as the {source.role}. "
            "Choose with `sheet`."
        )
    return str((used or titles)[0])


def cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
