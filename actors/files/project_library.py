"""The formats of the public project-scheduling libraries: PSPLIB `.sm` and Patterson `.rcp`."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any

from actors import limits
from actors.errors import InputError, Problem, refusal
from actors.files.draft import Draft
from actors.files.numbers import shortened

_NUMBER = re.compile(r"[0-9]{1,15}(?:\.[0-9]+)?")
_CUT_OFF = "the file seems to be cut off"

_Row = tuple[int, list[float]]
"""A line's number and the numbers on it."""


@dataclass
class _Job:
    line: int
    duration: float
    amounts: list[float]
    successors: list[float] = field(default_factory=list)
    successors_line: int = 0


def read_patterson(text: str, source: str) -> Draft:
    """Counts of jobs and resources, capacities, then each job's duration, needs and successors. Lines may wrap."""
    rows = [(number, _numbers(line, number, source)) for number, line in enumerate(text.split("\n"), 1)]
    values = [(number, value) for number, row in rows for value in row]
    if not values:
        raise refusal(source, "the file is empty")
    position = 0

    def take(count: float, what: str) -> list[float]:
        nonlocal position
        if count != int(count):
            raise refusal(f"{source}:{values[position - 1][0]}", f"the count of {what} must be a whole number")
        if position + count > len(values):
            raise refusal(f"{source}:{values[-1][0]}", f"{_CUT_OFF}: it ends before {what}")
        position += int(count)
        return [value for _, value in values[position - int(count) : position]]

    count, resources = take(2, "the counts of jobs and resources")
    _require_count(count, f"{source}:{values[0][0]}")
    capacities = take(resources, "the capacities")
    jobs = []
    for number in range(1, int(count) + 1):
        what = f"job {number} of {count}"
        duration, *amounts, following = take(resources + 2, f"the duration and needs of {what}")
        line = values[position - 1][0]
        jobs.append(_Job(line, duration, amounts, take(following, f"the successors of {what}"), line))
    if position < len(values):
        raise refusal(f"{source}:{values[position][0]}", f"more numbers follow the last of the {count} jobs declared")
    return _draft(jobs, [f"R{at + 1}" for at in range(len(capacities))], capacities, source)


def read_psplib(text: str, source: str) -> Draft:
    """A single-mode PSPLIB instance. Non-renewable resources become materials."""
    lines = text.split("\n")
    count = _declared(text, r"jobs \(incl[^:\n]*", source, "jobs (incl. supersource/sink )")
    _require_count(count, source)
    names = [
        f"{letter}{at + 1}"
        for letter, label in (("R", "renewable"), ("N", "nonrenewable"), ("D", "doubly constrained"))
        for at in range(_declared(text, rf"- *{label} *", source, f"- {label}"))
    ]
    links = _section(lines, "PRECEDENCE RELATIONS", count, source)
    for line, row in links:
        if row[1:2] not in ([1], []):
            raise refusal(f"{source}:{line}", f"job {row[0]} has {row[1]} modes; only single-mode projects are read")
    requests = _section(lines, "REQUESTS/DURATIONS", count, source)
    [(last_line, capacities)] = _section(lines, "RESOURCEAVAILABILITIES", 1, source) if names else [(0, [])]
    wanted = [
        *((line, row, number, 3 + (row[2] if len(row) > 2 else 0)) for number, (line, row) in enumerate(links, 1)),
        *((line, row, number, 3 + len(names)) for number, (line, row) in enumerate(requests, 1)),
        (last_line, capacities, None, len(names)),
    ]
    problems = []
    for line, row, number, length in wanted:
        if number is not None and row[0] != number:
            problems.append(Problem(f"job {number} should come here, not {row[0]}", place=f"{source}:{line}"))
        elif len(row) != length:
            problems.append(Problem(f"this line has {len(row)} numbers and needs {length}", place=f"{source}:{line}"))
    if problems:
        raise InputError(*problems)
    jobs = [_Job(line, row[2], row[3:], link[3:], at) for (line, row), (at, link) in zip(requests, links, strict=True)]
    return _draft(jobs, names, capacities, source)


def _declared(text: str, pattern: str, source: str, label: str) -> int:
    match = re.search(rf"^[ \t]*{pattern}[ \t]*:\s*([0-9]{{1,6}})\b", text, re.MULTILINE | re.IGNORECASE)
    if match is None:
        raise refusal(source, f"the line '{label} : N' is missing; {_CUT_OFF}, or is not a PSPLIB file")
    return int(match[1])


def _section(lines: list[str], title: str, count: int, source: str) -> list[_Row]:
    """The rows of numbers between a title and the next line of stars."""
    last = f"{source}:{max((at for at, line in enumerate(lines, 1) if line.strip()), default=1)}"
    wanted = title.replace(" ", "")
    start = next((at for at, line in enumerate(lines) if line.replace(" ", "").upper().startswith(wanted)), None)
    if start is None:
        raise refusal(last, f"{_CUT_OFF}: it has no section {title}")
    rows: list[_Row] = []
    for number, line in enumerate(map(str.strip, lines[start + 1 :]), start + 2):
        if line.startswith("*"):
            if len(rows) != count:
                raise refusal(f"{source}:{number}", f"the section {title} has {len(rows)} rows and needs {count}")
            return rows
        if line.strip("-") and (rows or not line[0].isalpha()):
            rows.append((number, _numbers(line, number, source)))
    # Without the closing stars, the last number may have lost its last digits.
    raise refusal(last, f"{_CUT_OFF}: the section {title} does not end with a line of stars")


def _numbers(line: str, number: int, source: str) -> list[float]:
    words = line.split()
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise refusal(f"{source}:{number}", f"{shortened(word)!r} stands where a number of 0 or more should")
    return [int(value) if value.is_integer() else value for value in map(float, words)]


def _require_count(count: float, place: str) -> None:
    if not 1 <= count <= limits.OPERATIONS or count != int(count):
        raise refusal(place, f"the count of jobs is {count}; it must be a whole number from 1 to {limits.OPERATIONS:,}")


def _draft(jobs: list[_Job], names: list[str], capacities: list[float], source: str) -> Draft:
    operations: dict[str, Any] = {}
    for number, job in enumerate(jobs, 1):
        used = {name: amount for name, amount in zip(names, job.amounts, strict=True) if amount}
        needs = {name: amount for name, amount in used.items() if name[0] != "N"}
        consumes = {name: amount for name, amount in used.items() if name[0] != "R"}
        operations[str(number)] = {"duration": job.duration, "after": [], "needs": needs, "consumes": consumes}
    problems = []
    for number, job in enumerate(jobs, 1):
        for successor in dict.fromkeys(map(str, job.successors)):
            if successor in operations:
                operations[successor]["after"].append(str(number))
            else:
                message = f"job {number} has the successor {successor}, but the jobs are numbered 1 to {len(jobs)}"
                problems.append(Problem(message, place=f"{source}:{job.successors_line}"))
    needed = {name for operation in operations.values() for name in operation["needs"]}
    resources = {
        name: size for name, size in zip(names, capacities, strict=True) if name[0] != "N" and (size or name in needed)
    }

    def locate(problem: Problem) -> Problem:
        path = problem.path
        if len(path) < 2 or path[0] != "operations" or str(path[1]) not in operations:
            return replace(problem, place=source)
        job = jobs[int(path[1]) - 1]
        return replace(problem, place=f"{source}:{job.line if 'needs' in path else job.successors_line}")

    return Draft(
        {"kind": "process", "resources": resources, "operations": operations}, locate, tuple(problems), 10 * len(jobs)
    )
