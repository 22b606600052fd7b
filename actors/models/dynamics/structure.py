"""How the parts of a stock-and-flow model fit together: their names, their order, and their mistakes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

import numpy as np
from pydantic import Field

from actors.errors import KeyPath, Problem, suggest
from actors.models.dynamics.conditions import equalities
from actors.models.dynamics.parts import Flow, Formula, Points, Stock, Threshold
from actors.models.dynamics.segment import Floats
from actors.sampling.distribution import Distribution
from actors.study.expressions.functions import FUNCTIONS, Function
from actors.study.expressions.names import name_mistakes
from actors.study.expressions.parser import is_name
from actors.study.expressions.tree import Expression
from actors.study.spec import Quantity, Spec

TIME = ("t", "time")
MOST_PARTS = 10_000


class Structure(Spec):
    """Stocks, the flows between them, and what the flows' formulas read."""

    stocks: Annotated[dict[str, Stock], Field(min_length=1, max_length=MOST_PARTS)]
    flows: Annotated[dict[str, Flow], Field(max_length=MOST_PARTS)] = {}  # noqa: RUF012
    auxiliaries: Annotated[dict[str, Formula], Field(max_length=MOST_PARTS)] = {}  # noqa: RUF012
    parameters: dict[str, Quantity] = {}  # noqa: RUF012
    tables: dict[str, Points] = {}  # noqa: RUF012
    thresholds: Annotated[dict[str, Threshold], Field(max_length=MOST_PARTS)] = {}  # noqa: RUF012

    def problems(self) -> Iterator[Problem]:
        formulas = Formulas(self)
        yield from self._name_problems()
        yield from self._stock_problems(formulas)
        readable = {*TIME, *self.stocks, *self.parameters, *formulas.by_name}
        limited = {
            name for name, flow in self.flows.items() if getattr(self.stocks.get(flow.source or ""), "nonnegative", 0)
        }
        for name, formula in formulas.by_name.items():
            if isinstance(formula, Expression):
                mistakes = name_mistakes(formula, readable, None, formulas.functions)
                mistakes += [
                    f"reads the flow {flow!r}, which is cut back when its stock is empty, after all formulas are "
                    "computed; move that flow's formula to an auxiliary, and read the auxiliary"
                    for flow in sorted(formula.reads & limited)
                ]
                yield from (Problem(mistake, self._path(name)) for mistake in mistakes)
        if loop := formulas.loop:
            cause = f"{loop[0]!r} depends on itself at every moment, from time 0 on: {' → '.join(loop)}"
            yield Problem(f"{cause}; a loop needs a stock in it", self._path(loop[0]))
        for name, threshold in self.thresholds.items():
            mistakes = name_mistakes(threshold.when, readable, None, formulas.functions)
            if not (loop or self.steps_discretely):
                mistakes += [
                    f"`{test}` holds only for an instant, which may be missed; write >= or <="
                    for test in equalities(threshold.when, formulas.moves)
                ]
            yield from (Problem(mistake, ("thresholds", name, "when")) for mistake in mistakes)
            mistakes = name_mistakes(threshold.do, readable, {*self.stocks, *self.parameters}, formulas.functions)
            yield from (Problem(mistake, ("thresholds", name, "do")) for mistake in mistakes)

    @property
    def steps_discretely(self) -> bool:
        """Whether the values stand still between ticks, so that they can be tested for equality."""
        return False

    def _path(self, name: str) -> KeyPath:
        return ("flows", name, "rate") if name in self.flows else ("auxiliaries", name)

    def _name_problems(self) -> Iterator[Problem]:
        taken = dict.fromkeys(TIME, "the time")
        for section in ("stocks", "flows", "auxiliaries", "parameters", "tables"):
            for name in getattr(self, section):
                if not is_name(name):
                    mend = "use letters, digits and _, begin with a letter, and avoid and, or, not, if, else and pi"
                    yield Problem(f"a formula could not refer to {name!r}; {mend}", (section, name))
                elif name in taken or (section == "tables" and name in FUNCTIONS):
                    yield Problem(f"{name!r} already names {taken.get(name, 'a function')}; rename it", (section, name))
                taken.setdefault(name, f"one of the {section}")

    def _stock_problems(self, formulas: Formulas) -> Iterator[Problem]:
        for name, stock in self.stocks.items():
            if isinstance(stock.initial, Expression):
                for mistake in name_mistakes(stock.initial, self.parameters, None, formulas.functions):
                    yield Problem(f"an initial value can read only parameters: {mistake}", ("stocks", name, "initial"))
            elif stock.nonnegative and stock.initial.support[0] < 0:
                yield Problem("can be below 0, but the stock is `nonnegative`", ("stocks", name, "initial"))
        for name, flow in self.flows.items():
            for end, stock_name in (("source", flow.source), ("target", flow.target)):
                if stock_name is not None and stock_name not in self.stocks:
                    yield Problem(
                        f"unknown stock {stock_name!r}{suggest(stock_name, self.stocks)}", ("flows", name, end)
                    )
            if flow.source == flow.target:
                mend = "give it a `source` or a `target`" if flow.source is None else "its two ends must differ"
                yield Problem(f"the flow changes no stock; {mend}", ("flows", name))

    def is_random(self) -> bool:
        """Whether any parameter or initial value is drawn."""
        laws = [*self.parameters.values(), *(stock.initial for stock in self.stocks.values())]
        return any(isinstance(law, Distribution) and not law.is_constant for law in laws)


class Formulas:
    """The flows and auxiliaries of a structure, in an order in which each comes after those that it reads."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.by_name: dict[str, Formula] = structure.auxiliaries | {n: flow.rate for n, flow in structure.flows.items()}
        self.corners = {name: [x for x, _ in points] for name, points in structure.tables.items()}
        tables = {name: Function(partial(_look_up, *np.array(points).T)) for name, points in structure.tables.items()}
        self.functions: Mapping[str, Function] = {**FUNCTIONS, **tables}
        needs = {
            name: sorted(formula.reads & self.by_name.keys()) if isinstance(formula, Expression) else []
            for name, formula in self.by_name.items()
        }
        self.ordered: list[tuple[str, Formula]] = []
        self.loop: list[str] = []
        try:
            self.ordered = [(name, self.by_name[name]) for name in TopologicalSorter(needs).static_order()]
        except CycleError as error:
            self.loop = error.args[1][::-1]

    @property
    def pure(self) -> bool:
        """Whether none of them is a Python function."""
        return all(isinstance(formula, Expression) for formula in self.by_name.values())

    @cached_property
    def _moving(self) -> set[str]:
        moving = {*TIME, *self.structure.stocks}
        for name, formula in self.ordered:
            if not isinstance(formula, Expression) or formula.reads & moving:
                moving.add(name)
        return moving

    def moves(self, expression: Expression) -> bool:
        """Whether it can change between events."""
        return not self._moving.isdisjoint(expression.reads)


def _look_up(arguments: Floats, values: Floats, at: float) -> float:
    return float(np.interp(at, arguments, values))
