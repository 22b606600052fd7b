"""From the rows of a task table to the keys of a process."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, TypeVar

from actors import limits
from actors.errors import FilePath, InputError, Problem, refusal, suggest
from actors.files.draft import Draft
from actors.files.layout import heading_key, split_unit
from actors.files.numbers import parse_number
from actors.files.table import Table, read_table
from actors.files.tasks import amounts, linking, outline, times
from actors.files.tasks.headings import ARROW, KNOWN, TIMES, find_columns
from actors.files.tasks.links import Directory, task_key
from actors.files.tasks.rows import warn, without_other_rows
from actors.files.tasks.unlinked import total_rows

T = TypeVar("T")

_NO = ("no", "false", "0", "нет", "ложь")
_LAWS = {"pert": "pert", "beta": "pert", "betapert": "pert", "бета": "pert", "uniform": "uniform"}
_LAWS |= {"triangular": "triangular", "triangle": "triangular", "треугольное": "triangular", "равномерное": "uniform"}


def read_tasks(path: FilePath, columns: Mapping[str, str], **options: str | None) -> Draft:
    """Read a task table. Every row becomes an operation, a mistake, or a warning that says why it was left out."""
    table = read_table(path, known=[*KNOWN, *filter(None, columns.values())], **options)
    if len(table) > limits.OPERATIONS:
        raise refusal(table.source, f"{len(table):,} tasks pass the limit of {limits.OPERATIONS:,}")
    sheets = [name for name in table.sheets if heading_key(name) in linking.LINK_SHEETS and name != table.sheet]
    found = find_columns(table, columns, linked=bool(sheets))
    link_sheet = None
    if sheets and (sheets[0] == "TASKPRED" or not {"predecessors", "successors", "start"} & found.keys()):
        link_sheet = read_table(path, known=linking.LINK_SHEET_HEADINGS, **options | {"sheet": sheets[0]})
    return _Tasks(without_other_rows(table, found), found).draft(link_sheet)


class _Tasks:
    """The rows of one table on their way to being operations. Mistakes gather in `problems`."""

    def __init__(self, table: Table, columns: dict[str, int]) -> None:
        self.table, self.columns = table, columns
        self.cells = {role: table.texts(at) for role, at in columns.items()}
        self.problems: list[Problem] = []
        self.units = {role: times.unit_of_heading(table.headings[columns[role]]) for role in TIMES if role in columns}
        terms = [times.terms_of(cell, unit)[0] for role, unit in self.units.items() for cell in self.cells[role]]
        named = chain((unit for _, unit, _ in terms), map(times.unit_named, self.cells.get("unit", [])))
        self.clock = times.Clock(self.units.values(), named)
        self.time_mark = table.decimal_mark(number for number, _, _ in terms)
        costs = self.cells.get("cost", [])
        english = any(cell[:1] in ("$", "£") for cell in costs)
        beside = "." if english else table.mark_shown_by(number for number, _, _ in terms)
        self.cost_mark = table.decimal_mark(map(amounts.without_currency, costs)) or beside
        self.require_one_currency(costs)
        self.groups = outline.summaries(table, columns, self.problems)
        self.inactive = {at for at, cell in enumerate(self.cells.get("active", [])) if cell.casefold() in _NO}
        self.ids = self.find_ids()

    def draft(self, link_sheet: Table | None) -> Draft:
        built = {
            at: self.operation(at) for at in range(len(self.table)) if at not in self.groups and at not in self.inactive
        }
        self.link(built, link_sheet)
        for at in total_rows(self.table, built, self.ids, self.cells.get("name", [])):
            del built[at]
        rows = {self.ids[at]: at for at in built if self.ids[at]}
        operations = {name: built[at] for name, at in rows.items()}
        keys: dict[str, Any] = {
            "kind": "process",
            "resources": _capacities(operations.values()),
            "operations": operations,
        }
        self.tell_of_assumptions()

        def locate(problem: Problem) -> Problem:
            if len(problem.path) > 1 and problem.path[0] == "operations" and str(problem.path[1]) in rows:
                return self.table.problem(rows[str(problem.path[1])], problem.message)
            return replace(problem, place=self.table.source)

        keys |= {"time_unit": self.clock.unit} if self.clock.unit else {}
        return Draft(keys, locate, tuple(self.problems), 10 * len(rows), guessed_capacities=True)

    def tell_of_assumptions(self) -> None:
        source = self.table.source
        if self.groups:
            rows = self.table.listed(sorted(self.groups))
            warn(f"{source}: left out {rows}, as summing up the tasks below, which take over the links")
        if self.inactive:
            warn(f"{source}: left out {self.table.listed(sorted(self.inactive))}, links included, as not active")
        # Planners count in days unless they say otherwise.
        headed = any(split_unit(self.table.headings[self.columns[role]])[1] for role in self.units)
        if self.clock.used_bare and self.clock.unit and (self.clock.unit != "day" or headed):
            mend = "if they are not, give their unit in the heading, as in Duration (days)"
            warn(f"{source}: times with no known unit are read as {self.clock.unit}s, like those that have one; {mend}")
        if self.clock.used_calendar:
            warn(f"{source}: times are converted to {self.clock.unit}s at {times.CALENDAR}")
        if self.clock.used_elapsed:
            warn(f"{source}: elapsed times are taken as the working time in them, at 40 hours in 7 days")

    def cell(self, role: str, at: int) -> str:
        return self.cells[role][at] if role in self.cells else ""

    def report(self, at: int, message: str, role: str | None = None) -> None:
        self.problems.append(self.table.problem(at, message, self.columns.get(role or "")))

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

    def events(self, at: int) -> dict[str, str]:
        """A row's `start` and `end`, which one cell may give as `1-2` or `(1, 2)`."""
        cells = {role: self.cell(role, at) for role in ("start", "end")}
        if self.columns.get("start") == self.columns.get("end") and (match := ARROW.fullmatch(cells["start"])):
            return {"start": match[1], "end": match[2]}
        return {role: cell for role, cell in cells.items() if cell}

    def find_ids(self) -> list[str]:
        """Each row's name as an operation; empty for a row that has none or repeats one."""
        role = next(role for role in ("id", "name", "start") if role in self.cells)
        ids: list[str] = []
        first: dict[str, int] = {}
        for at, cell in enumerate(self.cells[role]):
            name = "-".join(self.events(at).values()) if role == "start" else " ".join(cell.split())
            if not name and at not in self.groups:
                self.report(at, f"the task has no {role}; give it one or delete the row", role)
            elif name and first.setdefault(name, at) != at and at not in self.groups:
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
        each = self.amount(at, "amount", lambda cell: parse_number(cell, None)) if self.cell("amount", at) else 1.0
        nothing: dict[str, float] = {}
        uses = self.attempt(at, "resources", lambda cell: amounts.parse_uses(cell, each), (nothing, nothing))
        keys |= {key: used for key, used in zip(("needs", "consumes"), uses, strict=True) if used}
        return keys | self.events(at)

    def amount(self, at: int, role: str, parse: Callable[[str], float]) -> float:
        value = self.attempt(at, role, parse, 0.0)
        if value < 0:
            self.report(at, f"{self.cell(role, at)!r} is negative; it must be 0 or more", role)
        return max(value, 0.0)

    def duration(self, at: int) -> Any:
        def time(role: str) -> float:
            unit = times.unit_named(self.cell("unit", at)) or self.units[role]
            return self.amount(at, role, lambda cell: self.clock.time(cell, self.time_mark, unit))

        if not amounts.is_nothing(unit := self.cell("unit", at)) and not times.unit_named(unit):
            self.report(at, f"{unit!r} is not a unit of time; write s, min, h, d, w or mon", "unit")
        given = [role for role in TIMES if not amounts.is_nothing(self.cell(role, at))]
        middle = "likely" if "likely" in given or "duration" not in self.cells else "duration"
        if "optimistic" not in given and "pessimistic" not in given:
            if given:
                return time(given[0])
            self.report(at, "the task has no duration; write 0 for a milestone, or delete the row", middle)
            return 0
        law = self.attempt(at, "distribution", _law_named, "pert")
        roles = ("optimistic", "pessimistic") if law == "uniform" else ("optimistic", middle, "pessimistic")
        known_before = len(self.problems)
        points = [time(role) for role in roles]
        if len(self.problems) == known_before and points != sorted(points):
            typed = ", ".join(self.cell(role, at) for role in roles)
            self.report(at, f"the optimistic, likely and pessimistic times must not fall, but are {typed}")
        return {law: sorted(points)}

    def link(self, operations: dict[int, dict[str, Any]], link_sheet: Table | None) -> None:
        names = self.cells.get("name", [])
        directory = Directory(self.ids, names, numbered="id" not in self.cells, decimal_commas=self.time_mark != ".")
        if link_sheet is None:
            ties = linking.ties_in_columns(self.table, self.columns, directory, self.problems)
        else:
            ties = linking.ties_in_sheet(link_sheet, directory, self.problems)
        links: dict[tuple[int, int, str, float], None] = {}
        for tie in ties:
            try:
                singles = linking.expanded(tie, self.groups, self.inactive, limits.LINKS - len(links))
                lag = self.lag(tie, operations) if singles and tie.lag else 0.0
            except InputError:
                raise
            except ValueError as error:
                self.problems.append(Problem(str(error), place=tie.place))
            else:
                links |= dict.fromkeys((each.before, each.after, each.type, lag) for each in singles)
        for before, after, kind, lag in links:
            if name := self.ids[before]:
                entry = {"operation": name, "type": kind, "lag": lag} if lag or kind != "FS" else name
                operations[after].setdefault("after", []).append(entry)
        if directory.counted_rows:
            warn(f"{self.table.source}: there is no column of ids, so a number in a link counts the tasks from 1")

    def lag(self, tie: linking.Tie, operations: dict[int, dict[str, Any]]) -> float:
        text = tie.lag.replace(",", ".").removeprefix("+")
        if not text.endswith("%"):
            return self.clock.time(text, ".", tie.lag_unit, lag=True)
        duration = operations.get(tie.before, {}).get("duration")
        if not isinstance(duration, int | float):
            raise ValueError(f"the lag {tie.lag} is a percentage of a duration that is not fixed; give it as a time")
        return parse_number(text[:-1].strip()) / 100 * duration


def _law_named(cell: str) -> str:
    if amounts.is_nothing(cell):
        return "pert"
    if (law := _LAWS.get(heading_key(cell))) is None:
        raise ValueError(f"a table can't give the distribution {cell!r}{suggest(cell, dict.fromkeys(_LAWS.values()))}")
    return law


def _capacities(operations: Iterable[dict[str, Any]]) -> dict[str, float]:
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
