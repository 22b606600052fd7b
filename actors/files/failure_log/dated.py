"""Logs of dates: a bug tracker's export, or counts by day, week or month. Time is in calendar days."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from actors.analytic.reliability.log import Array, FailureLog
from actors.errors import InputError
from actors.files.dates import day_comes_first, is_date, parse_date
from actors.files.failure_log.counts import counted_log
from actors.files.failure_log.reading import Reading, end_time

Moments = NDArray[np.datetime64]

_DAY = np.timedelta64(1, "D")
_MOST_DAYS = 36_525
_OPENING = re.compile(r"start|begin|commenc|\bfrom\b|\bweek of\b", re.IGNORECASE)


def dated_log(
    reading: Reading, column: int, start: str | date | None, end: float | str | date | None, day_first: bool | None
) -> FailureLog:
    table, heading = reading.table, reading.heading(column)
    order = day_comes_first(table.texts(column)) if day_first is None else day_first
    moments = table.dates(column, day_first=order, problems=reading.problems)
    reading.settle()
    days = moments.astype("datetime64[D]")
    whole_days = bool((moments == days).all())
    # A date stands for the whole of its day, so what it closes ends at the next midnight.
    origin, closes = days.min(), moments + _DAY * whole_days
    if reading.columns.counted:
        reading.require_order((moments - moments[0]) / _DAY, column, strictly=True)
        origin, closes = _intervals(reading, column, moments, closes)
    else:
        _require_no_counts(reading, column, moments)
        reading.notes.append(f"Read each row as one failure, dated by column {heading}.")
    if start is not None:
        origin = np.datetime64(_moment(start, order, "--start")[0])
        reading.refuse(moments < origin, column, lambda _: f"this is before the start, {start}; start earlier")
    times = (closes - origin) / _DAY
    if times.max() > _MOST_DAYS:
        odd = int(np.abs(times - np.median(times)).argmax())
        reading.problems.append(table.problem(odd, "the log would span more than 100 years; mend the date", column))
    if reading.columns.counted:
        log = counted_log(reading, times)
    elif whole_days and not (times % 1).any():
        log = reading.built(lambda: FailureLog.from_counts(np.bincount(times.astype(int))[1:]))
    else:
        log = reading.built(lambda: FailureLog.from_times(np.sort(times)))
    opening = origin.astype("datetime64[us]").item()
    reading.notes.append(f"Time is in calendar days from {opening.isoformat(' ', 'minutes').removesuffix(' 00:00')}.")
    return replace(log if end is None else _until(reading, log, opening, end, order, times), origin=opening)


def _intervals(reading: Reading, column: int, moments: Moments, closes: Moments) -> tuple[np.datetime64, Moments]:
    """When the first interval opens, and when each one closes."""
    heading, months = reading.heading(column), moments.astype("datetime64[M]")
    if len(moments) < 2:
        return moments.astype("datetime64[D]")[0], closes
    monthly = bool((moments == months).all())
    opens = monthly or bool(_OPENING.search(heading))
    day = "first" if opens else "last"
    reading.notes.append(f"Read each date in column {heading} as the {day} day of its row's interval.")
    if not opens:
        return closes[0] - (closes[1] - closes[0]), closes
    steps = months if monthly else moments
    return moments[0], np.append(moments[1:], (steps[-1] + (steps[-1] - steps[-2])).astype(moments.dtype))


def _require_no_counts(reading: Reading, column: int, moments: Moments) -> None:
    """Bugs don't come at even steps. Rows that do, beside a column of numbers, hold counts under an unknown heading."""
    table, steps = reading.table, np.abs(np.diff(moments) / _DAY)
    # Weekends and holidays leave gaps among the even steps.
    even = len(steps) > 1 and steps.min() > 0 and np.mean(steps <= 1.125 * steps.min()) > 0.6
    if reading.chosen is not None or not (even or (not table.has_headings and len(table.headings) == 2)):
        return
    labels = column, reading.columns.identifier, reading.columns.number
    for other in range(len(table.headings)):
        if other not in labels and table.holds_numbers(other):
            mend = f"head it FC (counts) or CFC (cumulative), or give --column {column + 1} if a row is one failure"
            raise InputError(table.problem(None, f"this column may hold counts; {mend}", other))


def _until(
    reading: Reading, log: FailureLog, origin: datetime, end: float | str | date, day_first: bool | None, times: Array
) -> FailureLog:
    last = int(times.argmax())
    if isinstance(end, date) or (isinstance(end, str) and is_date(end)):
        moment, whole_day = _moment(end, day_first, "--end")
        days = (moment - origin) / timedelta(days=1) + whole_day
        if days < log.end:
            raise InputError(reading.table.problem(last, f"this is after the end, {end}; give a later --end"))
    else:
        days = end_time(end)
    if log.counts is not None and log.end == len(log.times) and log.end < days <= _MOST_DAYS and days % 1 == 0:
        # Quiet days stay days, so that the intervals remain equal.
        return FailureLog.from_counts(np.pad(log.counts, (0, int(days - log.end))))
    return reading.built(lambda: log.until(days), last)


def _moment(value: str | date, day_first: bool | None, option: str) -> tuple[datetime, bool]:
    """The moment meant, and whether it was given as a whole day."""
    text = str(value).strip()
    try:
        return parse_date(text, day_first), ":" not in text
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
