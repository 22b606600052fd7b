"""Sizes, times and rates with units: `2kB`, `1ms`, `10Mbps`. Bare numbers are bytes, seconds and bytes a second."""

import math
import re
from fractions import Fraction
from numbers import Real
from typing import Literal

from actors.errors import InputError

Dimension = Literal["size", "time", "rate"]

_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}
_PREFIXES |= {"Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40}
_BIT = Fraction(1, 8)
_DATA: dict[str, Fraction | int] = {
    "B": 1,
    "byte": 1,
    "bytes": 1,
    "Byte": 1,
    "Bytes": 1,
    "b": _BIT,
    "bit": _BIT,
    "bits": _BIT,
}
_SIZES = {prefix + unit: Fraction(scale * size) for prefix, scale in _PREFIXES.items() for unit, size in _DATA.items()}
_RATES = {unit + per: size for unit, size in _SIZES.items() for per in ("ps", "/s", "/sec")}
_RATES |= {unit.lower(): _RATES[unit] for unit in ("Mbps", "Gbps", "Mbit/s", "Gbit/s")}
_TIMES = {
    unit: Fraction(seconds)
    for seconds, units in {
        "1e-12": "ps",
        "1e-9": "ns nsec nanoseconds",
        "1e-6": "us µs μs usec microseconds",
        "1e-3": "ms msec milliseconds",
        "1": "s sec secs second seconds",
        "60": "min minute minutes",
        "3600": "h hour hours",
        "86400": "d day days",
    }.items()
    for unit in units.split()
}
_UNITS = {"size": _SIZES, "time": _TIMES, "rate": _RATES}
_EXAMPLES = {
    "size": "B, kB, MB, KiB or bit",
    "time": "ns, us, ms, s, min or h",
    "rate": "bps, kbps, Mbps, Gbps or MB/s",
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,3})?)\s*([^\d\s.,]\S{0,15})?\s*")
_DOUBTFUL_COMMA = re.compile(r"\s*([1-9]\d{0,2}),(\d{3})(?![\d,.])")
_GROUPING = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
_SMALLEST, _LARGEST = 1e-30, 1e30


def unit_scale(unit: str, dimension: Dimension) -> Fraction:
    """How many bytes, seconds or bytes a second one `unit` is."""
    if unit in _UNITS[dimension]:
        return _UNITS[dimension][unit]
    other = next((name for name, units in _UNITS.items() if unit in units), None)
    cause = f"{unit!r} is a unit of {other}, not of {dimension}" if other else f"unknown unit {unit!r}"
    raise InputError(f"{cause}; a {dimension} takes a unit such as {_EXAMPLES[dimension]}")


def quantity(value: object, dimension: Dimension, *, zero: bool = False) -> float:
    """A number, or text with a unit, in bytes, seconds or bytes a second. It must be above 0, unless `zero`."""
    amount: Fraction | float
    if isinstance(value, str) and (doubt := _DOUBTFUL_COMMA.match(value)):
        whole, rest = doubt.groups()
        raise InputError(f"the comma in {value!r:.40} has two meanings; write {whole}{rest} or {whole}.{rest}")
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(_GROUPING.sub("", value).replace(",", "."))):
        amount = Fraction(match[1]) * (unit_scale(match[2], dimension) if match[2] else 1)
    elif isinstance(value, Real) and not isinstance(value, bool):
        amount = value  # type: ignore[assignment]
    else:
        raise InputError(f"expected a {dimension}: a number, alone or with {_EXAMPLES[dimension]}; not {value!r:.40}")
    if amount < 0 or (amount == 0 and not zero):
        raise InputError(f"must be {'0 or more' if zero else 'above 0'}, not {value!s:.40}")
    if amount and not _SMALLEST <= amount <= _LARGEST:
        raise InputError(f"must be a finite number from {_SMALLEST:g} to {_LARGEST:g}, not {value!s:.40}")
    return float(amount)


def show_time(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "unbounded"
    seconds = float(f"{seconds:.10g}")  # a rounding error below 1 ms must not read as 1000 µs
    unit = next((unit for unit in ("s", "ms", "µs") if abs(seconds) >= float(_TIMES[unit])), "ns" if seconds else "s")
    return f"{_figure(seconds / _TIMES[unit])} {unit}"


def show_size(size: float) -> str:
    return f"{_figure(size)} B" if math.isfinite(size) else "unbounded"


def show_rate(rate: float) -> str:
    unit = next((unit for unit in ("Gbps", "Mbps", "kbps") if rate >= _RATES[unit]), "B/s")
    return f"{_figure(rate / _RATES[unit])} {unit}"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e15 else f"{number:.4g}"
