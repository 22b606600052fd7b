"""Durations and lags with the units that planners type after them: `3d`, `1,5 ч`, `2d 4h`, `1:30`, `PT8H`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from actors.files.layout import split_unit
from actors.files.numbers import StoredNumber, is_number, parse_number, shortened

# Working time, as planning programs count it.
CALENDAR = "8 hours a day, 5 days a week and 20 days a month"
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 28_800, "week": 144_000, "month": 576_000}
_SECONDS["year"] = 12 * _SECONDS["month"]
_SPELLINGS = {
    "second": "s sec secs second seconds с сек секунд секунды",
    "minute": "min mins minute minutes мин минут минута минуты минутах",
    "hour": "h hr hrs hour hours horas ч час часа часов часы часах",
    "day": "d dy dys day days workdays dias días д дн день дня дней дни днях сут сутки суток",
    "week": "w wk wks week weeks н нед неделя недели недель неделях",
    "month": "mo mon mons month months мес месяц месяца месяцев месяцы месяцах",
    "year": "y yr yrs year years год года лет",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# Elapsed time, as in `3 edays`, runs day and night. This is the working time in it, averaged over a week.
_ELAPSED = {"minute": 40 / 168, "hour": 40 / 168, "day": 5 / 7, "week": 1, "month": 30 / 28}

_TERM = re.compile(r"([^a-zа-яё]*\d)\s*([^\W\d_]+)\.?\s*", re.IGNORECASE)
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_ISO = re.compile(r"P(?:([\d.]+)W)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")
_WORKING = re.compile(r"(?<=\d) ?(?:working|work|business|раб\.|рабочи[хйе]) ?", re.IGNORECASE)
_LONGEST = 60

Term = tuple[str, str | None, float]
"""A number as typed, its unit if it has one, and the share of it that is working time."""


def unit_named(word: str) -> str | None:
    """`days`, `d` and `дн` give `day`."""
    return _UNITS.get(word.casefold().rstrip("."))


def unit_of_heading(heading: str) -> str | None:
    """The unit in `Duration (days)`, `duration_hours` or `Days`. A bare `Min` is a minimum."""
    name, unit = split_unit(heading)
    if unit:
        return next(filter(None, map(unit_named, unit.split())), None)
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    if not words or (words[-1].casefold() in ("min", "мин") and len(words) == 1):
        return None
    return unit_named(words[-1])


def terms_of(cell: str, column_unit: str | None = None) -> list[Term]:
    """The parts of a time. A cell that has no known unit comes back whole, as one number."""
    text = cell.strip("~? ")
    if len(text) > _LONGEST or isinstance(cell, StoredNumber) or cell.isdecimal():
        return [(cell, None, 1)]
    if match := _CLOCK.fullmatch(text):
        is_short = column_unit in ("minute", "second") and not match[3]
        units = ("minute", "second") if is_short else ("hour", "minute", "second")
        return _fixed_terms(match, units)
    if (match := _ISO.fullmatch(text)) and any(match.groups()):
        return _fixed_terms(match, ("week", "day", "hour", "minute", "second"))
    terms: list[Term] = []
    rest = _WORKING.sub(" ", text)
    while (match := _TERM.match(rest)) and (term := _term(match[1], match[2].casefold(), bool(terms))):
        terms.append(term)
        rest = rest[match.end() :]
    return terms if terms and not rest else [(text or cell, None, 1)]


def has_unit(cell: str) -> bool:
    return terms_of(cell)[0][1] is not None


def _fixed_terms(match: re.Match[str], units: tuple[str, ...]) -> list[Term]:
    """These notations have a decimal point in every country."""
    return [(StoredNumber(number), unit, 1) for number, unit in zip(match.groups(), units, strict=False) if number]


def _term(number: str, word: str, follows: bool) -> Term | None:
    if unit := unit_named(word) or ("minute" if follows and word in ("m", "м") else None):
        return number, unit, 1
    if word[0] in "eа" and (unit := unit_named(word[1:])) in _ELAPSED:
        return number, unit, _ELAPSED[unit]
    return None


class Clock:
    """Brings the times of one table to one unit: that of its headings, or else the commonest in its cells."""

    def __init__(self, heading_units: Iterable[str | None], cell_units: Iterable[str | None]) -> None:
        named = [unit for unit, _ in Counter(cell_units).most_common() if unit]
        headed = next(filter(None, heading_units), None)
        self.headed = headed is not None
        self.unit = headed or next(iter(named), None)
        self.bare_is_unclear = headed is None and len(named) > 1
        self.used_calendar = self.used_elapsed = self.used_bare = False

    def time(self, cell: str, decimal: str | None, column_unit: str | None = None, *, lag: bool = False) -> float:
        """The time in a cell. Raises `ValueError` with a message for the user."""
        sign, text = (-1, cell[1:]) if cell.startswith("-") and has_unit(cell[1:]) else (1, cell)
        terms = terms_of(text, column_unit)
        time = sign * sum(self._converted(cell, term, decimal, column_unit) for term in terms)
        self.used_bare |= bool(time) and not (lag or self.headed or column_unit or terms[0][1])
        return time

    def _converted(self, cell: str, term: Term, decimal: str | None, column_unit: str | None) -> float:
        number, unit, share = term
        if unit is None and (match := _TERM.fullmatch(number[:_LONGEST])) and is_number(match[1]):
            mend = "write min or mon" if match[2] in "mMмМ" else "write s, min, h, d, w or mon"
            raise ValueError(f"{shortened(cell)!r} is not a number with a known unit; {mend}")
        value = parse_number(number, decimal) * share
        self.used_elapsed |= share != 1
        unit = unit or column_unit
        if unit is None:
            if self.bare_is_unclear and value:
                raise ValueError(f"{cell!r} has no unit, and the other cells have several; add its unit")
            return value
        self.unit = self.unit or unit
        if unit == self.unit or not value:
            return value
        self.used_calendar |= max(_SECONDS[unit], _SECONDS[self.unit]) > _SECONDS["hour"]
        return value * _SECONDS[unit] / _SECONDS[self.unit]
