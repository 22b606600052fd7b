"""Which rows of a task table are tasks. Each one that is left out is named in a warning."""

from __future__ import annotations

import warnings
from collections.abc import Mapping

from actors.errors import InputWarning
from actors.files.layout import heading_key
from actors.files.table import Table
from actors.files.tasks.headings import TIMES


def without_other_rows(table: Table, columns: Mapping[str, int]) -> Table:
    """The table without its row of column numbers, its section headings, and what stands below the tasks."""
    table = _without_footer(_without_second_table(table, columns), columns)
    cells = [table.texts(at) for at in range(len(table.headings))]
    rows = [[column[at] for column in cells] for at in range(len(table))]
    causes = {at: cause for at, row in enumerate(rows) if (cause := _why_no_task(row, at, table, columns))}
    if len(causes) == len(table):
        return table
    for cause in dict.fromkeys(causes.values()):
        warn(f"{table.source}: left out {table.listed(at for at in causes if causes[at] == cause)}, as {cause}")
    return table.select([at for at in range(len(table)) if at not in causes]) if causes else table


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def _why_no_task(row: list[str], at: int, table: Table, columns: Mapping[str, int]) -> str | None:
    filled = [column for column, cell in enumerate(row) if cell]
    if at == 0 and "name" in columns and len(row) >= 4 and row == [str(number + 1) for number in range(len(row))]:
        return "the numbers of the columns"
    if tuple(row) == table.headings:
        return "the headings repeated"
    if not {"id", "name"} <= columns.keys():
        return None
    if filled == [columns["name"]]:
        return "text with no id and no duration"
    # A planning program numbers its empty rows too.
    used = [role for role, column in columns.items() if row[column]]
    if used == ["id"] and row[columns["id"]].isdecimal() and {"level", "active"} & columns.keys():
        return "empty"
    return None


def _without_second_table(table: Table, columns: Mapping[str, int]) -> Table:
    """GanttProject lists its people below the tasks, under headings of their own."""
    if not {"id", "name"} <= columns.keys():
        return table
    wanted = [heading_key(table.headings[columns[role]]) for role in ("id", "name")]
    pairs = zip(table.texts(columns["id"]), table.texts(columns["name"]), strict=True)
    for at, pair in enumerate(pairs):
        after_gap = at and table.row_numbers[at] > table.row_numbers[at - 1] + 1
        if after_gap and list(map(heading_key, pair)) == wanted:
            if tuple(table.texts(column)[at] for column in range(len(table.headings))) == table.headings:
                break
            warn(f"{table.source}: left out {table.listed(range(at, len(table)))}, as another table below the tasks")
            return table.select(range(at))
    return table


def _without_footer(table: Table, columns: Mapping[str, int]) -> Table:
    """Totals, labelled figures such as `Mean: 64.8` and remarks below an empty row are not tasks."""
    if not any(table.texts(columns[role])[-1] for role in ("predecessors", "start") if role in columns):
        table = table.without_totals()
    cells = [table.texts(at) for at in range(len(table.headings))]
    timed = [cells[columns[role]] for role in TIMES if role in columns]
    end = len(table)
    for at in range(len(table) - 1, 0, -1):
        filled = [column[at] for column in cells if column[at]]
        has_time = any(column[at] for column in timed)
        is_labelled = len(filled) <= 3 and any(cell.endswith(":") for cell in filled[:1] + filled[-1:])
        is_remark = len(filled) <= 2 and not has_time and any(" " in cell for cell in filled)
        if not (is_labelled or is_remark):
            break
        after_gap = table.row_numbers[at] > table.row_numbers[at - 1] + 1
        if after_gap or (is_labelled and not has_time and end == at + 1):
            end = at
    if end == len(table):
        return table
    warn(f"{table.source}: left out {table.listed(range(end, len(table)))} below the tasks, as totals or notes")
    return table.select(range(end))
