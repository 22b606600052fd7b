"""Builds and compares the expressions of an event graph without going back to text."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import reduce
from typing import Any

from actors.study.expressions.tree import Binary, Comparison, Expression, Name, Number, Unary

TRUE = Number(1.0)

_ORDERS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


def rewrite(node: Expression, swap: Callable[[Expression], Expression | None]) -> Expression:
    """The tree with each node replaced by what `swap` gives for it, if it gives anything."""

    def visit(part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple(map(visit, part))
        return rewrite(part, swap) if isinstance(part, Expression) else part

    return swap(node) or replace(node, **{field.name: visit(getattr(node, field.name)) for field in fields(node)})


def renamed(node: Expression, names: Mapping[str, str]) -> Expression:
    return rewrite(node, lambda part: Name(names.get(part.name, part.name)) if isinstance(part, Name) else None)


def every(parts: Sequence[Expression]) -> Expression:
    return _joined("and", [part for part in parts if part != TRUE] or [TRUE])


def either(parts: Sequence[Expression]) -> Expression:
    return TRUE if TRUE in parts else _joined("or", parts)


def _joined(operator: str, parts: Sequence[Expression]) -> Expression:
    # A long list is halved, to keep the tree shallow.
    if (half := len(parts) // 2) > 2:
        return Binary(operator, _joined(operator, parts[:half]), _joined(operator, parts[half:]))
    return reduce(lambda left, right: Binary(operator, left, right), parts)


def conjuncts(node: Expression) -> list[Expression]:
    """The parts that must all hold for the expression to hold."""
    if isinstance(node, Binary) and node.operator == "and":
        return conjuncts(node.left) + conjuncts(node.right)
    return [node]


def contradict(one: Expression, other: Expression) -> bool:
    """Whether the two can be seen never to hold together, as `n < 3` and `n >= 3`, or `busy` and `not busy`."""
    if one == Unary("not", other) or other == Unary("not", one):
        return True
    if not (isinstance(one, Comparison) and isinstance(other, Comparison) and len(one.operands + other.operands) == 4):
        return False
    mine, theirs = _ORDERS[one.operators[0]], _ORDERS[other.operators[0]]
    (left, low), (right, high) = one.operands, other.operands
    if left == right and isinstance(low, Number) and isinstance(high, Number) and low != high:
        below, above = (mine, theirs) if low.value < high.value else (theirs, mine)
        return 1 not in below and -1 not in above
    return one.operands == other.operands and not mine & theirs
