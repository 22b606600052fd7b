"""Dates as trackers and spreadsheets export them."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from datetime import UTC, datetime

from actors.errors import InputError
from actors.files.numbers import shortened

_CLOCK = r"(?:(?:T|,? +)\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d{1,2}\1\d{1,2}" + _CLOCK)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(?:\d{4}|\d\d)" + _CLOCK)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_NAMED = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:\d{{1,2}}[-/ ]{_MONTH}|{_MONTH} \d{{1,2}})[-/, ]+(?:\d{{4}}|\d\d){_CLOCK}", re.IGNORECASE
)


def is_date(text: str) -> bool:
    """Whether the text has the shape of a date, with or without a time of day."""
    return any(pattern.fullmatch(text) for pattern in (_YEAR_FIRST, _YEAR_LAST, _NAMED))


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """Whether a column writes 02/01/2024 for the second of January. None if it doesn't show."""
    matches = [match for cell in cells if (match := _YEAR_LAST.fullmatch(cell))]
    if any(int(match[1]) > 12 for match in matches):
        return True
    if any(int(match[3]) > 12 for match in matches):
        return False
    # No country writes the month first with dots.
    return True if matches and all(match[2] == "." for match in matches) else None


def is_day_first(dates: str | None) -> bool | None:
    """What the option `dates` says, if it is given."""
    if dates not in (None, "day-first", "month-first"):
        raise InputError(f"dates must be 'day-first' or 'month-first', not {dates!r}")
    return None if dates is None else dates == "day-first"


def parse_date(cell: str, day_first: bool | None) -> datetime:
    """The moment in a cell, in UTC if it names an offset. Raises `ValueError` with a message for the user."""
    if not is_date(cell):
        raise ValueError(
            f"{shortened(cell)!r} is not a date; write it as 2024-01-31"
            if cell
            else "the cell is empty; it needs a date"
        )
    text = cell
    if match := _YEAR_LAST.fullmatch(cell):
        if day_first is None and int(match[1]) != int(match[3]):
            raise ValueError(f"{cell!r} may have the day or the month first; give --dates day-first or month-first")
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        if int(month) > 12:
            raise ValueError(f"{cell!r} has no month {month}; write every date in the same order")
        text = f"{month}/{day}/{cell[match.end(3) + 1 :]}"
    try:
        moment = _parse(text)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError, Warning):
        raise ValueError(f"{shortened(cell)!r} is not a valid date; write it as 2024-01-31 17:45+01:00") from None


def _parse(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        from dateutil import parser

        if _YEAR_FIRST.fullmatch(text) and int(re.split(r"\D", text)[1]) > 12:
            raise  # dateutil would swap the day and the month.
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # It only warns of a time zone that it doesn't know, and ignores the zone.
            return parser.parse(text)
