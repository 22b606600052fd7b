"""Numbers as people type them: decimal commas, grouped thousands, typographic minus signs."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

_DIGITS = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?(?<!,)")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}


class StoredNumber(str):
    """The text of a cell that its file holds as a number, so that its point is known to be a decimal point."""

    __slots__ = ()


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    text = _plain(text)
    return any(pattern.fullmatch(text) for pattern in (_DIGITS, *_GROUPED.values()))


def decimal_mark(cells: Iterable[str], *, commas_likely: bool = False) -> str | None:
    """The decimal mark that a column shows. None means that a cell such as `1,234` can't be read without asking.

    `commas_likely` says that the rest of the file points to decimal commas, which puts `1.234` in doubt as well.
    """
    shown, doubtful = set(), set()
    for cell in cells:
        if ("." not in cell and "," not in cell) or isinstance(cell, StoredNumber):
            continue
        text = _plain(cell)
        if _EITHER.fullmatch(text):
            doubtful.add(text[-4])
        elif _DIGITS.fullmatch(text):
            shown.add("." if "." in text else ",")
        else:
            shown.update(mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text))
    if shown:
        return shown.pop() if len(shown) == 1 else None
    return None if "," in doubtful or commas_likely else "."


def parse_number(cell: str, decimal: str | None = ".") -> float:
    """The finite number in a cell. Raises `ValueError` with a message for the user."""
    text = _plain(cell)
    if isinstance(cell, StoredNumber):
        decimal = "."
    if decimal is None and _EITHER.fullmatch(text):
        readings = f"{text.replace(',', '.')} or {text[:-4]}{text[-3:]}"
        raise ValueError(f"{cell!r} may mean {readings}; give --decimal point or --decimal comma")
    for mark in decimal or ".,":
        if _GROUPED[mark].fullmatch(text):
            text = text.replace(_OTHER[mark], "")
            break
    if text.startswith("="):
        raise ValueError(f"the formula {shortened(cell)!r} has no value; open the file in a spreadsheet and save it")
    if not _DIGITS.fullmatch(text):
        raise ValueError(f"{shortened(cell)!r} is not a number" if cell else "the cell is empty; it needs a number")
    value = float(text.replace(",", "."))
    if math.isinf(value):
        raise ValueError(f"{shortened(cell)!r} is too large a number")
    return value


def shortened(text: str) -> str:
    """As much of a user's text as a message has room for."""
    return text if len(text) <= 60 else text[:59] + "…"


def _plain(text: str) -> str:
    if not text.isascii():
        # Superscripts are left alone: folding them would turn 10³ into 103.
        text = "".join(each if unicodedata.category(each) == "No" else _folded(each) for each in text)
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def _folded(character: str) -> str:
    return "-" if character in "−–" else unicodedata.normalize("NFKC", character)
