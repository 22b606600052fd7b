"""Summary rows. A planning program exports them among the tasks, but they only group the rows below them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from actors.errors import Problem
from actors.files.table import Table
from actors.files.tasks.headings import TIMES
from actors.files.tasks.rows import warn

_DATES = (("start", "start date", "begin date", "начало"), ("finish", "finish date", "end date", "окончание"))


def summaries(table: Table, columns: Mapping[str, int], problems: list[Problem]) -> dict[int, list[int]]:
    """For each summary row, the tasks under it."""
    if "level" in columns:
        if not table.holds_numbers(columns["level"]):
            return _by_level(table.indents(columns["level"]))
        return _by_level(table.numbers(columns["level"], problems=problems).tolist())
    if "wbs" in columns and (groups := _by_number(table.texts(columns["wbs"]))):
        return groups
    if "id" in columns and (groups := _by_number(table.texts(columns["id"]))):
        # Ids such as 1 and 1.1 may be two tasks, so here only a row without a duration is taken for a summary.
        timed = [table.texts(columns[role]) for role in TIMES if role in columns]
        if not any(cells[at] for cells in timed for at in groups):
            return groups
    for column in (columns[role] for role in ("name", "id") if role in columns):
        if _is_outline(indents := table.indents(column)):
            # Spaces alone may be stray ones. Beside a start and a finish, they come from a planning program.
            if all(table.find(*names) is not None for names in _DATES):
                return _by_level(indents)
            if sum(indent > indents[0] for indent in indents) > 1:
                heading = table.headings[column] or column + 1
                mend = f"if the rows above them are summaries, give --column 'level={heading}'"
                warn(f"{table.source}: some names are indented, and every row is read as a task; {mend}")
    return {}


def _is_outline(indents: Sequence[int]) -> bool:
    """Whether the rows go in by equal steps, one at a time."""
    depths = [indent - indents[0] for indent in indents]
    step = math.gcd(*depths)
    return step > 1 and min(depths) == 0 and all(later - earlier <= step for earlier, later in pairwise(depths))


def _by_level(levels: Sequence[float]) -> dict[int, list[int]]:
    """For each row that deeper rows follow, the tasks under it."""
    parents: list[int | None] = []
    above: list[int] = []
    for at, level in enumerate(levels):
        while above and not levels[above[-1]] < level:
            above.pop()
        parents.append(above[-1] if above else None)
        above.append(at)
    return _tasks_under(parents)


def _by_number(numbers: Sequence[str]) -> dict[int, list[int]]:
    """For each row whose outline number others extend, as 1.2 extends 1, the tasks under it."""
    rows = {number.rstrip("."): at for at, number in enumerate(numbers) if number}
    if len(rows) < sum(map(bool, numbers)) or not all(re.search(r"\d", number) for number in rows):
        return {}  # Primavera gives each task the code of its group, so there the codes repeat.
    return _tasks_under([rows.get(number.rstrip(".").rpartition(".")[0]) for number in numbers])


def _tasks_under(parents: list[int | None]) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {parent: [] for parent in parents if parent is not None}
    for at, parent in enumerate(parents):
        while at not in groups and parent is not None:
            groups[parent].append(at)
            parent = parents[parent]
    return groups
