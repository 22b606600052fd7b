"""Tables from files that store their cells with types: workbooks and Parquet."""

from __future__ import annotations

import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import replace
from typing import IO

import numpy as np

from actors import limits
from actors.errors import InputWarning, refusal, suggest
from actors.files.grid import Grid, cell_text, grid_of_rows, require_size
from actors.files.layout import SAMPLE_ROWS, find_layout, heading_key

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PARQUET_MARK = b"PAR1"

_DAMAGED = "the workbook can't be opened: it is cut off, protected by a password or not a workbook; save it again"


def read_workbook(data: bytes, place: str, sheet: str | None, known: Collection[str]) -> Grid:
    """One sheet: the one named, or else the first of those with the most known headings."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        if data.startswith(WORKBOOK_MARKS[0]):
            _require_modest(data, place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]

        def rows_of(name: str, count: int | None = None) -> tuple[list[list[str]], list[int]]:
            found = book.get_sheet_by_name(name)
            return _filled_rows(found.to_python(skip_empty_area=False, nrows=count) if found.height else [])

        if sheet is None:
            name = _best_sheet({each: rows_of(each, SAMPLE_ROWS)[0] for each in names}, known, place)
        else:
            name = _named_sheet(sheet, names, place)
        rows, numbers = rows_of(name)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise refusal(place, _DAMAGED) from None
    grid = grid_of_rows(rows, numbers, find_layout(rows[:SAMPLE_ROWS], known, None), place)
    return replace(grid, sheet=name, sheets=tuple(names))


def read_parquet(data: bytes, place: str) -> Grid:
    """A Parquet file. Its rows are numbered as they would be in a CSV file, from 2."""
    import pyarrow as pa
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        require_size(file.metadata.num_rows, file.metadata.num_columns, place)
        table = file.read()
    except (pa.ArrowException, OSError):
        raise refusal(place, "the Parquet file is cut off or damaged; write it again") from None
    rows = np.arange(2, table.num_rows + 2, dtype=np.int64)
    return Grid(table.column_names, table.columns, rows, heading_row=1, verbatim=True)


def _filled_rows(values: list[list[object]]) -> tuple[list[list[str]], list[int]]:
    rows, numbers = [], []
    for number, cells in enumerate(values, 1):
        row = [text if text.isascii() else unicodedata.normalize("NFC", text) for text in map(cell_text, cells)]
        if any(row):
            rows.append(row)
            numbers.append(number)
    return rows, numbers


def _named_sheet(sheet: str, names: list[str], place: str) -> str:
    for name in [sheet] * (sheet in names) + [name for name in names if heading_key(name) == heading_key(sheet)]:
        return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise refusal(place, f"there is no sheet {sheet!r}{suggest(sheet, names)}")


def _best_sheet(heads: dict[str, list[list[str]]], known: Collection[str], place: str) -> str:
    merits = {
        name: (find_layout(rows, known, None).known, any(sum(map(bool, row)) > 1 for row in rows))
        for name, rows in heads.items()
        if rows
    }
    if not merits:
        raise refusal(place, "every sheet of the workbook is empty")
    top = max(merits.values())
    best, *others = [name for name, merit in merits.items() if merit == top]
    if others:
        listed = ", ".join(others[:8]) + (", …" if len(others) > 8 else "")
        warnings.warn(
            f"{place}: read the sheet {best!r}; give --sheet for another: {listed}", InputWarning, stacklevel=2
        )
    return best


def _require_modest(data: bytes, place: str) -> None:
    """A small file can unpack to gigabytes, and one stray far cell makes the reader allocate all cells before it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.DATA_BYTES:
            limit = f"{limits.DATA_BYTES / 1e6:,.0f} MB"
            raise refusal(place, f"the workbook unpacks to more than the limit of {limit}; save the sheet as CSV")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                with archive.open(name) as stream:
                    require_size(*_extent(stream), place, limits.SHEET_CELLS)


def _extent(stream: IO[bytes]) -> tuple[int, int]:
    """The last row and column that hold a value, near enough: a cell that only has a style closes its own tag."""
    height, letters, rest = 0, {b"A"}, b""
    while chunk := stream.read(1 << 22):
        cells = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>', rest + chunk)
        rest = chunk[-200:]
        if cells:
            height = max(height, int(cells[-1][1]))
            letters.update(column for column, _ in cells)
    last = max(letters, key=lambda column: (len(column), column))
    return height, sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(last)))
