"""The sheets of an xlsx file as grids."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from daq.errors import InputError
from daq.tables.grid import Grid, find_separator
from daq.tables.lines import Lines
from daq.tables.model import LARGEST_UNPACKED, MOST_CELLS

MOST_SHEETS = 500
SHEET_ROWS = 1_048_576


def read_sheets(data: bytes, wanted: str | None) -> dict[str, Grid]:
    """The sheet `wanted`, by name or number, or else all that are not hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise InputError(f"it unpacks to more than the limit of {LARGEST_UNPACKED / 1e6:g} MB")
            if not any(name.endswith("workbook.xml") for name in archive.namelist()):
                raise InputError("it is an archive, but not an xlsx workbook. Save the table as xlsx or CSV.")
        import openpyxl

        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it passes over
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: _grid(sheet) for sheet in _selected(book.worksheets, wanted)}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"the workbook is damaged: {error}") from None


def _selected(sheets: list[Any], wanted: str | None) -> list[Any]:
    if len(sheets) > MOST_SHEETS:
        raise InputError(f"it has more than the limit of {MOST_SHEETS} sheets")
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    named = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    found = named or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    if not found:
        raise InputError(f"there is no sheet {wanted!r}; it has {', '.join(repr(s.title) for s in sheets)}")
    return found


def _grid(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # many programs state them wrongly
    rows: list[list[str]] = []
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row)
        if cells > MOST_CELLS or len(rows) > SHEET_ROWS:
            raise InputError(
                f"sheet {sheet.title!r} has more than {SHEET_ROWS:,} rows or {MOST_CELLS:,} cells"
            )
        texts = [_text(value) for value in row]
        while texts and not texts[-1]:
            texts.pop()
        rows.append(texts)
    width = max(map(len, rows), default=0)
    if width == 1:  # a text file that was opened with the wrong separator
        lines = Lines.of(map("".join, rows))
        return Grid(lines, find_separator(lines), "row")
    if width * len(rows) > MOST_CELLS:
        raise InputError(f"sheet {sheet.title!r} spans more than the limit of {MOST_CELLS:,} cells")
    padded = ("\t".join(row) + "\t" * (width - len(row)) if row else "" for row in rows)
    return Grid(Lines.of(padded), "\t", "row")


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        text = repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is no thousand
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = re.sub(r"[\t\r\n]", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
