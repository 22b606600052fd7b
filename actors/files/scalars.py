"""What a bare word in a scenario means: the core schema of YAML 1.2, where `no` is a word and `010` is ten."""

from __future__ import annotations

import math
import re
from typing import Any

_DIGITS = r"(?:[0-9]{1,3}(?:_[0-9]{3})+|[0-9]+)"
_INTEGER = re.compile(rf"[-+]?{_DIGITS}")
_BASED = re.compile(r"0o[0-7]+|0x[0-9a-fA-F]+")
_FLOAT = re.compile(rf"[-+]?(?:\.[0-9]+|{_DIGITS}(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?")
# With three digits after it, the comma may group thousands.
_DECIMAL_COMMA = re.compile(r"[-+]?(?:0,[0-9]+|[0-9]+,(?:[0-9]{1,2}|[0-9]{4,}))")
_WORDS: dict[str, Any] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys((".nan", ".NaN", ".NAN"), math.nan),
    **{sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in (".inf", ".Inf", ".INF")},
}
_LONGEST_INTEGER = 100


class SpelledInteger(int):
    """A whole number that remembers its spelling, so that `010` is ten as an amount and `010` as a name."""

    spelling = ""

    def __str__(self) -> str:
        return self.spelling


class SpelledFloat(float):
    """A number that remembers its spelling, so that the names `1.1` and `1.10` stay apart."""

    spelling = ""

    def __str__(self) -> str:
        return self.spelling


def plain_scalar(text: str) -> Any:
    """The value of an unquoted scalar."""
    if text in _WORDS:
        return _WORDS[text]
    value: int | float
    if len(text) <= _LONGEST_INTEGER and _INTEGER.fullmatch(text):
        value = int(text)
    elif len(text) <= _LONGEST_INTEGER and _BASED.fullmatch(text):
        value = int(text, 0)
    elif _FLOAT.fullmatch(text):
        value = float(text)
    elif _DECIMAL_COMMA.fullmatch(text):
        value = float(text.replace(",", "."))
    else:
        return text
    if str(value) == text:
        return value
    spelled = SpelledInteger(value) if isinstance(value, int) else SpelledFloat(value)
    spelled.spelling = text
    return spelled
