"""Which column of a failure log holds what."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from actors.errors import InputError
from actors.files.table import Table

_THINGS = ("failures", "faults", "defects", "bugs", "errors")
_FOUND = tuple(
    form.format(things)
    for form in ("{}", "{} found", "{} detected", "{} reported", "new {}", "detected {}", "number of {}", "no of {}")
    for things in _THINGS
)
_COUNTS = ("count", "counts", *(f"{things[:-1]} count" for things in _THINGS), *_FOUND)

_NUMBER = ("FN", "failure number", "failure no")
_GAP = ("IF", "gap", "gaps", "TBF", "time between failures", "interfailure time", "interfailure")
_TIME = ("FT", "failure time", "failure times", "time of failure", "TTF")
_CLOCK = ("time", "время")
_PERIOD = ("day", "week", "month", "quarter", "year", "sprint", "period", "interval", "день", "неделя", "месяц")
_END = ("T", *_CLOCK, "cumulative time", "test time", "interval end", "hour", "hours", "days", "weeks", *_PERIOD)
_WIDTH = ("IT", "interval length")
_COUNT = ("FC", *_COUNTS, "отказы", "ошибки")
_TOTAL = ("CFC", *(f"{word} {each}" for word in ("cumulative", "cum", "total") for each in _COUNTS), "cumulative")
_UNTIL = ("observed until",)
_IDENTIFIER = (
    "id",
    "key",
    "number",
    "no",
    "#",
    "bug id",
    "issue id",
    "bug",
    "issue",
    "ticket",
    "failure",
    "отказ",
    "№",
)
FOUND_ON = (
    *(
        form.format(word)
        for word in ("created", "creation", "opened", "reported", "submitted", "found", "detected")
        for form in ("{}", "{} at", "{} on", "{} date", "{} time", "date {}")
    ),
    "date",
    "дата",
)

KNOWN = (*_NUMBER, *_GAP, *_TIME, *_END, *_WIDTH, *_COUNT, *_TOTAL, *FOUND_ON, *_UNTIL)


def _headed(names: tuple[str, ...]) -> cached_property[int | None]:
    return cached_property(lambda columns: columns.table.find(*names))


@dataclass
class Columns:
    """The position of each column that a log may have, or None.

    Each is looked up when it is needed, since a tracker's export may repeat headings that don't matter to it.
    `end` holds the ends of intervals. It is also the `period` if it is headed like `week`, and the `clock` if it is
    headed `time`.
    """

    table: Table

    number, gap, time = _headed(_NUMBER), _headed(_GAP), _headed(_TIME)
    end, period, clock, width = _headed(_END), _headed(_PERIOD), _headed(_CLOCK), _headed(_WIDTH)
    count, total = _headed(_COUNT), _headed(_TOTAL)
    until, identifier = _headed(_UNTIL), _headed(_IDENTIFIER)

    @property
    def counted(self) -> bool:
        return self.count is not None or self.total is not None


def date_column(table: Table, chosen: int | None) -> int | None:
    """The column that dates the log's rows, or None if the log counts its own time."""
    if chosen is not None:
        return chosen if table.holds_dates(chosen) else None
    # The standard columns say more than a date beside them does.
    if any((at := table.find(name)) is not None and table.holds_numbers(at) for name in ("FT", "IF", "T")):
        return None
    dated = [at for at in range(len(table.headings)) if table.holds_dates(at)]
    if len(dated) < 2:
        return dated[0] if dated else None
    if (named := next((at for name in FOUND_ON if (at := table.find(name)) in dated), None)) is None:
        names = ", ".join(table.headings[at] or str(at + 1) for at in dated)
        raise InputError(table.problem(None, f"columns {names} all hold dates; say with --column when bugs were found"))
    return named
