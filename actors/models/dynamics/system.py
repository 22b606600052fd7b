"""What a stepper needs to know of a system of equations, and the view of it that users' functions get."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

from actors.errors import InputError, ModelError, suggest
from actors.models.dynamics.segment import Floats

# A condition on the time and the named values, as (gap, size): see `crossings.Margin`.
Condition = Callable[[float, Mapping[str, float]], tuple[float, float]]
# A number read from the time and the named values.
Reader = Callable[[float, Mapping[str, float]], float]


class State:
    """A system's variables and parameters at one time, read as `x.level` or `x["level"]`."""

    __slots__ = ("_values",)

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values

    def __getitem__(self, name: str) -> float:
        try:
            return self._values[name]
        except KeyError:
            raise KeyError(self._unknown(name)) from None

    def __getattr__(self, name: str) -> float:
        if name == "_values":
            raise AttributeError(name)
        try:
            return self._values[name]
        except KeyError:
            raise AttributeError(self._unknown(name)) from None

    def __repr__(self) -> str:
        return f"State({dict(self._values)})"

    def _unknown(self, name: str) -> str:
        return f"unknown variable {name!r}{suggest(name, self._values)}"


# What an actor can watch: a name, or a function of the time and the state.
Signal = str | Callable[[float, State], float]


def finite_values(given: Mapping[str, float], owner: str) -> dict[str, float]:
    """The same as floats, if it maps names to finite numbers."""
    if not isinstance(given, Mapping):
        raise InputError(f"{owner}: expected names and their values, as in {{'x': 1}}, not {given!r:.60}")
    if wrong := [
        f"{owner}: {name!r} must be a name with a finite number, not {value!r:.60}"
        for name, value in given.items()
        if not (isinstance(name, str) and isinstance(value, Real) and math.isfinite(value))
    ]:
        raise InputError(*wrong)
    return {name: float(value) for name, value in given.items()}


class Undefined(ModelError):
    """A rate has no value at some point. An integrator may have only tried that point, and then steps shorter."""


@dataclass(frozen=True)
class System:
    """Equations in Cauchy form, x′ = rates(t, x).

    `values` gives everything that has a name, parameters included. `switches` change sign where the rates jump or
    bend. `pure` says that the rates are known to read nothing but the time, the variables and the parameters. The last
    `counters` of the variables only add up flows.
    """

    name: str
    variables: Sequence[str]
    rates: Callable[[float, Floats], Floats]
    values: Callable[[float, Floats], Mapping[str, float]]
    switches: Sequence[Condition] = ()
    pure: bool = False
    counters: int = 0

    def culprit(self, scores: Floats) -> int:
        """The variable to name in a message: the one with the highest score among those that the user declared."""
        return int(scores[: len(scores) - self.counters].argmax())

    def failure(self, time: float, cause: object) -> ModelError:
        return ModelError(f"{self.name}, at time {time:.9g}: {cause}")
