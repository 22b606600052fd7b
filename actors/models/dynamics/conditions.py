"""Turns formulas into margins: numbers that pass through zero where a condition changes or a formula bends."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from actors.models.dynamics.system import Condition
from actors.study.expressions.closures import EvaluationError
from actors.study.expressions.tree import Binary, Call, Comparison, Expression, Name, Number, Unary

Compiler = Callable[[Expression], Callable[[Any], float]]
Moves = Callable[[Expression], bool]

_JUST_BELOW_ZERO = -1e-300


def as_condition(node: Expression, compiled: Compiler) -> Condition:
    """The margin of a condition. A part that is no inequality gives +1 or −1."""
    if isinstance(node, Comparison) and not {"==", "!="} & set(node.operators):
        links = zip(node.operators, pairwise(map(compiled, node.operands)), strict=True)
        parts = [_inequality(operator, *sides) for operator, sides in links]
        return parts[0] if len(parts) == 1 else lambda time, values: min(part(time, values) for part in parts)
    if isinstance(node, Unary) and node.operator == "not":
        inner = as_condition(node.operand, compiled)

        def negated(time: float, values: Mapping[str, float]) -> tuple[float, float]:
            gap, size = inner(time, values)
            return -gap or _JUST_BELOW_ZERO, size

        return negated
    if isinstance(node, Binary) and node.operator in ("and", "or"):
        return _joined(node.operator == "and", as_condition(node.left, compiled), as_condition(node.right, compiled))
    truth = compiled(node)
    return lambda time, values: (1.0 if truth(values) else -1.0, 1.0)


def _inequality(operator: str, left: Callable[[Any], float], right: Callable[[Any], float]) -> Condition:
    greater, lesser = (left, right) if operator[0] == ">" else (right, left)
    at_equality = 0.0 if operator.endswith("=") else _JUST_BELOW_ZERO

    def margin(time: float, values: Mapping[str, float]) -> tuple[float, float]:
        high, low = greater(values), lesser(values)
        return high - low or at_equality, max(abs(high), abs(low))

    return margin


def _joined(both: bool, left: Condition, right: Condition) -> Condition:
    def margin(time: float, values: Mapping[str, float]) -> tuple[float, float]:
        first = left(time, values)
        try:
            return (min if both else max)(first, right(time, values))
        except EvaluationError:
            # The left side may be a guard, as in `x > 0 and 1 / x < 2`.
            if (first[0] >= 0) == both:
                raise
            return first

    return margin


def equalities(node: Expression, moves: Moves) -> Iterator[Comparison]:
    """The tests for equality of a quantity that moves. They hold for an instant, and no float may fall on it."""
    for part in node.walk():
        if isinstance(part, Comparison) and "==" in part.operators and any(map(moves, part.operands)):
            yield part


def levels(node: Expression, moves: Moves) -> Iterator[tuple[str, Expression]]:
    """Each name that the condition compares with a quantity that stands still, and that quantity."""
    for part in node.walk():
        for pair in pairwise(part.operands) if isinstance(part, Comparison) else ():
            yield from (
                (one.name, other) for one, other in (pair, pair[::-1]) if isinstance(one, Name) and not moves(other)
            )


def switches(
    formula: Expression, compiled: Compiler, moves: Moves, corners: Mapping[str, Sequence[float]]
) -> Iterator[Condition]:
    """Margins that change sign wherever the formula jumps or bends. `corners` holds each table's arguments.

    Those of the inner parts come first, since the margins of the outer ones jump there.
    """
    for node in filter(moves, reversed(list(formula.walk()))):
        for left, right in _meetings(node):
            if moves(left) or moves(right):
                yield _inequality(">=", compiled(left), compiled(right))
        if (counter := _counter(node)) is not None:
            yield _at_whole_numbers(compiled(counter))
        if isinstance(node, Call) and node.function in corners and len(points := corners[node.function]) > 1:
            yield _at_whole_numbers(_place_among(compiled(node.arguments[0]), points))


def _meetings(node: Expression) -> list[tuple[Expression, Expression]]:
    """The pairs of quantities at whose meeting the node takes another branch."""
    match node:
        case Comparison(_, operands):
            return list(pairwise(operands))
        case Call("min" | "max" | "clip", arguments):
            return list(combinations(arguments, 2))
        case Call("abs" | "sign", (argument,)):
            return [(argument, Number(0.0))]
    return []


def _counter(node: Expression) -> Expression | None:
    """The quantity at whose whole values the node jumps."""
    match node:
        case Call("floor" | "ceil", (argument,)):
            return argument
        case Call("round", (argument,)):
            return Binary("+", argument, Number(0.5))
        case Binary("%" | "//", left, right):
            return Binary("/", left, right)
    return None


def _place_among(argument: Callable[[Any], float], points: Sequence[float]) -> Callable[[Any], float]:
    span = points[-1] - points[0]
    known = np.array([points[0] - span, *points, points[-1] + span])
    places = np.array([-0.5, *range(len(points)), len(points) - 0.5])
    return lambda values: float(np.interp(argument(values), known, places))


def _at_whole_numbers(counter: Callable[[Any], float]) -> Condition:
    def margin(time: float, values: Mapping[str, float]) -> tuple[float, float]:
        whole, part = divmod(counter(values), 1.0)
        wave = math.sin(math.pi * part)
        return (-wave or _JUST_BELOW_ZERO) if whole % 2 else wave, 1.0 + abs(whole)

    return margin
