"""Read a failure log: times or gaps, counts by interval, or a bug tracker's export."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from actors import limits
from actors.analytic.reliability.log import Array, FailureLog
from actors.errors import FilePath, InputError, Problem
from actors.files.dates import day_comes_first, is_date, parse_date
from actors.files.numbers import parse_number
from actors.files.table import Table, read_table

Moment = float | str | date

_NUMBER = ("FN", "failure number", "failure no")
_GAP = ("IF", "gap", "gaps", "TBF", "time between failures", "interfailure time", "interfailure")
_TIME = ("FT", "failure time", "failure times", "time of failure", "TTF")
_END = ("T", "time", "cumulative time", "interval end", "day", "week", "month", "hour", "hours", "period", "время")
_WIDTH = ("IT", "interval length")
_COUNT = ("FC", "count", "counts", "failure count", "failures", "faults", "defects", "bugs", "отказы")
_TOTAL = ("CFC", "cumulative count", "cumulative failure count", "cumulative failures", "cumulative faults")
_FOUND_ON = (
    "created",
    "created at",
    "created date",
    "created on",
    "creation time",
    "date created",
    "opened",
    "opened at",
    "reported",
    "date reported",
    "submitted",
    "date submitted",
    "found",
    "date",
    "дата",
)
_UNTIL = ("observed until",)
_KNOWN = (*_NUMBER, *_GAP, *_TIME, *_END, *_WIDTH, *_COUNT, *_TOTAL, *_FOUND_ON, *_UNTIL)

_LAYOUTS = (
    "head the columns FT (failure times), IF (gaps between failures), or T and FC (interval ends and counts), "
    "or name a column of failure times or dates with --column"
)
_DAY = np.timedelta64(1, "D")
_MOST_DAYS = 36_525


def read_failure_log(
    path: FilePath,
    *,
    sheet: str | None = None,
    column: str | None = None,
    start: str | date | None = None,
    end: Moment | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> FailureLog:
    """Read the columns `FN,IF,FT` or `T,FC,CFC` in any order or subset, two bare columns, or a column of dates.

    `column` names the column of failure times or dates. `end` is when observation stopped. A log of dates is in days
    from `start`, or else from the start of its first day; its `start` and `end` may be dates. `day_first` settles
    02/01/2024. Raises `InputError` with the row and cause of every mistake.
    """
    known = _KNOWN if column is None else (column, *_KNOWN)
    table = read_table(path, known=known, sheet=sheet, encoding=encoding, decimal=decimal).without_totals()
    reading = _Reading(table)
    chosen = None if column is None else table.column(column)
    if (dated := _date_column(table, chosen)) is not None:
        log = reading.dated(dated, start, end, day_first)
    elif start is not None:
        raise InputError(table.problem(None, "--start is for a log of dates; this one counts its own time from 0"))
    else:
        log = reading.numeric(chosen, end)
    return replace(log, notes=tuple(reading.notes))


def _date_column(table: Table, chosen: int | None) -> int | None:
    if chosen is not None:
        return chosen if table.holds_dates(chosen) else None
    # The standard columns say more than a date beside them does.
    if any((at := table.find(name)) is not None and table.holds_numbers(at) for name in ("FT", "IF", "T")):
        return None
    dated = [at for at in range(len(table.headings)) if table.holds_dates(at)]
    if len(dated) < 2:
        return dated[0] if dated else None
    if (named := next((at for name in _FOUND_ON if (at := table.find(name)) in dated), None)) is None:
        names = ", ".join(table.headings[at] or str(at + 1) for at in dated)
        raise InputError(table.problem(None, f"columns {names} all hold dates; say with --column when bugs were found"))
    return named


@dataclass
class _Reading:
    """One table on its way to a log, with the mistakes and the notes gathered so far."""

    table: Table
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def numeric(self, chosen: int | None, end: Moment | None) -> FailureLog:
        table = self.table
        self._one_replication()
        time, gap, interval, count, total = (table.find(*names) for names in (_TIME, _GAP, _END, _COUNT, _TOTAL))
        if chosen is not None:
            log = self._times(chosen, None)
        elif not table.has_headings and len(table.headings) == 2:
            self.notes.append("Read the two bare columns as cumulative time and cumulative count.")
            log = self._counts(0, None, 1)
        elif (count is not None or total is not None) and gap is None:
            log = self._counts(time if interval is None else interval, count, total)
        elif time is not None or gap is not None:
            self._one_failure_a_row(count)
            log = self._times(time, gap)
        elif interval is not None and self._bare_times(interval):
            self.notes.append(f"Read column {table.headings[interval]} as the time of each failure.")
            log = self._times(interval, None)
        else:
            seen = f"the headings are {', '.join(table.headings[:12])}" if table.has_headings else "it has no headings"
            raise InputError(table.problem(None, f"can't tell what the log holds: {seen}; {_LAYOUTS}"))
        if end is None and (until := table.find(*_UNTIL)) is not None:
            end = float(table.numbers(until).max())
        return self._until(log, None if end is None else _number(end))

    def dated(self, column: int, start: str | date | None, end: Moment | None, day_first: bool | None) -> FailureLog:
        table = self.table
        order = day_comes_first(table.texts(column)) if day_first is None else day_first
        moments = table.dates(column, day_first=order, problems=self.problems)
        count, total = table.find(*_COUNT), table.find(*_TOTAL)
        if not table.has_headings and len(table.headings) == 2 and table.holds_numbers(1 - column):
            self.problems.append(table.problem(None, "head the column of numbers FC (counts), CFC (cumulative) or id"))
        self._raise()
        counted = count is not None or total is not None
        days = moments.astype("datetime64[D]")
        whole_days = bool((moments == days).all())
        # A date stands for the whole of its day, so what it closes ends at the next midnight.
        closes = moments + _DAY if whole_days else moments
        origin: np.datetime64 = days.min()
        if start is not None:
            origin = np.datetime64(_moment(start, order, "--start")[0])
            self._refuse(moments < origin, column, lambda _: f"this is before the start, {start}; start earlier")
        elif counted and len(table) > 1:
            origin = closes[0] - (closes[1] - closes[0])
        times = (closes - origin) / _DAY
        if times.max() > _MOST_DAYS:
            odd = int(np.abs(times - np.median(times)).argmax())
            self.problems.append(table.problem(odd, "the log would span more than 100 years; mend the date", column))
        self._raise()
        heading, opening = table.headings[column] or column + 1, origin.astype("datetime64[us]").item()
        if counted:
            self._rising(times, column, strictly=True)
            log = self._grouped(times, count, total)
            self.notes.append(f"Read each date in column {heading} as the last day of its row's interval.")
        else:
            tally = np.bincount(times.astype(int))[1:]
            log = FailureLog.from_counts(tally) if whole_days and not (times % 1).any() else self._stamps(times)
            self.notes.append(f"Read each row as one failure, dated by column {heading}.")
        self.notes.append(f"Time is in calendar days from {opening.isoformat(' ', 'minutes').removesuffix(' 00:00')}.")
        return self._dated_until(replace(log, origin=opening), end, order, int(times.argmax()))

    def _stamps(self, times: Array) -> FailureLog:
        return self._built(lambda: FailureLog.from_times(np.sort(times)))

    def _dated_until(self, log: FailureLog, end: Moment | None, day_first: bool | None, last: int) -> FailureLog:
        assert log.origin is not None
        if isinstance(end, date) or (isinstance(end, str) and is_date(end)):
            moment, whole_day = _moment(end, day_first, "--end")
            days = (moment - log.origin) / timedelta(days=1) + whole_day
            if days < log.end:
                raise InputError(self.table.problem(last, f"this is after the end, {end}; give a later --end"))
            end = days
        elif end is not None:
            end = _number(end)
        if (
            log.grouped
            and end is not None
            and log.end < end <= _MOST_DAYS
            and end % 1 == 0
            and log.end == len(log.times)
        ):
            # Quiet days stay days, so that the intervals remain equal.
            assert log.counts is not None
            return replace(FailureLog.from_counts(np.pad(log.counts, (0, int(end - log.end)))), origin=log.origin)
        return self._until(log, end, last)

    def _until(self, log: FailureLog, end: float | None, last: int = -1) -> FailureLog:
        if end is None and not log.grouped:
            self.notes.append("Observation is taken to end at the last failure; give --end if it went on.")
        return self._built(lambda: log.until(end), last)

    def _times(self, time: int | None, gap: int | None) -> FailureLog:
        times, gaps = self._column(time), self._column(gap)
        self._numbered()
        if times is None:
            assert gaps is not None
            times = np.cumsum(gaps)
        elif time is not None:
            self._rising(times, time, strictly=False)
            if gaps is not None and not self.problems:
                self._gaps_agree(times, gaps, time)
        self._raise()
        return self._built(lambda: FailureLog.from_times(times))

    def _gaps_agree(self, times: Array, gaps: Array, column: int) -> None:
        steps = np.diff(times, prepend=0)
        rounding = 1.5 * max(_last_digit(times), _last_digit(gaps)) + 1e-9 * times
        apart = np.abs(steps - gaps) > np.minimum(rounding, 1e-9 * times + 0.01 * times[-1] / len(times) + 0.5 * gaps)
        factor = gaps.sum() / times[-1] if times[-1] else 0
        if apart.any() and factor and np.allclose(steps * factor, gaps, 1e-6, 1e-9 * gaps.sum()):
            heading = self.table.headings[column]
            self.notes.append(f"The gaps are {factor:.6g} times the steps of column {heading}, whose unit is used.")
            return
        self._refuse(
            apart, column, lambda at: f"the time moves on by {steps[at]:.10g}, but the gap is {gaps[at]:.10g}; mend one"
        )

    def _counts(self, interval: int | None, count: int | None, total: int | None) -> FailureLog:
        ends, widths = self._column(interval), self._column(self.table.find(*_WIDTH) if interval is None else None)
        if ends is None:
            ends = np.arange(1.0, len(self.table) + 1) if widths is None else np.cumsum(widths)
            if widths is None:
                self.notes.append("With no column T, each row is taken as an interval of length 1.")
        else:
            assert interval is not None
            self._rising(ends, interval, strictly=False)
        return self._grouped(ends, count, total)

    def _grouped(self, ends: Array, count: int | None, total: int | None) -> FailureLog:
        counts, totals = self._column(count, whole=True), self._column(total, whole=True)
        if totals is not None:
            steps = np.diff(totals, prepend=0)
            self._refuse(
                (steps < 0) & (totals >= 0),
                total,
                lambda at: f"the cumulative count falls from {totals[at - 1]:g} to {totals[at]:g}; it can only rise",
            )
            if (given := counts) is not None and not self.problems:
                self._refuse(
                    steps != given,
                    total,
                    lambda at: f"the cumulative count rises by {steps[at]:g}, but the count is {given[at]:g}; mend one",
                )
            counts = steps
        assert counts is not None
        self._raise()
        if (counts == 1).all() and (np.diff(ends, prepend=0) == 0).any():
            self.notes.append("Each row adds one failure and some share a time, so the times are those of failures.")
            return self._built(lambda: FailureLog.from_times(ends))
        # A first row of zeros only marks the origin.
        kept = (ends > 0) | (counts > 0) | (np.arange(len(ends)) > 0)
        self._refuse(
            kept & (np.diff(ends, prepend=0) == 0),
            None,
            lambda at: f"the interval that ends at {ends[at]:.10g} has no length; give the time at which each one ends",
        )
        self._raise()
        return self._built(lambda: FailureLog.from_counts(counts[kept], ends[kept]))

    def _column(self, column: int | None, *, whole: bool = False) -> Array | None:
        if column is None:
            return None
        values = self.table.numbers(column, problems=self.problems)
        what = "count" if whole else "time"
        self._refuse(values < 0, column, lambda at: f"the {what} is negative ({values[at]:.10g}); give 0 or more")
        if whole:
            self._refuse(values % 1 > 0, column, lambda at: f"the count {values[at]:.10g} is not a whole number")
        return values

    def _rising(self, times: Array, column: int, *, strictly: bool) -> None:
        cells = self.table.texts(column) if (np.diff(times) <= 0).any() else []
        steps = np.diff(times, prepend=-np.inf)
        self._refuse(
            (steps < 0) & ((times >= 0) | strictly),
            column,
            lambda at: f"time runs backwards, from {cells[at - 1]} to {cells[at]}; mend it, or sort the rows",
        )
        if strictly:
            self._refuse(steps == 0, column, lambda at: f"{cells[at]} comes twice; add up the two rows")

    def _numbered(self) -> None:
        if (column := self.table.find(*_NUMBER)) is not None:
            numbers = self.table.numbers(column, problems=self.problems)
            self._refuse(
                np.abs(np.diff(numbers, prepend=numbers[0] - 1) - 1) > 0,
                column,
                lambda at: f"failure {numbers[at]:g} follows {numbers[at - 1]:g}; a row is missing, repeated or moved",
            )

    def _one_failure_a_row(self, count: int | None) -> None:
        if (counts := self._column(count, whole=True)) is not None:
            self._refuse(counts != 1, count, lambda _: "beside gaps a row is one failure; for counts, use T and FC")

    def _bare_times(self, column: int) -> bool:
        """Whether nothing speaks against `time` being that of a failure. A lone `T` or `week` lacks its counts."""
        return column == self.table.find("time", "время") and (
            self.table.find(*_UNTIL, *_NUMBER, "id") is not None
            or not any(self.table.holds_numbers(at) for at in range(len(self.table.headings)) if at != column)
        )

    def _one_replication(self) -> None:
        if (column := self.table.find("replication")) is not None and len(set(self.table.texts(column))) > 1:
            raise InputError(self.table.problem(None, "the log mixes several replications; keep one", column))

    def _refuse(self, wrong: NDArray[np.bool_], column: int | None, message: Callable[[int], str]) -> None:
        rows = np.flatnonzero(wrong).tolist()
        self.problems += [self.table.problem(at, message(at), column) for at in rows[: limits.PROBLEMS_SHOWN]]
        if (more := len(rows) - limits.PROBLEMS_SHOWN) > 0:
            self.problems.append(self.table.problem(None, f"{more:,} more rows have the same mistake", column))

    def _raise(self) -> None:
        if self.problems:
            raise InputError(*self.problems)

    def _built(self, build: Callable[[], FailureLog], row: int = -1) -> FailureLog:
        try:
            return build()
        except InputError as error:
            raise InputError(*(self.table.problem(row, each.message) for each in error.problems)) from None


def _last_digit(values: Array) -> float:
    """The place value to which a column seems to have been rounded."""
    return next((10.0**-places for places in range(9) if (np.round(values, places) == values).all()), 0.0)


def _number(end: Moment) -> float:
    try:
        return parse_number(end.strip(), ".") if isinstance(end, str) else float(end)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(f"--end must be a number, or a date if the log has dates, not {str(end)!r}") from None


def _moment(value: str | date, day_first: bool | None, option: str) -> tuple[datetime, bool]:
    """The moment meant, and whether it was given as a whole day."""
    text = str(value).strip()
    try:
        return parse_date(text, day_first), ":" not in text
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
