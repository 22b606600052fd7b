"""Turns stocks and flows into equations: each stock gains what flows in and loses what flows out."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from actors.errors import InputError, ModelError
from actors.models.dynamics.conditions import switches
from actors.models.dynamics.parts import Formula
from actors.models.dynamics.segment import Floats
from actors.models.dynamics.structure import TIME, Formulas
from actors.models.dynamics.system import State, System, Undefined
from actors.study.expressions.closures import Compiled, EvaluationError, compile_expression
from actors.study.expressions.tree import Expression

# Empty stocks that feed each other in a circle settle by a geometric series.
_EXTRA_PASSES = 200


class Balances:
    """The variables are the stocks, and then the total of each flow so far.

    `parameters` is shared with whoever changes them. `ran_dry` is the earliest time at which a flow was cut back.
    """

    def __init__(self, formulas: Formulas, parameters: Mapping[str, float], step: float | None) -> None:
        structure = formulas.structure
        self._formulas, self._parameters, self._step = formulas, parameters, step
        self._stocks, self._flows = list(structure.stocks), list(structure.flows)
        self._floored = [name for name, stock in structure.stocks.items() if stock.nonnegative]
        self._steps = {name: self._compiled(formula) for name, formula in formulas.ordered}
        self._pure = formulas.pure
        # The world outside takes the place after the last stock.
        places: dict[str | None, int] = {name: place for place, name in enumerate([*self._stocks, None])}
        self._sources = np.array([places[flow.source] for flow in structure.flows.values()], dtype=int)
        self._targets = np.array([places[flow.target] for flow in structure.flows.values()], dtype=int)
        self._ends = {stock: list[tuple[str, float]]() for stock in self._floored}
        for name, flow in structure.flows.items():
            for stock, sign in ((flow.source, -1.0), (flow.target, 1.0)):
                if stock in self._ends:
                    self._ends[stock].append((name, sign))
        self.ran_dry = math.inf

    def compile(self, expression: Expression) -> Compiled:
        return compile_expression(expression, None, self._formulas.functions)

    def system(self, name: str) -> System:
        formulas = self._formulas
        written = [formula for formula in formulas.by_name.values() if isinstance(formula, Expression)]
        bends = [
            each for formula in written for each in switches(formula, self.compile, formulas.moves, formulas.corners)
        ]
        variables = [*self._stocks, *(f"{flow}.total" for flow in self._flows)]
        return System(name, variables, self.rates, self.values, bends, self._pure, len(self._flows))

    def values(self, time: float, variables: Floats) -> dict[str, float]:
        values = {} if self._pure else _OnDemand(self._steps)
        values.update(self._parameters)
        values.update(zip(self._stocks, variables.tolist(), strict=False))
        values[TIME[0]] = values[TIME[1]] = time
        for name in self._floored:
            if values[name] < 0:
                # The step that empties a stock overshoots by a rounding error.
                values[name] = 0.0
        for name, compute in self._steps.items():
            if name not in values:
                values[name] = _computed(name, compute, values)
        if self._floored:
            self._cut_back(time, values)
        return values

    def rates(self, time: float, variables: Floats) -> Floats:
        values = self.values(time, variables)
        flows, size = np.array([values[name] for name in self._flows]), len(self._stocks) + 1
        net = np.bincount(self._targets, flows, size) - np.bincount(self._sources, flows, size)
        return np.concatenate((net[:-1], flows))

    def _cut_back(self, time: float, values: dict[str, float]) -> None:
        for _ in range(len(self._floored) + _EXTRA_PASSES):
            settled = True
            for stock, ends in self._ends.items():
                if self._step is None and values[stock] > 0:
                    continue
                gains = [(flow, sign * values[flow]) for flow, sign in ends]
                asked = -sum(gain for _, gain in gains if gain < 0)
                available = sum(gain for _, gain in gains if gain > 0)
                if self._step is not None:
                    # A hair more than it holds, so that rounding leaves nothing behind.
                    available += values[stock] / self._step * (1 + 1e-14)
                if asked > available * (1 + 1e-14):
                    settled, self.ran_dry = False, min(self.ran_dry, time)
                    values.update((flow, values[flow] * (available / asked)) for flow, gain in gains if gain < 0)
            if settled:
                return

    def _compiled(self, formula: Formula) -> Compiled:
        if isinstance(formula, Expression):
            return self.compile(formula)
        return lambda values: formula(values[TIME[0]], State(values))


def _computed(name: str, compute: Compiled, values: Mapping[str, float]) -> float:
    try:
        value: Any = compute(values)
    except InputError:
        raise
    except (EvaluationError, ArithmeticError, ValueError) as error:
        raise Undefined(f"{name!r} has no value: {error}") from error
    if type(value) is not float and not isinstance(value, Real | np.bool_ | complex):
        raise ModelError(f"the function for {name!r} must return a number, not {value!r:.60}")
    if isinstance(value, complex) or not math.isfinite(value):
        raise Undefined(f"{name!r} blows up: its value is {value}")
    return float(value)


class _OnDemand(dict[str, float]):
    """Computes a formula when it is first read, because a Python function doesn't say beforehand what it reads."""

    def __init__(self, steps: Mapping[str, Callable[[Any], float]]) -> None:
        self._steps = steps
        self._open: list[str] = []

    def __missing__(self, name: str) -> float:
        compute = self._steps[name]
        if name in self._open:
            loop = " → ".join([*self._open[self._open.index(name) :], name])
            raise ModelError(
                f"{name!r} depends on itself at time {self[TIME[0]]:.9g}: {loop}; a loop needs a stock in it"
            )
        self._open.append(name)
        self[name] = value = _computed(name, compute, self)
        self._open.pop()
        return value
