"""Times, costs and resources in the cells of a task table, with the units that planners type after them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from actors.files.layout import split_unit
from actors.files.numbers import parse_number, shortened

# Working time, as planning programs count it: 8 hours a day, 5 days a week, 20 days a month.
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 28_800, "week": 144_000, "month": 576_000}
_SPELLINGS = {
    "second": "s sec secs second seconds с сек секунд секунды",
    "minute": "min mins minute minutes мин минут минута минуты",
    "hour": "h hr hrs hour hours horas ч час часа часов часы",
    "day": "d dy dys day days dias días д дн день дня дней дни сут сутки суток",
    "week": "w wk wks week weeks н нед неделя недели недель",
    "month": "mo mon mons month months мес месяц месяца месяцев месяцы",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_TIME = re.compile(r"(.*\d)\s*([^\W\d_]+)?\.?\??")
_CURRENCY = re.compile(r"[$€£¥₽₴₹]|\b(?:usd|eur|gbp|rub)\b|(?<![^\W\d])(?:руб|р)\b\.?", re.IGNORECASE)
_SIGNS = {"usd": "$", "eur": "€", "gbp": "£", "rub": "₽", "руб": "₽", "р": "₽"}
_NOTHING = re.compile(r"[-–—−]*|none|n/a|нет|отсутствуют?", re.IGNORECASE)
_AMOUNT = r"(?P<amount>\d+(?:[.,]\d+)?) ?(?P<percent>%)?"
_NEEDS = [
    re.compile(rf"(?P<name>.+?) ?[\[(]{_AMOUNT}[\])]"),
    re.compile(rf"(?P<name>.+?)(?: ?[:=×*]| x) ?{_AMOUNT}"),
    re.compile(rf"{_AMOUNT}(?: ?[×*] ?| ?x | )(?P<name>\D.*)"),
]

CALENDAR = "8 hours a day, 5 days a week and 20 days a month"


def is_nothing(cell: str) -> bool:
    """Whether a cell is empty or holds a dash or a word that says so."""
    return bool(_NOTHING.fullmatch(cell))


def unit_named(word: str) -> str | None:
    """`days`, `d` and `дн` give `day`."""
    return _UNITS.get(word.casefold().rstrip("."))


def split_time(cell: str) -> tuple[str, str | None]:
    """`3 days?` gives `("3", "day")`. A cell without a known unit comes back whole."""
    match = _TIME.fullmatch(cell)
    if match and match[2] and (unit := unit_named(match[2])):
        return match[1], unit
    return cell, None


def unit_of_heading(heading: str) -> str | None:
    """The unit in `Duration (days)`, `duration_hours` or `Days`. A bare `Min` is a minimum."""
    name, unit = split_unit(heading)
    if unit:
        return next(filter(None, map(unit_named, unit.split())), None)
    last = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))[-1:]
    return unit_named(last[0]) if last and last[0].casefold() not in ("min", "мин") else None


class Clock:
    """Brings the times of one table to one unit: that of its headings, or else the commonest in its cells."""

    def __init__(self, heading_units: Iterable[str | None], cells: Iterable[str]) -> None:
        counts = Counter(split_time(cell)[1] for cell in cells if not is_nothing(cell))
        named = [unit for unit, _ in counts.most_common() if unit]
        headed = next(filter(None, heading_units), None)
        self.unit = headed or next(iter(named), None)
        self.bare_is_unclear = headed is None and len(named) > 1
        self.used_calendar = False

    def time(self, cell: str, decimal: str | None, column_unit: str | None = None) -> float:
        """The time in a cell. Raises `ValueError` with a message for the user."""
        number, unit = split_time(cell)
        value = parse_number(number, decimal)
        unit = unit or column_unit
        if unit is None:
            if self.bare_is_unclear and value:
                raise ValueError(f"{cell!r} has no unit, and the other cells have several; add its unit")
            return value
        self.unit = self.unit or unit
        if unit == self.unit:
            return value
        self.used_calendar |= max(_SECONDS[unit], _SECONDS[self.unit]) > _SECONDS["hour"]
        return value * _SECONDS[unit] / _SECONDS[self.unit]


def currency_of(cell: str) -> str | None:
    """The sign of the currency that a cell names."""
    match = _CURRENCY.search(cell)
    return match and _SIGNS.get(match[0].casefold().rstrip("."), match[0])


def without_currency(cell: str) -> str:
    """`$1,200` gives `1,200`."""
    return _CURRENCY.sub("", cell).strip() if _CURRENCY.search(cell) else cell


def parse_needs(cell: str) -> dict[str, float]:
    """`crane; crew[2]`, `crew: 2`, `2 crew` or `crew[50%]`. Raises `ValueError` with a message for the user."""
    needs: dict[str, float] = {}
    for part in [] if is_nothing(cell) else re.split(r"[;\n]|(?<!\d),|,(?!\d)", cell):
        name, amount = " ".join(part.split()), 1.0
        if match := next(filter(None, (pattern.fullmatch(name) for pattern in _NEEDS)), None):
            name, amount = match["name"], float(match["amount"].replace(",", ".")) / (100 if match["percent"] else 1)
        elif re.fullmatch(r"[-\d., ]+", name):
            raise ValueError(f"{shortened(name)!r} names no resource; write it as crew[{name}]")
        if name:
            needs[name] = needs.get(name, 0) + amount
    return needs
