"""A trace that was recorded elsewhere, read by a model's columns and held to its laws."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from actors.errors import FilePath, InputError, InputWarning, Problem, suggest
from actors.files.dates import is_day_first
from actors.files.table import Table, read_table
from actors.files.tasks.times import unit_named
from actors.study.checks import Check
from actors.study.model import Column, Model
from actors.study.result import Conclusions, Result

# A plant's clock runs day and night, unlike a planner's calendar.
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
_FRACTIONS = {name: Fraction(1, 10**power) for name, power in {"ms": 3, "us": 6, "μs": 6, "ns": 9}.items()}
_DAYS = (36_526, 54_789)  # The years 2000 to 2049, as spreadsheets count them.
_TRUTHS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


def check_trace(
    model: Model,
    path: FilePath,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> Result:
    """Hold the trace in a table against the model's checks. A failed check names the first row that breaks it.

    `columns` maps the trace's column names to the file's headings. Dates become times since the earliest of them, in
    the model's `time_unit`.
    """
    wanted = getattr(model, "trace_columns", ())
    if not wanted:
        raise InputError(f"a model of kind {model.kind!r} has no checks for a trace from elsewhere")
    headings = dict(columns or {})
    known = [*(column.name for column in wanted), *headings.values()]
    table = read_table(path, known=known, sheet=sheet, encoding=encoding, decimal=decimal).without_totals()
    rows = _rows(table, _positions(table, wanted, headings), model.time_unit, is_day_first(dates))
    try:
        checks = [Check.of(finding) for finding in model.check_trace(rows)]
    except InputError as error:
        raise InputError(*(_placed(problem, table.source) for problem in error.problems)) from None
    return Result.of(model.kind, Conclusions(checks=checks, summary=[_verdict(checks, len(rows))]), subject=model)


def _placed(problem: Problem, source: str) -> Problem:
    """A model knows a row's number, but not its file."""
    if problem.place.startswith("row "):
        return replace(problem, place=f"{source}, {problem.place}")
    return replace(problem, place=problem.place or source)


def _verdict(checks: Sequence[Check], count: int) -> str:
    trace = f"The trace of {count:,} row{'s' * (count != 1)}"
    if failed := [check.name for check in checks if check.verdict == "fail"]:
        return f"{trace} breaks {len(failed)} of {len(checks)} checks: {', '.join(failed)}."
    passed = sum(check.verdict == "pass" for check in checks)
    return f"{trace} passes {passed} of {len(checks)} checks{', and the rest do not apply' * (passed < len(checks))}."


def _positions(table: Table, wanted: Sequence[Column], headings: Mapping[str, str]) -> dict[Column, int | None]:
    names = [column.name for column in wanted]
    problems = [
        Problem(f"--column {name}: no such column{suggest(name, names)}") for name in headings if name not in names
    ]
    positions: dict[Column, int | None] = {}
    for column in wanted:
        try:
            chosen = headings.get(column.name)
            positions[column] = table.find(column.name) if chosen is None else table.column(chosen) if chosen else None
        except InputError as error:
            problems += error.problems
            continue
        if positions[column] is None and column.required:
            present = ", ".join(filter(None, table.headings[:20]))
            mend = f"HEADING with one of {present}" if present else "NUMBER"
            problems.append(
                table.problem(None, f"no column is headed {column.name!r}; give --column {column.name}={mend}")
            )
    if problems:
        raise InputError(*problems)
    return positions


def _rows(
    table: Table, positions: Mapping[Column, int | None], unit: str, day_first: bool | None
) -> list[dict[str, Any]]:
    problems: list[Problem] = []
    dated = {
        column: at
        for column, at in positions.items()
        if at is not None and column.type is float and table.holds_dates(at)
    }
    times = _times(table, dated, unit, day_first, problems) if dated else {}
    values: dict[str, list[Any]] = {"row": table.row_numbers.tolist()}
    for column, at in positions.items():
        if at is None:
            values[column.name] = [None] * len(table)
        elif column.type is str:
            values[column.name] = _names(table, column, at, problems)
        else:
            numbers = times[column] if column in times else _numbers(table, column, at, problems)
            if column.type is float and column not in times:
                numbers = _in_unit(numbers, table.unit(at), unit)
            values[column.name] = [None if math.isnan(each) else column.type(each) for each in numbers.tolist()]
    if problems:
        raise InputError(*problems)
    for column in positions:
        if column.required and column.type is float and all(_DAYS[0] < each < _DAYS[1] for each in values[column.name]):
            message = "if they are a spreadsheet's day numbers, format them as dates and save the file again"
            warnings.warn(f"{table.source}: the times are read as they stand; {message}", InputWarning, stacklevel=2)
            break
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]


def _names(table: Table, column: Column, at: int, problems: list[Problem]) -> list[str | None]:
    cells = table.texts(at)
    if column.required:
        problems += [table.problem(index, "the cell is empty", at) for index, cell in enumerate(cells) if not cell]
    return [cell or None for cell in cells]


def _numbers(table: Table, column: Column, at: int, problems: list[Problem]) -> np.ndarray:
    if not table.holds_numbers(at):
        truths = [_TRUTHS.get(cell.lower(), None if cell or column.required else math.nan) for cell in table.texts(at)]
        if None not in truths:
            return np.array(truths)
    numbers = table.numbers(at, empty=None if column.required else math.nan, problems=problems)
    for index in np.flatnonzero(numbers % 1 > 0).tolist() if column.type is int else ():
        problems.append(table.problem(index, f"{numbers[index]:g} is not a whole number", at))
    return numbers


def _in_unit(numbers: np.ndarray, headed: str, unit: str) -> np.ndarray:
    """A column headed `start (min)` in the model's unit of time."""
    given, wanted = (_SECONDS.get(unit_named(each) or "") or _FRACTIONS.get(each.casefold()) for each in (headed, unit))
    if given is None or wanted is None:
        return numbers
    ratio = Fraction(given, wanted)
    return numbers * ratio.numerator / ratio.denominator


def _times(
    table: Table, dated: Mapping[Column, int], unit: str, day_first: bool | None, problems: list[Problem]
) -> dict[Column, np.ndarray]:
    seconds = _SECONDS.get(unit_named(unit) or "")
    if seconds is None:
        message = f"the trace holds dates, so the scenario needs a time_unit of {', '.join(_SECONDS)}; add one"
        raise InputError(table.problem(None, message))
    moments = {}
    for column, at in dated.items():
        filled = [index for index, cell in enumerate(table.texts(at)) if cell or column.required]
        moments[column] = np.full(len(table), np.datetime64("NaT"), dtype="datetime64[us]")
        moments[column][filled] = table.select(filled).dates(at, day_first=day_first, problems=problems)
    if problems:
        raise InputError(*problems)
    origin = min(np.nanmin(each) for each in moments.values())
    message = f"{table.source}: dates are read as {unit_named(unit)}s since {origin.item().isoformat(' ')}"
    warnings.warn(message, InputWarning, stacklevel=2)
    return {column: (each - origin) / np.timedelta64(seconds, "s") for column, each in moments.items()}
