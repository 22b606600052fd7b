"""Which column of a task table holds what."""

from __future__ import annotations

from collections.abc import Mapping

from actors.errors import InputError, suggest
from actors.files.layout import heading_key
from actors.files.table import Table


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
        "activity no, activity number, no, nr, number, #, №, № п/п, ид, идентификатор, код, код работы, код задачи, "
        "код операции, шифр, шифр работы, номер, номер работы, номер задачи, номер операции, № работы, обозначение"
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
        "predecessors, predecessor, predecessor ids, predecessor id, immediate predecessors, immediate predecessor, "
        "preds, pred, precedents, precedence, preceded by, preceding activities, depends on, dependencies, dependency, "
        "deps, prerequisites, after, predecesores, предшественники, предшественник, предшествующие, "
        "предшествующие работы, предшествующая работа, предшествующие задачи, предшествующие операции, "
        "непосредственно предшествующие работы, предыдущие работы, предыдущие, зависит от, зависимости, после"
    ),
    "successors": _names(
        "successors, successor, immediate successors, followed by, последователи, последующие, последующие работы"
    ),
    "start": _names("start event, from event, начальное событие"),
    "end": _names("end event, to event, конечное событие"),
    "duration": _names(
        "duration, task duration, original duration, planned duration, estimated duration, expected duration, "
        "duration days, duration hours, duration weeks, dur, time, expected time, estimate, days, hours, weeks, "
        "длительность, продолжительность, длительность работы, продолжительность работы, время, время выполнения, "
        "дни, дней, часы"
    ),
    "optimistic": _estimate("optimistic, best case, opt", "оптимистичн, оптимистическ"),
    "likely": _estimate("most likely, likely, most probable, realistic", "наиболее вероятн, вероятн, реалистичн"),
    "pessimistic": _estimate("pessimistic, worst case, pess", "пессимистичн, пессимистическ"),
    "cost": _names("cost, costs, total cost, fixed cost, budget, стоимость, затраты, бюджет, цена"),
    "resources": _names("resources, resource, resource names, needs, ресурсы, ресурс, названия ресурсов, исполнители"),
    "level": _names("outline level, уровень структуры"),
    "wbs": _OUTLINE_NUMBERS,
}
POINTS = ("optimistic", "likely", "pessimistic")

# These could head anything, so they count only when all three points are there.
_LOOSE_POINTS = {
    "optimistic": (*_estimate("min, minimum, low, best", "минимальн"), "мин", "tmin", "to", "o", "a"),
    "likely": ("mode", "ml", "tнв", "tm", "m"),
    "pessimistic": (*_estimate("max, maximum, high, worst", "максимальн"), "макс", "tmax", "tp", "p", "b"),
}
_ROLE_NAMES = {"after": "predecessors", "mostlikely": "likely", "mode": "likely", "needs": "resources"}

KNOWN = tuple(name for names in HEADINGS.values() for name in names)


def find_columns(table: Table, chosen: Mapping[str, str]) -> dict[str, int]:
    """The position of each role's column. `chosen` maps roles to headings; an empty heading means there is none."""
    columns, problems = {}, []
    roles = {_role(role): heading for role, heading in chosen.items()}
    for role, heading in roles.items():
        try:
            if heading:
                columns[role] = table.column(heading)
        except InputError as error:
            problems += error.problems

    def guess(role: str, names: tuple[str, ...]) -> None:
        for name in () if role in roles or role in columns else names:
            if (found := table.find(name)) is not None and found not in columns.values():
                columns[role] = found
                return

    for role, names in HEADINGS.items():
        guess(role, names)
    guess("id", _TASK_WORDS)
    if "id" not in columns and "wbs" in columns:
        columns["id"] = columns["wbs"]
    firm = dict(columns)
    for role, names in _LOOSE_POINTS.items():
        guess(role, names)
    if not _has_points(columns):
        columns = firm
    if problems := problems or [table.problem(None, message) for message in _missing(table, columns, roles)]:
        raise InputError(*problems)
    return columns


def _role(name: str) -> str:
    for key in (heading_key(name), _ROLE_NAMES.get(heading_key(name)), f"{heading_key(name)}s"):
        if key in HEADINGS:
            return key
    raise InputError(f"--column {name}: a task table has no such role{suggest(name, HEADINGS)}")


def _has_points(columns: Mapping[str, int]) -> bool:
    return {"optimistic", "pessimistic"} <= columns.keys() and bool({"likely", "duration"} & columns.keys())


def _missing(table: Table, columns: Mapping[str, int], roles: Mapping[str, str]) -> list[str]:
    missing = []
    if not {"id", "name", "start"} & columns.keys():
        missing.append("id")
    if ("start" in columns) != ("end" in columns):
        missing.append("end" if "start" in columns else "start")
    elif not {"predecessors", "successors", "start"} & columns.keys() and "predecessors" not in roles:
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
