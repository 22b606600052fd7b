"""The cells of a table as they come out of a file, before anyone says what they mean."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from actors import limits
from actors.errors import refusal
from actors.files.layout import Layout, headings_of
from actors.files.numbers import StoredNumber

Column = Any
"""A list of stripped strings or, from a large or a Parquet file, an Arrow array."""


@dataclass(frozen=True)
class Grid:
    """Columns of equal length. A heading is empty where the file gives none; `rows` holds the file's row numbers.

    `commas_likely` says that the file points to decimal commas, and `verbatim` that no spreadsheet had a hand in it.
    """

    headings: Sequence[str]
    columns: Sequence[Column]
    rows: NDArray[np.int64]
    heading_row: int | None = None
    titles: tuple[str, ...] = ()
    commas_likely: bool = False
    verbatim: bool = False
    sheet: str | None = None
    sheets: tuple[str, ...] = ()


class Indented(str):
    """The stripped text of a cell that began with spaces. Planning programs show their outline by them."""

    indent = 0


def stripped(cell: str) -> str:
    """A cell without the spaces round it."""
    text = cell.strip()
    if not text or not cell[:2].isspace():
        return text
    indented = Indented(text)
    indented.indent = len(cell) - len(cell.lstrip())
    return indented


def grid_of_rows(rows: list[list[str]], numbers: list[int], layout: Layout, place: str) -> Grid:
    """Turn rows into columns, leaving out those that have neither a heading nor a value."""
    headings = headings_of(rows, layout)
    body = rows[layout.first :]
    width = max(len(headings), max(map(len, body), default=0))
    require_size(len(body), width, place)
    if any(len(row) < width for row in body):
        body = [row + [""] * (width - len(row)) for row in body]
    columns = [[row[at] for row in body] for at in range(width)]
    kept = [(name, cells) for name, cells in zip_longest(headings, columns, fillvalue="") if name or any(cells)]
    above = rows[: layout.first if layout.heading is None else layout.heading]
    return Grid(
        headings=[name for name, _ in kept],
        columns=[cells for _, cells in kept],
        rows=np.array(numbers[layout.first :], dtype=np.int64),
        heading_row=None if layout.heading is None else numbers[layout.heading],
        titles=tuple(" ".join(filter(None, row)) for row in above),
    )


def require_size(height: int, width: int, place: str, limit: int = limits.TABLE_CELLS) -> None:
    """Refuse a table with too many cells before they are made."""
    if height * width > limit:
        raise refusal(
            place,
            f"{height:,} rows by {width:,} columns pass the limit of {limit:,} cells; "
            "delete the rows and columns that aren't needed",
        )


def cell_text(value: object) -> str:
    """The text of a cell that its file holds with a type."""
    if isinstance(value, str):
        return stripped(value)
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(value)
