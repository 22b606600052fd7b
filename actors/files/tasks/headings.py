"""Which column of a task table holds what."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping

import numpy as np

from actors.errors import InputError, InputWarning, Problem, suggest
from actors.files.layout import heading_key, split_unit
from actors.files.table import Table
from actors.files.tasks.links import link_type
from actors.files.tasks.times import unit_named


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _estimate(english: str, russian: str) -> tuple[str, ...]:
    """Every usual way to head one of the three points, from its adjectives."""
    forms = ("{}", "{} time", "{} duration", "{} estimate", "{} days", "{} hours", "duration {}")
    nouns = ("ая", "ое", "ый", "о", "ая оценка", "ое время", "ая длительность", "ая продолжительность", "ый срок")
    return (
        *(form.format(word) for word in _names(english) for form in forms),
        *(stem + noun for stem in _names(russian) for noun in nouns),
    )


_TASK_WORDS = _names("activity, task, operation, job, step, работа, задача, операция, мтхо, этап")
_OUTLINE_NUMBERS = _names("wbs, outline number, сдр, иср")

HEADINGS = {
    "id": _names(
        "id, task id, activity id, operation id, job id, code, task code, activity code, task no, task number, "
        "activity no, activity number, no, nr, number, #, row, row number, №, № п/п, ид, идентификатор, код, "
        "код работы, код задачи, код операции, шифр, шифр работы, номер, номер работы, номер задачи, номер операции, "
        "№ работы, обозначение"
    ),
    "name": (
        *_names(
            "name, task name, activity name, operation name, title, название, название задачи, название работы, "
            "название операции, наименование, наименование работы, наименование работ, наименование операции, "
            "наименование задачи, имя, description, task description, activity description, desc, описание, "
            "содержание работы"
        ),
        *_TASK_WORDS,
    ),
    "predecessors": _names(
        "predecessor details, predecessors, predecessor, predecessor 1, predecessor activities, predecessor tasks, "
        "preceding activity, preceding tasks, previous, previous task, predecessor ids, predecessor id, "
        "immediate predecessors, immediate predecessor, preds, pred, precedents, precedence, preceded by, "
        "preceding activities, depends on, dependencies, dependency, deps, prerequisites, after, predecesores, "
        "предшественники, предшественник, предшествующие, предшествующие работы, предшествующая работа, "
        "предшествующие задачи, предшествующие операции, непосредственно предшествующие работы, предыдущие работы, "
        "предыдущие, зависит от, зависимости, после"
    ),
    "successors": _names(
        "successor details, successors, successor, immediate successors, followed by, последователи, последующие, "
        "последующие работы"
    ),
    "type": _names("relationship type, link type, dependency type, relationship, relation, тип связи"),
    "lag": _names("lag, lag time, lead/lag, лаг, запаздывание"),
    "start": _names("start event, from event, start node, from node, tail, начальное событие"),
    "end": _names("end event, to event, end node, to node, head, конечное событие"),
    "duration": _names(
        "duration, task duration, original duration, planned duration, estimated duration, expected duration, "
        "scheduled duration, activity duration, activity time, normal time, dur, time, expected time, estimate, days, "
        "hours, weeks, длительность, продолжительность, длительность работы, продолжительность работы, время, "
        "время выполнения, исходная длительность, срок выполнения, дни, дней, часы, duración, duracion"
    ),
    "optimistic": _estimate("optimistic, best case, opt", "оптимистичн, оптимистическ"),
    "likely": _estimate("most likely, likely, most probable, realistic", "наиболее вероятн, вероятн, реалистичн"),
    "pessimistic": _estimate("pessimistic, worst case, pess", "пессимистичн, пессимистическ"),
    "unit": _names("time unit, duration unit, duration units, единица времени"),
    "distribution": _names("distribution, distribution type, распределение"),
    "cost": _names(
        "cost, costs, total cost, budgeted total cost, planned cost, estimated cost, normal cost, fixed cost, budget, "
        "стоимость, стоимость работ, стоимость работы, затраты, общие затраты, бюджет, цена"
    ),
    "resources": _names("resources, resource, resource names, needs, ресурсы, ресурс, названия ресурсов, исполнители"),
    "amount": _names("resource amount, resource quantity, resource units, количество ресурсов"),
    "active": _names("active, активная"),
    "level": _names("outline level, уровень структуры"),
    "wbs": _OUTLINE_NUMBERS,
}
POINTS = ("optimistic", "likely", "pessimistic")
TIMES = ("duration", *POINTS)
ARROW = re.compile(r"\(?(\d+) ?(?:[-–—,;→]|->) ?(\d+)\)?")
"""A task named by its two events, as textbooks write it."""

# These could head anything, so they count only when all three points are there.
_LOOSE_POINTS = {
    "optimistic": (*_estimate("min, minimum, low, best", "минимальн"), "мин", "tmin", "tопт", "to", "o", "a"),
    "likely": ("mode", "ml", "tнв", "tm", "m"),
    "pessimistic": (
        *_estimate("max, maximum, high, worst", "максимальн"),
        "макс",
        "tmax",
        "tпес",
        "tпесс",
        "tp",
        "p",
        "b",
    ),
}
_LOOSE_EVENTS = (("start", "end"), ("from", "to"), ("i", "j"), ("начало", "конец"))
_LOOSE_AMOUNTS = _names("quantity, qty, units, amount, count, количество, кол-во, численность")
_UNREAD_SPREADS = _names("standard deviation, std dev, stdev, sd, sigma, variance, ско, дисперсия")
_FILLERS = _names("in, k, t, tij, usd, eur, gbp, rub, в, тыс, млн, руб")
_ROLE_NAMES = {"after": "predecessors", "mostlikely": "likely", "mode": "likely", "needs": "resources"}

# A sheet of links or of resources has the lesser columns too, so they don't help to find the tasks.
_LESSER = ("type", "lag", "unit", "amount")
KNOWN = tuple(name for role, names in HEADINGS.items() if role not in _LESSER for name in names)


def find_columns(table: Table, chosen: Mapping[str, str], *, linked: bool = False) -> dict[str, int]:
    """The position of each role's column. `chosen` maps roles to headings; an empty heading means there is none.

    `linked` says that another sheet may hold the links.
    """
    columns: dict[str, int] = {}
    problems: list[Problem] = []
    roles = {_role(role): heading for role, heading in chosen.items()}
    for role, heading in roles.items():
        try:
            if heading:
                columns[role] = table.column(heading)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    columns = _Guesses(table, roles, columns).all(linked)
    if missing := _missing(table, columns, linked or "predecessors" in roles):
        raise InputError(*(table.problem(None, message) for message in missing))
    if not _has_points(columns) and (unread := table.find(*_UNREAD_SPREADS)) is not None:
        message = f"the column {table.headings[unread]!r} is not read, so durations are fixed; give three points"
        warnings.warn(f"{table.source}: {message} or --spread", InputWarning, stacklevel=2)
    return columns


class _Guesses:
    """Finds the columns that the user did not name: first by sure headings, then by loose ones whose cells fit."""

    def __init__(self, table: Table, roles: Mapping[str, str], columns: dict[str, int]) -> None:
        self.table, self.roles, self.columns = table, roles, columns

    def all(self, linked: bool) -> dict[str, int]:
        for role, names in HEADINGS.items():
            self.guess(role, names)
        self.guess("id", _TASK_WORDS)
        if "id" not in self.columns and "wbs" in self.columns:
            self.columns["id"] = self.columns["wbs"]
        for at, heading in enumerate(self.table.headings):
            for role in ("predecessors", *TIMES, "lag", "cost"):
                if self.is_open(role, at) and _bare(heading) in map(heading_key, HEADINGS[role]):
                    self.columns[role] = at
        firm = dict(self.columns)
        for role, names in _LOOSE_POINTS.items():
            self.guess(role, names)
        if not _has_points(self.columns):
            self.columns = firm
        self.guess("type", ("type", "тип"), lambda at: self.holds(at, link_type))
        self.guess("unit", ("unit", "units", "ед. изм."), lambda at: self.holds(at, unit_named))
        self.guess("amount", _LOOSE_AMOUNTS, lambda at: self.columns.get("resources") == at - 1)
        if not (linked or {"predecessors", "successors", "start", "end"} & {*self.columns, *self.roles}):
            self.guess_events()
        return self.columns

    def is_open(self, role: str, at: int) -> bool:
        # The column that shows the outline by its indents holds the names too.
        taken = [column for other, column in self.columns.items() if other != "level"]
        return role not in self.roles and role not in self.columns and at not in taken

    def guess(self, role: str, names: tuple[str, ...], fits: Callable[[int], bool] = lambda _: True) -> None:
        for name in () if role in self.roles or role in self.columns else names:
            if (found := self.table.find(name)) is not None and self.is_open(role, found) and fits(found):
                self.columns[role] = found
                return

    def holds(self, at: int, read: Callable[[str], object]) -> bool:
        cells = [re.split("[;,]", cell)[0] for cell in self.table.texts(at) if cell.strip("-–—")]
        return 2 * sum(bool(read(cell)) for cell in cells) > len(cells)

    def guess_events(self) -> None:
        for at in (self.columns[role] for role in ("id", "name") if role in self.columns):
            if all(ARROW.fullmatch(cell) for cell in self.table.texts(at)[:-1] or [""]):
                self.columns |= {"start": at, "end": at}
                return
        for names in _LOOSE_EVENTS:
            start, end = map(self.table.find, names)
            if start is not None and end is not None and self.are_events(start, end):
                self.columns |= {"start": start, "end": end}
                return

    def are_events(self, start: int, end: int) -> bool:
        """Whether two columns name events, and not the days on which tasks begin and end."""
        table = self.table
        if table.holds_dates(start) or any(re.search(r"\d[:/.-]\d", cell) for cell in table.texts(start)):
            return False
        if not set(table.texts(start)) & set(table.texts(end)):
            return False
        if "duration" not in self.columns or not table.holds_numbers(start):
            return True
        began, ended, lasted = (table.numbers(at, problems=[]) for at in (start, end, self.columns["duration"]))
        return not any(np.allclose(ended - began + extra, lasted) for extra in (0, 1))


def _bare(heading: str) -> str:
    """The key of a heading without the units and symbols after it, as in `Cost in USD` or `duration_days`."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", split_unit(heading[:200])[0]))
    while len(words) > 1 and (words[-1].casefold() in _FILLERS or unit_named(words[-1])):
        words.pop()
    return heading_key("".join(words))


def _role(name: str) -> str:
    for key in (heading_key(name), _ROLE_NAMES.get(heading_key(name)), f"{heading_key(name)}s"):
        if key in HEADINGS:
            return key
    raise InputError(f"--column {name}: a task table has no such role{suggest(name, HEADINGS)}")


def _has_points(columns: Mapping[str, int]) -> bool:
    return {"optimistic", "pessimistic"} <= columns.keys() and bool({"likely", "duration"} & columns.keys())


def _missing(table: Table, columns: Mapping[str, int], links_settled: bool) -> list[str]:
    missing = []
    if not {"id", "name", "start"} & columns.keys():
        missing.append("id")
    if ("start" in columns) != ("end" in columns):
        missing.append("end" if "start" in columns else "start")
    elif not {"predecessors", "successors", "start"} & columns.keys() and not links_settled:
        missing.append("predecessors")
    if {"optimistic", "pessimistic"} & columns.keys():
        missing += [] if _has_points(columns) else [role for role in POINTS if role not in columns]
    elif not {"duration", "likely"} & columns.keys():
        missing.append("duration")
    if not table.has_headings:
        return [f"the table has no headings; add them, or give --column {role}=NUMBER" for role in missing]
    spare = ", ".join([name for at, name in enumerate(table.headings) if name and at not in columns.values()][:20])
    return [
        f"no column is headed {role!r} or the like; give --column {role}=HEADING"
        + (f" with one of {spare}" if spare else "")
        + (", or --column predecessors= if the tasks have none" if role == "predecessors" else "")
        for role in missing
    ]
