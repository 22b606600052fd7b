"""Logs that count their own time: failure times, gaps, or counts in numbered intervals."""

from __future__ import annotations

from datetime import date

import numpy as np

from actors.analytic.reliability.log import Array, FailureLog
from actors.errors import InputError
from actors.files.failure_log.counts import counted_log
from actors.files.failure_log.headings import FOUND_ON
from actors.files.failure_log.labels import labelled_ends
from actors.files.failure_log.reading import Reading, end_time
from actors.files.numbers import shortened

_LAYOUTS = (
    "head the columns FT (failure times), IF (gaps between failures), or T and FC (interval ends and counts), "
    "or name a column of failure times or dates with --column"
)


def numeric_log(reading: Reading, end: float | str | date | None) -> FailureLog:
    table, columns, chosen, origin = reading.table, reading.columns, reading.chosen, 0.0
    if (column := table.find("replication")) is not None and len(set(table.texts(column))) > 1:
        raise InputError(table.problem(None, "the log mixes several replications; keep one", column))
    if not table.has_headings and len(table.headings) == 2 and chosen is None:
        reading.notes.append("Read the two bare columns as cumulative time and cumulative count.")
        columns.end, columns.total = 0, 1
    if chosen is not None and chosen not in (columns.count, columns.total):
        log = _times(reading, None, chosen) if chosen == columns.gap else _times(reading, chosen, None)
    elif columns.counted and columns.gap is None:
        origin, ends = _intervals(reading)
        log = counted_log(reading, ends - origin)
    elif columns.time is not None or columns.gap is not None:
        if (counts := reading.values(columns.count, whole=True)) is not None:
            reading.refuse(counts != 1, columns.count, lambda _: "beside gaps a row is one failure; for counts, use T")
        log = _times(reading, columns.time, columns.gap)
    elif columns.end is not None and _holds_failure_times(reading):
        reading.notes.append(f"Read column {reading.heading(columns.end)} as the time of each failure.")
        log = _times(reading, columns.end, None)
    elif (undated := table.find(*FOUND_ON)) is not None:
        cell = shortened(table.texts(undated)[0])
        raise InputError(table.problem(0, f"{cell!r} is not a date; write the column's dates as 2024-01-31", undated))
    else:
        seen = f"the headings are {', '.join(table.headings[:12])}" if table.has_headings else "it has no headings"
        raise InputError(table.problem(None, f"can't tell what the log holds: {seen}; {_LAYOUTS}"))
    if end is None and columns.until is not None:
        end = float(table.numbers(columns.until).max())
    if end is None:
        return log
    stop = end_time(end)
    if origin and stop < origin + log.end:
        raise InputError(table.problem(-1, f"this interval is after the end, {stop:g}; give a later --end"))
    return reading.built(lambda: log.until(stop - origin))


def _holds_failure_times(reading: Reading) -> bool:
    """Whether the column of times gives that of each failure. A lone `T` or `week` lacks its counts."""
    table, columns = reading.table, reading.columns
    alone = not any(table.holds_numbers(at) for at in range(len(table.headings)) if at != columns.end)
    listed = columns.until is not None or columns.identifier is not None
    return columns.number is not None or (columns.end == columns.clock and (listed or alone))


def _intervals(reading: Reading) -> tuple[float, Array]:
    """When testing began, on the table's own clock, and when each interval ends."""
    table, columns = reading.table, reading.columns
    column, rows = columns.time if columns.end is None else columns.end, np.arange(1.0, len(table) + 1)
    named = column is not None and column == columns.period
    if column is not None and named and not table.holds_numbers(column):
        if (ends := labelled_ends(reading, column)) is not None and columns.width is None:
            return 0.0, ends
        column = None
    if column is None or (named and columns.width is not None):
        if (widths := reading.values(columns.width)) is not None:
            return 0.0, np.cumsum(widths)
        reading.notes.append("With no column T, each row is taken as an interval of length 1.")
        return 0.0, rows
    ends = reading.values(column)
    assert ends is not None
    reading.require_order(ends, column)
    if not named and columns.period is not None and column != table.find("T", "cumulative time", "interval end"):
        mend = "If it is the length of each, head it IT."
        reading.notes.append(f"Read column {reading.heading(column)} as the time at which each interval ends. {mend}")
    # Weeks 31, 32, 33 are three weeks. But a first running total holds all that came before it.
    if not named or columns.count is None or ends[0] == 1 or (np.diff(ends) != 1).any():
        return 0.0, ends
    if ends[0] == 0 == table.numbers(columns.count, problems=[])[0]:
        return 0.0, ends
    reading.notes.append(f"Time 0 is the start of {reading.heading(column)} {ends[0]:g}.")
    return float(ends[0] - 1), ends


def _times(reading: Reading, time: int | None, gap: int | None) -> FailureLog:
    times, gaps, numbers = reading.values(time), reading.values(gap), _failure_numbers(reading)
    if times is None:
        assert gaps is not None
        times = np.cumsum(gaps)
    elif time is not None:
        reading.require_order(times, time)
        if gaps is not None and not reading.problems:
            _require_agreement(reading, times, gaps, time)
    if numbers is not None and numbers[0] == times[0] == 0:
        reading.notes.append("Failure 0, at time 0, is taken to mark the start, and is not counted.")
        return reading.built(lambda: FailureLog.from_times(times[1:]))
    return reading.built(lambda: FailureLog.from_times(times))


def _failure_numbers(reading: Reading) -> Array | None:
    if (column := reading.columns.number) is None:
        return None
    numbers = reading.table.numbers(column, problems=reading.problems)
    reading.refuse(
        np.abs(np.diff(numbers, prepend=numbers[0] - 1) - 1) > 0,
        column,
        lambda at: f"failure {numbers[at]:g} follows {numbers[at - 1]:g}; a row is missing, repeated or moved",
    )
    if numbers[0] > 1:
        reading.notes.append(f"The log opens with failure {numbers[0]:g}. The earlier ones are not counted.")
    return numbers


def _require_agreement(reading: Reading, times: Array, gaps: Array, column: int) -> None:
    steps = np.diff(times, prepend=0)
    rounding = 1.5 * max(_last_digit(times), _last_digit(gaps)) + 1e-9 * times
    apart = np.abs(steps - gaps) > np.minimum(rounding, 1e-9 * times + 0.01 * times[-1] / len(times) + 0.5 * gaps)
    factor = gaps.sum() / times[-1] if times[-1] else 0
    if apart.any() and factor and np.allclose(steps * factor, gaps, 1e-6, 1e-9 * gaps.sum()):
        heading = reading.heading(column)
        reading.notes.append(f"The gaps are {factor:.6g} times the steps of column {heading}, whose unit is used.")
        return
    reading.refuse(
        apart, column, lambda at: f"the time moves on by {steps[at]:.10g}, but the gap is {gaps[at]:.10g}; mend one"
    )


def _last_digit(values: Array) -> float:
    """The place value to which a column seems to have been rounded."""
    return next((10.0**-places for places in range(9) if (np.round(values, places) == values).all()), 0.0)
