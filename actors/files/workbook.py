"""Tables from files that store their cells with types: workbooks and Parquet."""

from __future__ import annotations

import io
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from actors.errors import InputError, InputWarning, refusal, suggest
from actors.files.grid import Grid, cell_text, grid_of_rows, require_size
from actors.files.layout import SAMPLE_ROWS, find_layout, heading_key, headings_of, split_unit
from actors.files.workbook_survey import Cells, survey

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PARQUET_MARK = b"PAR1"

_DAMAGED = "the workbook can't be opened: it is cut off, protected by a password or not a workbook; save it again"


def read_workbook(data: bytes, place: str, sheet: str | None, known: Collection[str]) -> Grid:
    """One sheet: the one named, or else the first of those with the most known headings."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        unread = survey(data, place) if data.startswith(WORKBOOK_MARKS[0]) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]

        def rows_of(name: str, count: int | None = None) -> tuple[list[list[str]], list[int]]:
            found = book.get_sheet_by_name(name)
            values = found.to_python(skip_empty_area=False, nrows=count) if found.height else []
            return _filled_rows(values, {} if count else unread.get(name, {}))

        if sheet is None:
            name = _best_sheet({each: rows_of(each, SAMPLE_ROWS)[0] for each in names}, known, place)
        else:
            name = _named_sheet(sheet, names, place)
        rows, numbers = rows_of(name)
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ParseError, ValueError, OSError):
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


def _filled_rows(values: list[list[Any]], unread: Cells) -> tuple[list[list[str]], list[int]]:
    for (number, column), text in unread.items():
        values += [[] for _ in range(number - len(values))]
        values[number - 1] += [""] * (column - len(values[number - 1]))
        values[number - 1][column - 1] = text
    rows, numbers = [], []
    for number, cells in enumerate(values, 1):
        row = [cell_text(unicodedata.normalize("NFC", cell) if isinstance(cell, str) else cell) for cell in cells]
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
    found = {name: _known_headings(rows, known) for name, rows in heads.items() if rows}
    if not found:
        raise refusal(place, "every sheet of the workbook is empty")
    merits = {name: (len(keys), any(sum(map(bool, row)) > 1 for row in heads[name])) for name, keys in found.items()}
    top = max(found, key=merits.__getitem__)
    # One optional column more does not put a sheet before an earlier one of the same sort.
    enough = max(3, len(found[top]) - 1)
    best, *rivals = [
        name
        for name, keys in found.items()
        if merits[name] == merits[top] or (keys <= found[top] and len(keys) >= enough)
    ]
    if rivals:
        others = [name for name in found if name != best]
        listed = ", ".join(others[:40]) + (", …" if len(others) > 40 else "")
        message = f"{place}: read the sheet {best!r}, one of {len(found)}; give --sheet for another: {listed}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return best


def _known_headings(rows: list[list[str]], known: Collection[str]) -> set[str]:
    headings = headings_of(rows, find_layout(rows, known, None))
    return {key for heading in headings if (key := heading_key(split_unit(heading)[0])) in known}
