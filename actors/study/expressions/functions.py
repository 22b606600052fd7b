"""The functions that an expression may call."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Function:
    """A function of floats that takes from `least` to `most` arguments; a `most` of None sets no limit."""

    compute: Callable[..., float]
    least: int = 1
    most: int | None = 1


def _round(value: float, digits: float = 0.0) -> float:
    """Halves go away from zero, as in a spreadsheet."""
    scale = math.pow(10.0, math.floor(digits))
    size = abs(value) * scale
    whole = math.floor(size)
    return math.copysign((whole + (size - whole >= 0.5)) / scale, value) + 0.0


_OF_ONE_NUMBER = (
    *(math.sqrt, math.exp, math.log10, math.log2),
    *(math.sin, math.cos, math.tan, math.asin, math.acos, math.atan, math.sinh, math.cosh, math.tanh),
)

FUNCTIONS: Mapping[str, Function] = {
    "abs": Function(math.fabs),
    "min": Function(min, 2, None),
    "max": Function(max, 2, None),
    "clip": Function(lambda value, low, high: min(max(value, low), high), 3, 3),
    "floor": Function(lambda value: float(math.floor(value))),
    "ceil": Function(lambda value: float(math.ceil(value))),
    "round": Function(_round, 1, 2),
    "sign": Function(lambda value: math.copysign(1.0, value) if value else 0.0),
    "log": Function(math.log, 1, 2),
    "ln": Function(math.log),
    "pow": Function(math.pow, 2, 2),
    "atan2": Function(math.atan2, 2, 2),
    **{function.__name__: Function(function) for function in _OF_ONE_NUMBER},
}
