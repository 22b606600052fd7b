"""From the rows of a task table to the keys of a process."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from actors import limits
from actors.errors import FilePath, InputWarning, Problem, refusal
from actors.files.draft import Draft
from actors.files.numbers import parse_number
from actors.files.table import Table, read_table
from actors.files.tasks import amounts, outline
from actors.files.tasks.headings import KNOWN, POINTS, find_columns
from actors.files.tasks.links import Directory, Link, task_key

T = TypeVar("T")

_TIMES = ("duration", *POINTS)
_MOST_LINKS = 20 * limits.OPERATIONS


def read_tasks(path: FilePath, columns: Mapping[str, str], **options: str | None) -> Draft:
    """Read a task table. Every row becomes an operation, a mistake, or a warning that says why it was left out."""
    table = read_table(path, known=[*KNOWN, *filter(None, columns.values())], **options)
    if len(table) > limits.OPERATIONS:
        raise refusal(table.source, f"{len(table):,} tasks pass the limit of {limits.OPERATIONS:,}")
    found = find_columns(table, columns)
    return _Tasks(_without_footer(table, found), found).draft()


def _without_footer(table: Table, columns: dict[str, int]) -> Table:
    """Totals, labelled figures such as `Mean: 64.8` and remarks below an empty row are not tasks."""
    if not any(table.texts(columns[role])[-1] for role in ("predecessors", "start") if role in columns):
        table = table.without_totals()
    cells = [table.texts(at) for at in range(len(table.headings))]
    timed = [cells[columns[role]] for role in _TIMES if role in columns]
    end = len(table)
    for at in range(len(table) - 1, 0, -1):
        filled = [column[at] for column in cells if column[at]]
        has_time = any(column[at] for column in timed)
        is_labelled = len(filled) <= 3 and any(cell.endswith(":") for cell in (filled[0], filled[-1]))
        is_remark = len(filled) <= 2 and not has_time and any(" " in cell for cell in filled)
        if not (is_labelled or is_remark):
            break
        after_gap = table.row_numbers[at] > table.row_numbers[at - 1] + 1
        if after_gap or (is_labelled and not has_time and end == at + 1):
            end = at
    if end == len(table):
        return table
    _warn(f"{table.source}: left out {_rows(table, range(end, len(table)))} below the tasks, as totals or notes")
    return table.select(range(end))


class _Tasks:
    """The rows of one table on their way to being operations. Mistakes gather in `problems`."""

    def __init__(self, table: Table, columns: dict[str, int]) -> None:
        self.table, self.columns = table, columns
        self.cells = {role: table.texts(at) for role, at in columns.items()}
        self.problems: list[tuple[int, Problem]] = []
        self.units = {
            role: amounts.unit_of_heading(table.headings[columns[role]]) for role in _TIMES if role in columns
        }
        times = [cell for role in self.units for cell in self.cells[role]]
        self.clock = amounts.Clock(self.units.values(), times)
        self.time_mark = table.decimal_mark(amounts.split_time(cell)[0] for cell in times)
        costs = self.cells.get("cost", [])
        english = any(cell[:1] in ("$", "£") for cell in costs)
        self.cost_mark = table.decimal_mark(map(amounts.without_currency, costs)) or ("." if english else None)
        self.require_one_currency(costs)
        self.groups = self.find_groups()
        self.ids = self.find_ids()

    def draft(self) -> Draft:
        rows = {name: at for at, name in enumerate(self.ids) if name and at not in self.groups}
        built = {at: self.operation(at) for at in range(len(self.table)) if at not in self.groups}
        self.link(built)
        operations = {name: built[at] for name, at in rows.items()}
        keys: dict[str, Any] = {
            "kind": "process",
            "resources": self.resources(operations.values()),
            "operations": operations,
        }
        if self.groups:
            listed = _rows(self.table, sorted(self.groups))
            _warn(f"{self.table.source}: {listed} only sum up the tasks under them, which take over their links")
        if self.clock.used_calendar:
            _warn(f"{self.table.source}: times are converted to {self.clock.unit}s at {amounts.CALENDAR}")

        def locate(problem: Problem) -> Problem:
            if len(problem.path) > 1 and problem.path[0] == "operations" and str(problem.path[1]) in rows:
                return self.table.problem(rows[str(problem.path[1])], problem.message)
            return replace(problem, place=self.table.source)

        found = tuple(problem for _, problem in sorted(self.problems, key=lambda pair: pair[0]))
        keys |= {"time_unit": self.clock.unit} if self.clock.unit else {}
        return Draft(keys, locate, found, 10 * len(rows), guessed_capacities=True)

    def cell(self, role: str, at: int) -> str:
        return self.cells[role][at] if role in self.cells else ""

    def report(self, at: int, message: str, role: str | None = None) -> None:
        self.problems.append((at, self.table.problem(at, message, self.columns.get(role or ""))))

    def attempt(self, at: int, role: str, parse: Callable[[str], T], otherwise: T) -> T:
        try:
            return parse(self.cell(role, at))
        except ValueError as error:
            self.report(at, str(error), role)
            return otherwise

    def require_one_currency(self, costs: list[str]) -> None:
        named = [(at, currency) for at, cell in enumerate(costs) if (currency := amounts.currency_of(cell))]
        for at, currency in named:
            if currency != named[0][1]:
                self.report(
                    at, f"this cost is in {currency} and the first is in {named[0][1]}; use one currency", "cost"
                )

    def find_groups(self) -> dict[int, list[int]]:
        if "level" in self.cells:
            levels = [self.attempt(at, "level", parse_number, math.nan) for at in range(len(self.table))]
            return outline.groups_by_level(levels)
        if "wbs" in self.cells:
            return outline.groups_by_number(self.cells["wbs"])
        # Ids such as 1 and 1.1 may be two tasks, so here only a row without a duration is taken for a summary.
        groups = outline.groups_by_number(self.cells.get("id", []))
        return {} if any(self.cell(role, at) for role in _TIMES for at in groups) else groups

    def find_ids(self) -> list[str]:
        """Each row's name as an operation; empty for a row that has none or repeats one."""
        role = next(role for role in ("id", "name", "start") if role in self.cells)
        ids: list[str] = []
        first: dict[str, int] = {}
        for at, cell in enumerate(self.cells[role]):
            name = f"{cell}-{self.cell('end', at)}" if role == "start" else " ".join(cell.split())
            if not name:
                self.report(at, f"the task has no {role}; give it one or delete the row", role)
            elif first.setdefault(name, at) != at:
                other = self.table.row_numbers[first[name]]
                self.report(at, f"{name!r} is also the {role} on row {other}; each task needs its own", role)
                name = ""
            ids.append(name)
        if all(re.fullmatch(r"\d+\.0|", name) for name in ids):
            return [name.removesuffix(".0") for name in ids]
        return ids

    def operation(self, at: int) -> dict[str, Any]:
        keys: dict[str, Any] = {"duration": self.duration(at)}
        if "id" in self.cells and self.cell("name", at):
            keys["description"] = self.cell("name", at)
        if not amounts.is_nothing(amounts.without_currency(self.cell("cost", at))):
            keys["cost"] = self.amount(
                at, "cost", lambda cell: parse_number(amounts.without_currency(cell), self.cost_mark)
            )
        if needs := self.attempt(at, "resources", amounts.parse_needs, {}):
            keys["needs"] = needs
        return keys | {role: self.cell(role, at) for role in ("start", "end") if self.cell(role, at)}

    def amount(self, at: int, role: str, parse: Callable[[str], float]) -> float:
        value = self.attempt(at, role, parse, 0.0)
        if value < 0:
            self.report(at, f"{self.cell(role, at)!r} is negative; it must be 0 or more", role)
        return max(value, 0.0)

    def duration(self, at: int) -> Any:
        def time(role: str) -> float:
            return self.amount(at, role, lambda cell: self.clock.time(cell, self.time_mark, self.units[role]))

        given = [role for role in _TIMES if not amounts.is_nothing(self.cell(role, at))]
        middle = "likely" if "likely" in given or "duration" not in self.cells else "duration"
        if "optimistic" not in given and "pessimistic" not in given:
            if given:
                return time(given[0])
            self.report(at, "the task has no duration; write 0 for a milestone, or delete the row", middle)
            return 0
        roles, known_before = ("optimistic", middle, "pessimistic"), len(self.problems)
        points = [time(role) for role in roles]
        if len(self.problems) == known_before and points != sorted(points):
            typed = ", ".join(self.cell(role, at) for role in roles)
            self.report(at, f"the optimistic, likely and pessimistic times must not fall, but are {typed}")
        return {"pert": sorted(points)}

    def link(self, operations: dict[int, dict[str, Any]]) -> None:
        names = self.cells.get("name", [])
        directory = Directory(self.ids, names, numbered="id" not in self.cells, decimal_commas=self.time_mark != ".")
        links: dict[tuple[int, int, str, float], None] = {}
        for role in ("predecessors", "successors"):
            for at, cell in enumerate(self.cells.get(role, [])):
                found, mistakes = directory.links(cell)
                for message in mistakes:
                    self.report(at, message, role)
                for link in found:
                    links |= dict.fromkeys(self.expanded(at, role, link))
                if len(links) > _MOST_LINKS:
                    raise refusal(self.table.place(at), f"the links pass the limit of {_MOST_LINKS:,}")
        for before, after, kind, lag in links:
            if name := self.ids[before]:
                entry = {"operation": name, "type": kind, "lag": lag} if lag or kind != "FS" else name
                operations[after].setdefault("after", []).append(entry)
        if directory.counted_rows:
            _warn(f"{self.table.source}: there is no column of ids, so a number in a link counts the tasks from 1")

    def expanded(self, at: int, role: str, link: Link) -> list[tuple[int, int, str, float]]:
        """A link as (before, after, type, lag), once for each task under a summary row at either end."""
        before, after = (link.task, at) if role == "predecessors" else (at, link.task)
        lag = (
            self.attempt(at, role, lambda _: self.clock.time(link.lag.replace(",", "."), "."), 0.0) if link.lag else 0.0
        )
        if (before in self.groups and link.type[0] == "S") or (after in self.groups and link.type[1] == "F"):
            self.report(at, f"a link of type {link.type} can't join a summary row; link one of its tasks", role)
            return []
        firsts, seconds = self.groups.get(before, [before]), self.groups.get(after, [after])
        if len(firsts) * len(seconds) > _MOST_LINKS:
            raise refusal(self.table.place(at), f"the links pass the limit of {_MOST_LINKS:,}")
        return [(first, second, link.type, lag) for first in firsts for second in seconds]

    def resources(self, operations: Iterable[dict[str, Any]]) -> dict[str, float]:
        """A table gives no capacities. Each resource gets enough for all its tasks at once, until the user sets it."""
        totals: dict[str, float] = {}
        spellings: dict[str, str] = {}
        for operation in operations:
            needs: dict[str, float] = {}
            for typed, amount in operation.pop("needs", {}).items():
                name = spellings.setdefault(task_key(typed).rstrip("."), typed)
                needs[name] = needs.get(name, 0) + amount
                totals[name] = totals.get(name, 0) + amount
            if needs:
                operation["needs"] = needs
        return {name: max(1, math.ceil(total)) for name, total in totals.items()}


def _rows(table: Table, indices: Iterable[int]) -> str:
    numbers = [str(table.row_numbers[at]) for at in indices]
    more = f" and {len(numbers) - 12} more" if len(numbers) > 12 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(numbers[:12])}{more}"


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
