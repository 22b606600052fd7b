"""What can be said of an expression when random draws, and some variables, are not known."""

from __future__ import annotations

from functools import cache
from math import inf

from actors.models.event_graph.program import Values
from actors.models.event_graph.structure import Structure
from actors.sampling.distributions import Distribution
from actors.study.expressions.closures import Compiled, compile_expression
from actors.study.expressions.tree import Binary, Expression, Name

Range = tuple[float, float]


class Knowledge:
    """`values` lacks the names that are not known. Reading one of those, or a random delay, raises KeyError."""

    def __init__(self, structure: Structure) -> None:
        self.values, self._sources = Values(structure), structure.sources
        self._compiled = cache(compile_expression)

    def value(self, expression: Expression) -> float | None:
        compiled: Compiled = self._compiled(expression)
        try:
            return compiled(self.values)
        except KeyError:
            return None

    def holds(self, condition: Expression) -> bool | None:
        """True or False if that follows from what is known."""
        if isinstance(condition, Binary) and condition.operator in ("and", "or"):
            parts, decisive = [], condition.operator == "or"
            for part in condition.parts:
                parts.append(self.holds(part))
                if parts[-1] is decisive:
                    return decisive
            return None if None in parts else not decisive
        return None if (value := self.value(condition)) is None else bool(value)

    def range(self, expression: Expression) -> Range:
        """Ends between which the value must lie."""
        if (value := self.value(expression)) is not None:
            return value, value
        match expression:
            case Name(name) if isinstance(law := self._sources.get(name), Distribution):
                return law.support
            case Binary("+" | "*" as operator, left, right):
                (a, b), (c, d) = self.range(left), self.range(right)
                if operator == "+":
                    return a + c, b + d
                if a >= 0 and c >= 0:
                    return a * c, b * d if b and d else 0.0
        return -inf, inf
