"""A text file or a spreadsheet as rows of cells, before any meaning is given to them."""

import csv
import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from itertools import islice
from pathlib import Path

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.tables.binary import array_sheets, refuse_foreign
from platoon_ros.tables.cells import is_value, tidy
from platoon_ros.tables.programs import program_rows
from platoon_ros.tables.receivers import receiver_rows
from platoon_ros.tables.text import decode, read_bytes

MAX_BYTES = 50 * 10**6
SAMPLE_ROWS = 400

#: A row's number in the file, from 1, and its cells.
Row = tuple[int, list[str]]


def read_sheets(path: Path, encoding: str | None, sheet: str | None) -> dict[str, list[Row]]:
    """Return the rows that hold anything, for each sheet with data, by its name."""
    if os.path.isfile(path) and os.access(path, os.R_OK):  # noqa: PTH113 - it raises nothing
        with path.open("rb") as file:
            refuse_foreign(file.read(16), path)  # whatever its size
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04") and b".npy" not in data[:200]:
        return _sheets(data, path, sheet)
    if data.startswith((b"MATLAB", b"\x93NUMPY", b"PK\x03\x04")):
        found = {name: list(enumerate(rows, 1)) for name, rows in array_sheets(data, path).items()}
        return {sheet: found[sheet]} if sheet in found else found
    text = decode(data, path, encoding)
    if numbered := receiver_rows(text, path):
        return {"": numbered}
    if rows := program_rows(text, path):
        return {"": list(enumerate(rows, 1))}
    try:
        return {"": _rows(text, _delimiter(text[:1_000_000]))}
    except csv.Error as error:
        raise InputError(f"{path}: is not a table ({error}); check its quotes") from None


def _rows(text: str, delimiter: str) -> list[Row]:
    """A quote that a remark leaves open must not swallow the rows after it."""
    with suppress(csv.Error):
        rows = list(_split(text, delimiter))
        inner = (line for _, row in rows for c in row if "\n" in c for line in c.split("\n")[1:])
        if not any(sum(map(is_value, line.split(delimiter))) > 1 for line in inner):
            return rows
    lines = enumerate(text.split("\n"), 1)
    return [(number, cells) for number, line in lines for _, cells in _split(line, delimiter)]


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for raw in reader:
        cells = [tidy(cell) for cell in raw]
        if any(cells):
            yield reader.line_num, cells


def _delimiter(text: str) -> str:
    """Choose the delimiter that cuts most rows into values. A comma may be a decimal mark."""

    def share(delimiter: str) -> float:
        try:
            rows = [cells for _, cells in islice(_split(text, delimiter), SAMPLE_ROWS)]
        except csv.Error:
            return 0
        return sum(len(r) > 1 and any(map(is_value, r)) for r in rows) / max(len(rows), 1)

    shares = {delimiter: share(delimiter) for delimiter in "\t;|, "}
    best = max(shares.values())
    return next(delimiter for delimiter, value in shares.items() if value >= best / 2)


def _sheets(data: bytes, path: Path, sheet: str | None) -> dict[str, list[Row]]:
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise InputError(f"{path}: is a zip archive or an .ods; unpack it, or save it as .xlsx")
        if sum(member.file_size for member in members) > 4 * MAX_BYTES:
            raise InputError(f"{path}: unpacks to over {4 * MAX_BYTES // 10**6} MB; cut it")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for page in book.worksheets:
            page.reset_dimensions()
            rows = ([_cell_text(value) for value in row] for row in page.values)
            sheets[page.title] = [row for row in enumerate(rows, 1) if any(row[1])]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' own errors through
        raise InputError(f"{path}: is not a readable .xlsx ({error}); save it again") from None
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"{path}: has no sheet {sheet!r}; {suggest(sheet, sheets)}")
        return {sheet: sheets[sheet]}
    filled = {name: rows for name, rows in sheets.items() if sum(map(_has_values, rows)) > 1}
    return filled or {"": max(sheets.values(), key=len, default=[])}


def _has_values(row: Row) -> bool:
    return sum(map(is_value, row[1])) > 1


def _cell_text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        return f"{value:.16e}"  # never mistaken for a number with grouped thousands
    return "" if value is None else tidy(str(value))
