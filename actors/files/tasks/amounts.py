"""Costs, resources and materials in the cells of a task table."""

from __future__ import annotations

import re

from actors.files.numbers import decimal_mark, parse_number, shortened

_CURRENCY = re.compile(r"[$€£¥₽₴₹]|\b(?:usd|eur|gbp|rub)\b|(?<![^\W\d])(?:руб|р)\b\.?", re.IGNORECASE)
_SIGNS = {"usd": "$", "eur": "€", "gbp": "£", "rub": "₽", "руб": "₽", "р": "₽"}
_NOTHING = re.compile(r"[-–—−_]*|none|nil|null|nan|n/?a|нет|отсутству[ею]т", re.IGNORECASE)
_AMOUNT = r"(?P<amount>\d+(?:[.,]\d+)?) ?(?P<percent>%)?"
_NEEDS = [
    re.compile(rf"(?P<name>.+?) ?[\[(]{_AMOUNT}[\])]"),
    re.compile(rf"(?P<name>.+?)(?: ?[:=×*]| x) ?{_AMOUNT}"),
    re.compile(rf"{_AMOUNT}(?: ?[×*] ?| ?x | )(?P<name>\D.*)"),
]
_MATERIAL = re.compile(r"(?P<name>.+?) ?\[(?P<amount>\d(?:[\d., ]*\d)?) ?(?P<label>[^\]/]*)\]")
_SEPARATOR = re.compile(r"[;\n]|(?<!\d),|,(?!\d)")
_LONGEST_NAME = 300


def is_nothing(cell: str) -> bool:
    """Whether a cell is empty or holds a dash or a word that says so."""
    return bool(_NOTHING.fullmatch(cell))


def currency_of(cell: str) -> str | None:
    """The sign of the currency that a cell names."""
    match = _CURRENCY.search(cell)
    return match and _SIGNS.get(match[0].casefold().rstrip("."), match[0])


def without_currency(cell: str) -> str:
    """`$1,200` gives `1,200`."""
    return _CURRENCY.sub("", cell).strip() if _CURRENCY.search(cell) else cell


def parse_uses(cell: str, each: float = 1.0) -> tuple[dict[str, float], dict[str, float]]:
    """What a task holds and what it uses up. Raises `ValueError` with a message for the user.

    It holds `crane; crew[2]`, `crew: 2`, `2 crew` or `crew[50%]`, with `each` for an amount that is not given.
    It uses up `cement[5 tons]` or `travel[$500]`, as MS Project writes its materials and costs.
    """
    needs: dict[str, float] = {}
    consumes: dict[str, float] = {}
    for part in [] if is_nothing(cell) else _SEPARATOR.split(cell):
        name, amount, into = " ".join(part.split()), each, needs
        if len(name) > _LONGEST_NAME:
            raise ValueError(f"{shortened(name)!r} is too long for the name of a resource")
        if match := next(filter(None, (pattern.fullmatch(name) for pattern in _NEEDS)), None):
            name, amount = match["name"], float(match["amount"].replace(",", ".")) / (100 if match["percent"] else 1)
        elif match := _MATERIAL.fullmatch(re.sub(r"\[[$€£¥₽₴₹] ?", "[", name)):
            number = match["amount"]
            name, amount, into = match["name"], parse_number(number, decimal_mark([number]) or "."), consumes
        elif re.fullmatch(r"[-\d., ]+", name):
            raise ValueError(f"{shortened(name)!r} names no resource; write it as crew[{name}]")
        elif name.endswith("]"):
            raise ValueError(f"the amount in {shortened(name)!r} can't be read; write crew[2] or cement[5 tons]")
        if name:
            into[name] = into.get(name, 0) + amount
    return needs, consumes
