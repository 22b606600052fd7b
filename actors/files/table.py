"""The one reader of tables: CSV, TSV, whitespace-separated text, workbooks and Parquet."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from actors import limits
from actors.errors import FilePath, InputError, InputWarning, Problem, refusal, suggest
from actors.files.dates import day_comes_first, is_date, parse_date
from actors.files.delimited import read_delimited
from actors.files.grid import Column, Grid, cell_text
from actors.files.layout import heading_key, split_unit
from actors.files.numbers import decimal_mark, is_number, parse_number
from actors.files.text import decode, read_bytes
from actors.files.workbook import PARQUET_MARK, WORKBOOK_MARKS, read_parquet, read_workbook

T = TypeVar("T")

GUARDED = re.compile(r"'*(?:\s|[=+\-@])")
"""Text that a spreadsheet would take for a formula. It is written, and read, with one more apostrophe before it."""

_DECIMAL_MARKS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|итого|всего|сумма)\s*:?", re.IGNORECASE)
_NOT_PLAIN = re.compile(r"[^-+.0-9eE]")
_SAMPLE = 1000


def read_table(
    path: FilePath,
    *,
    known: Iterable[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a table of any format, which is told from its content. Raises `InputError` if it has no rows.

    `known` lists headings that the caller understands: they help to find the separator, the row of headings below any
    titles, and the sheet. `encoding` and `decimal` (`point` or `comma`) settle what a file leaves in doubt.
    """
    if decimal not in _DECIMAL_MARKS:
        raise InputError(f"the decimal mark is 'point' or 'comma', not {decimal!r}")
    place, mark, keys = str(path), _DECIMAL_MARKS[decimal], {heading_key(name) for name in known}
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARKS):
        grid = read_workbook(data, place, sheet, keys)
    elif sheet is not None:
        raise refusal(place, "only a workbook has sheets; leave out --sheet")
    elif data.startswith(PARQUET_MARK):
        grid = read_parquet(data, place)
    else:
        text = decode(data, place, encoding)
        del data
        grid = read_delimited(text, place, keys, mark)
    table = Table(place, grid, mark)
    if not len(table):
        raise refusal(table.source, "the table has headings but no rows" if grid.headings else "the file is empty")
    return table


class Table:
    """The rows of data in a file, without its titles, comments and empty rows.

    A column is given by its position, which `find` looks up, and a row by its index from 0. `row_numbers` holds the
    number that the user sees for each row in an editor or a spreadsheet. `headings` holds an empty string for a
    column that has none; `titles` holds the text of the rows above them.
    """

    def __init__(self, path: str, grid: Grid, decimal: str | None) -> None:
        self._path, self._grid, self._decimal = path, grid, decimal
        self.headings = tuple(grid.headings)
        self.has_headings = grid.heading_row is not None
        self.row_numbers = grid.rows
        self.titles, self.sheet, self.sheets = grid.titles, grid.sheet, grid.sheets
        self.source = f"{path}, sheet {grid.sheet}" if len(grid.sheets) > 1 else path

    def __len__(self) -> int:
        return len(self.row_numbers)

    def find(self, *names: str) -> int | None:
        """The column under the first of these headings that the table has, whatever its case, spaces and unit.

        Raises `InputError` if two columns have that heading.
        """
        forms: tuple[Callable[[str], str], ...] = (heading_key, lambda heading: heading_key(split_unit(heading)[0]))
        for name in names:
            for form in forms:
                found = [
                    at for at, heading in enumerate(self.headings) if heading and form(heading) == heading_key(name)
                ]
                if len(found) > 1:
                    found = [at for at in found if self.headings[at] == name] or found
                if len(found) > 1:
                    listed = " and ".join(f"{at + 1} ({self.headings[at]!r})" for at in found)
                    raise InputError(self.problem(None, f"columns {listed} both mean {name!r}; rename one"))
                if found:
                    return found[0]
        return None

    def column(self, name: str) -> int:
        """The column that a user names by its heading or by its number from 1. Raises `InputError` if there is none."""
        if (found := self.find(name)) is not None:
            return found
        if name.isdecimal() and 1 <= int(name) <= len(self.headings):
            return int(name) - 1
        raise InputError(self.problem(None, f"there is no column {name!r}{suggest(name, filter(None, self.headings))}"))

    def unit(self, column: int) -> str:
        """The unit in a heading such as `Time (ms)`, or an empty string."""
        return split_unit(self.headings[column])[1]

    def texts(self, column: int) -> list[str]:
        """The cells of a column, stripped. A date cell comes in ISO form, a whole number without a point."""
        if self._grid.verbatim:
            return [
                each if isinstance(each, str) else cell_text(each) for each in self._grid.columns[column].to_pylist()
            ]
        cells = _as_list(self._grid.columns[column])
        return [cell[1:] if cell[:1] == "'" and GUARDED.match(cell) else cell for cell in cells]

    def indents(self, column: int) -> list[int]:
        """The number of spaces before each cell of a column, where there were two or more."""
        return [getattr(cell, "indent", 0) for cell in _as_list(self._grid.columns[column])]

    def holds_numbers(self, column: int) -> bool:
        """Whether most of the column's first cells are numbers."""
        return self._mostly(column, is_number)

    def holds_dates(self, column: int) -> bool:
        """Whether most of the column's first cells are dates."""
        return self._mostly(column, is_date)

    def numbers(
        self, column: int, *, empty: float | None = None, problems: list[Problem] | None = None
    ) -> NDArray[np.float64]:
        """The finite numbers of a column. An empty cell is a mistake, unless `empty` gives its value.

        Raises `InputError` with every cell that can't be read. Given a list of `problems`, it adds them to that
        instead and gives NaN for those cells, so that the mistakes of several columns are reported together.
        """
        cells = self._grid.columns[column]
        if not isinstance(cells, list) and (values := self._bulk_numbers(cells)) is not None:
            return values
        cells = _as_list(cells)
        if self.decimal_mark(cells[:_SAMPLE]) == "." and (values := _plain_numbers(cells, empty)) is not None:
            return values
        mark = self.decimal_mark(cells) or self.mark_shown_by(
            cell
            for at, other in enumerate(self._grid.columns)
            if self.holds_numbers(at)
            for cell in _as_list(other[:_SAMPLE])
        )

        def parse(cell: str) -> float:
            return parse_number(cell, mark) if cell or empty is None else empty

        return np.array(self._parsed(column, cells, parse, np.nan, problems), dtype=np.float64)

    def dates(
        self, column: int, *, day_first: bool | None = None, problems: list[Problem] | None = None
    ) -> NDArray[np.datetime64]:
        """The moments in a column, in UTC where they name an offset. Mistakes are reported as by `numbers`.

        `day_first` settles 02/01/2024 where no date of the column does.
        """
        cells = self.texts(column)
        order = day_comes_first(cells) if day_first is None else day_first
        moments = self._parsed(column, cells, lambda cell: parse_date(cell, order), None, problems)
        return np.array(moments, dtype="datetime64[us]")

    def decimal_mark(self, cells: Iterable[str]) -> str | None:
        """The decimal mark of these cells of the table, for `numbers.parse_number`."""
        return self._decimal or decimal_mark(cells, commas_likely=self._grid.commas_likely)

    def mark_shown_by(self, cells: Iterable[str]) -> str | None:
        """The decimal mark that other numbers of the table show, if it is the one that goes with its separator."""
        mark = decimal_mark(cells, commas_likely=True)
        return mark if (mark == ",") == self._grid.commas_likely else None

    def place(self, index: int | None) -> str:
        """`tasks.csv, row 7` for a row of data, or for the headings if `index` is None."""
        number = self._grid.heading_row if index is None else self.row_numbers[index]
        return self.source if number is None else f"{self.source}, row {number}"

    def listed(self, indices: Iterable[int]) -> str:
        """`rows 2, 5` for a message."""
        numbers = [str(self.row_numbers[at]) for at in indices]
        more = f" and {len(numbers) - 12} more" if len(numbers) > 12 else ""
        return f"row{'s' * (len(numbers) > 1)} {', '.join(numbers[:12])}{more}"

    def problem(self, index: int | None, message: str, column: int | None = None) -> Problem:
        """A mistake in a row, or in one of its cells."""
        cell = "" if column is None else f", column {self.headings[column] or column + 1}"
        return Problem(message, place=self.place(index) + cell)

    def select(self, indices: Sequence[int] | NDArray[np.intp]) -> Table:
        """A table of these rows only. They keep their numbers."""
        chosen = np.asarray(indices, dtype=np.intp)
        columns = [
            [cells[at] for at in chosen.tolist()] if isinstance(cells, list) else cells.take(chosen)
            for cells in self._grid.columns
        ]
        return Table(self._path, replace(self._grid, columns=columns, rows=self.row_numbers[chosen]), self._decimal)

    def without_totals(self) -> Table:
        """The table without a last row that starts with a word such as `Total`. A warning says that it was left out."""
        last = [_as_list(cells[len(self) - 1 :])[0] for cells in self._grid.columns]
        if len(self) < 2 or not _TOTAL.fullmatch(next(filter(None, last), "")):
            return self
        warnings.warn(f"{self.place(-1)}: left out, as a row of totals", InputWarning, stacklevel=2)
        return self.select(np.arange(len(self) - 1))

    def _mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        cells = [cell for cell in _as_list(self._grid.columns[column][:_SAMPLE]) if cell]
        return 2 * sum(map(test, cells)) > len(cells)

    def _bulk_numbers(self, cells: Column) -> NDArray[np.float64] | None:
        from actors.files.delimited_bulk import bulk_numbers, with_decimal_points

        if not _is_text(cells):
            return bulk_numbers(cells)
        sample = _as_list(cells[:_SAMPLE])
        mark = self.decimal_mark(sample)
        if mark == ".":
            return bulk_numbers(cells)
        # With the mark in doubt, only a column of whole numbers is safe to read here.
        pointed = with_decimal_points(cells)
        return None if pointed is None else bulk_numbers(pointed if mark else cells)

    def _parsed(
        self, column: int, cells: list[str], parse: Callable[[str], T], missing: T, problems: list[Problem] | None
    ) -> list[T]:
        values, found, count = [], [], 0
        for index, cell in enumerate(cells):
            try:
                values.append(parse(cell))
            except ValueError as error:
                values.append(missing)
                count += 1
                if count <= limits.PROBLEMS_SHOWN:
                    found.append(self.problem(index, str(error), column))
        if count > len(found):
            found.append(self.problem(None, f"{count - len(found):,} more cells can't be read", column))
        if problems is not None:
            problems.extend(found)
        elif found:
            raise InputError(*found)
        return values


def _plain_numbers(cells: list[str], empty: float | None) -> NDArray[np.float64] | None:
    """The usual column, with nothing but digits and points, is read without looking at each cell's form."""
    if _NOT_PLAIN.search("".join(cells)):
        return None
    try:
        values = np.array([float(cell) if cell or empty is None else empty for cell in cells])
    except ValueError:
        return None
    return None if np.isinf(values).any() else values.astype(np.float64, copy=False)


def _as_list(cells: Column) -> list[str]:
    if isinstance(cells, list):
        return cells
    convert = str.strip if _is_text(cells) and not cells.null_count else cell_text
    return list(map(convert, cells.to_pylist()))


def _is_text(cells: Column) -> bool:
    return str(cells.type) in ("string", "large_string")
