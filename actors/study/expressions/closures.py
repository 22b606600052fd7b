"""Turns a tree into nested closures, with the parts that read no variable computed once."""

import math
import operator
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from actors.errors import InputError, ModelError
from actors.study.expressions.functions import FUNCTIONS, Function
from actors.study.expressions.names import call_mistake, name_mistakes
from actors.study.expressions.tree import (
    Assignments,
    Binary,
    Call,
    Comparison,
    Conditional,
    Expression,
    Name,
    Number,
    Unary,
)

Compiled = Callable[[Any], float]

_RELATIONS: Mapping[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
# math.pow overflows at once where ** on integers would compute for ever, and never gives a complex number.
_FALLIBLE: Mapping[str, Callable[[float, float], float]] = {
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": math.pow,
}


class EvaluationError(ModelError):
    """An expression has no value, such as `1 / x` at x = 0. The caller adds where and when."""


def compile_expression(
    expression: Expression,
    slots: Mapping[str, Hashable] | None = None,
    functions: Mapping[str, Function] = FUNCTIONS,
) -> Compiled:
    """A function of `values` that computes the expression, or raises `EvaluationError`.

    A variable is read as `values[slots[name]]`, or as `values[name]` without `slots`. A sum or a product may
    overflow to infinity. `InputError` is raised now for a name that is not in `slots` or in `functions`.
    """
    if mistakes := name_mistakes(expression, expression.reads if slots is None else slots, None, functions):
        raise InputError(*mistakes)
    return _closure(_Compiler(slots, functions).build(expression))


def compile_assignments(
    assignments: Assignments,
    slots: Mapping[str, Hashable] | None = None,
    functions: Mapping[str, Function] = FUNCTIONS,
) -> Callable[[Any], None]:
    """A function that makes the assignments in `values`. It raises `EvaluationError` rather than store NaN or inf."""
    known = assignments.reads | assignments.writes if slots is None else slots
    if mistakes := name_mistakes(assignments, known, None, functions):
        raise InputError(*mistakes)
    compiler = _Compiler(slots, functions)
    steps = [(compiler.slot(step.target), _closure(compiler.build(step.result)), step) for step in assignments.steps]
    isfinite = math.isfinite

    def assign(values: Any) -> None:
        for slot, compute, step in steps:
            value = compute(values)
            if not isfinite(value):
                raise EvaluationError(f"`{step}` makes {step.target} {value}, which is not a finite number")
            values[slot] = value

    return assign


def check_constants(expression: Expression) -> None:
    """Raise `InputError` if a part that reads no variable has no finite value, as in `9 ** 9 ** 9` or `1 / 0`."""
    _Compiler(None, FUNCTIONS).build(expression)


def _closure(built: Compiled | float) -> Compiled:
    return built if callable(built) else lambda values: built


def _failure(node: Expression, error: Exception, *arguments: float) -> EvaluationError:
    if isinstance(error, ZeroDivisionError):
        return EvaluationError(f"`{node}` divides by zero")
    cause = "is too large" if isinstance(error, OverflowError) else "is not defined"
    return EvaluationError(f"`{node}` {cause} at {', '.join(f'{argument:g}' for argument in arguments)}")


@dataclass(frozen=True)
class _Compiler:
    slots: Mapping[str, Hashable] | None
    functions: Mapping[str, Function]

    def slot(self, name: str) -> Hashable:
        return name if self.slots is None else self.slots[name]

    def build(self, node: Expression) -> Compiled | float:
        """The node's value if it is a constant, or else its closure."""
        if isinstance(node, Number):
            return float(node.value)
        if isinstance(node, Name):
            return operator.itemgetter(self.slot(node.name))
        parts = [self.build(part) for part in node.parts]
        if isinstance(node, Call) and call_mistake(node, self.functions):
            # Reached only from check_constants, which can't know the functions that a model adds.
            return lambda values: math.nan
        closure = self.combine(node, parts)
        if any(map(callable, parts)) or (isinstance(node, Call) and not self.is_pure(node.function)):
            return closure
        try:
            value = closure(None)
        except EvaluationError as error:
            raise InputError(str(error)) from None
        if not math.isfinite(value):
            raise InputError(f"`{node}` is too large: numbers end near 1.8e308")
        return value

    def is_pure(self, function: str) -> bool:
        """A function that a model adds may draw random numbers, so only the built-in ones are computed ahead."""
        return self.functions[function] is FUNCTIONS.get(function)

    def combine(self, node: Expression, parts: list[Compiled | float]) -> Compiled:
        if isinstance(node, Binary):
            return _binary(node, *parts)
        if isinstance(node, Comparison):
            return _comparison(node, parts)
        closures = [_closure(part) for part in parts]
        if isinstance(node, Call):
            return _call(node, self.functions[node.function].compute, closures)
        if isinstance(node, Conditional):
            test, then, otherwise = closures
            return lambda values: then(values) if test(values) else otherwise(values)
        assert isinstance(node, Unary)
        (operand,) = closures
        if node.operator == "not":
            return lambda values: 0.0 if operand(values) else 1.0
        return operand if node.operator == "+" else lambda values: -operand(values)


def _binary(node: Binary, first: Compiled | float, second: Compiled | float) -> Compiled:
    left, right = _closure(first), _closure(second)
    match node.operator:
        case "+" if not callable(second):
            return lambda values: left(values) + second
        case "+":
            return lambda values: left(values) + right(values)
        case "-" if not callable(second):
            return lambda values: left(values) - second
        case "-":
            return lambda values: left(values) - right(values)
        case "*" if not callable(first):
            return lambda values: first * right(values)
        case "*":
            return lambda values: left(values) * right(values)
        case "and":
            return lambda values: 1.0 if left(values) and right(values) else 0.0
        case "or":
            return lambda values: 1.0 if left(values) or right(values) else 0.0
    return _call(node, _FALLIBLE[node.operator], [left, right])


def _comparison(node: Comparison, parts: list[Compiled | float]) -> Compiled:
    first = _closure(parts[0])
    links = [(_RELATIONS[sign], _closure(part)) for sign, part in zip(node.operators, parts[1:], strict=True)]
    if len(links) == 1:
        (holds, second), constant = links[0], parts[1]
        if not callable(constant):
            return lambda values: 1.0 if holds(first(values), constant) else 0.0
        return lambda values: 1.0 if holds(first(values), second(values)) else 0.0

    def chain(values: Any) -> float:
        left = first(values)
        for relation, operand in links:
            if not relation(left, right := operand(values)):
                return 0.0
            left = right
        return 1.0

    return chain


def _call(node: Expression, compute: Callable[..., float], arguments: list[Compiled]) -> Compiled:
    def of_two(values: Any) -> float:
        left, right = first(values), second(values)
        try:
            return compute(left, right)
        except (ArithmeticError, ValueError) as error:
            raise _failure(node, error, left, right) from None

    def of_any(values: Any) -> float:
        given = [argument(values) for argument in arguments]
        try:
            return compute(*given)
        except (ArithmeticError, ValueError) as error:
            raise _failure(node, error, *given) from None

    if len(arguments) != 2:
        return of_any
    first, second = arguments
    return of_two
