"""From a file to a failure log."""

from __future__ import annotations

import warnings
from dataclasses import replace
from datetime import date

from actors.analytic.reliability.fit import require_fittable
from actors.analytic.reliability.log import FailureLog
from actors.errors import FilePath, InputError, InputWarning, refusal
from actors.files.dates import is_day_first
from actors.files.failure_log.dated import dated_log
from actors.files.failure_log.headings import KNOWN, Columns, date_column
from actors.files.failure_log.numeric import numeric_log
from actors.files.failure_log.reading import Reading
from actors.files.table import Table, read_table
from actors.files.totals import mentions_total


def read_failure_log(
    path: FilePath,
    *,
    sheet: str | None = None,
    column: str | None = None,
    start: str | date | None = None,
    end: float | str | date | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> FailureLog:
    """Read the columns `FN,IF,FT` or `T,FC,CFC` in any order or subset, two bare columns, or a column of dates.

    `column` names the column of failure times or dates. `end` is when observation stopped. A log of dates is in days
    from `start`, or else from the start of its first day; its `start` and `end` may be dates. `dates` settles
    02/01/2024. Raises `InputError` with the row and cause of every mistake.
    """
    known = KNOWN if column is None else (column, *KNOWN)
    table = read_table(path, known=known, sheet=sheet, encoding=encoding, decimal=decimal)
    table = _without_totals(table)
    reading = Reading(table, Columns(table), None if column is None else table.column(column))
    if (dated := date_column(table, reading.chosen)) is not None:
        log = dated_log(reading, dated, start, end, is_day_first(dates))
    elif start is not None:
        raise InputError(table.problem(None, "--start is for a log of dates; this one counts its own time from 0"))
    else:
        log = numeric_log(reading, end)
    try:
        require_fittable(log)
    except InputError as error:
        raise refusal(table.source, str(error)) from None
    return replace(log, notes=tuple(reading.notes))


def _without_totals(table: Table) -> Table:
    """Among counts, a total or an average may stand on any row. In a list of bugs, such a word may be a bug's title."""
    try:
        counted, period = Columns(table).counted, Columns(table).period
    except InputError:  # A heading is repeated, which matters only if its column is needed.
        counted = False
    if not counted:
        return table.without_totals()
    labels = zip(table.texts(0), table.texts(period or 0), strict=True)
    totals = {at for at, pair in enumerate(labels) if any(map(mentions_total, pair))}
    if not 0 < len(totals) < len(table):
        return table
    warnings.warn(f"{table.source}: left out {table.listed(sorted(totals))}, as totals", InputWarning, stacklevel=3)
    return table.select([at for at in range(len(table)) if at not in totals])
