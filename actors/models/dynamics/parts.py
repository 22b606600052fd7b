"""The parts of a stock-and-flow model, as a file or Python gives them."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from actors.sampling.distribution import Distribution
from actors.sampling.notation import as_distribution, json_schema
from actors.study.expressions.parser import parse_assignments, parse_expression
from actors.study.expressions.tree import Assignments, Expression
from actors.study.spec import Number, Spec

Function = Callable[..., float]


def _expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise ValueError(f"expected a finite number, not {value}")
        return parse_expression(str(value))
    if not isinstance(value, str):
        raise ValueError(f"expected a number or a formula such as '0.1 * tank', not {value!r:.60}")
    return parse_expression(value)


def _assignments(value: Any) -> Assignments:
    if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
        value = "; ".join(value)
    if not isinstance(value, str | Assignments):
        raise ValueError(f"expected assignments such as 'inflow = 0', not {value!r:.60}")
    return parse_assignments(value) if isinstance(value, str) else value


def _increasing(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    for (before, _), (after, _) in pairwise(points):
        if after <= before:
            raise ValueError(f"a table's arguments must increase, but {after:g} comes after {before:g}")
    return points


_TEXT = PlainSerializer(str)
_NUMBER_OR_TEXT = WithJsonSchema({"type": ["string", "number"]})

Formula = Annotated[
    Expression | Function,
    PlainValidator(lambda value: value if callable(value) else _expression(value)),
    _TEXT,
    _NUMBER_OR_TEXT,
]
Initial = Annotated[
    Expression | Distribution,
    PlainValidator(lambda value: _expression(value) if isinstance(value, str | Expression) else as_distribution(value)),
    PlainSerializer(lambda value: str(value) if isinstance(value, Expression) else value.notation()),
    WithJsonSchema({"anyOf": [{"type": "string"}, json_schema()]}),
]
Points = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=2), AfterValidator(_increasing)]


class Stock(Spec):
    """An amount that flows fill and drain.

    `initial` is a number, a distribution, or a formula of the parameters. A `nonnegative` stock that is empty gives
    out no more than comes in, shared in proportion to the rates asked.
    """

    shorthand: ClassVar[str | None] = "initial"

    initial: Initial
    nonnegative: bool = False

    @model_validator(mode="before")
    @classmethod
    def _expand_distribution(cls, value: Any) -> Any:
        if isinstance(value, dict) and len(value) == 1 and isinstance(next(iter(value.values())), dict | list | tuple):
            return value if value.keys() & cls.model_fields else {"initial": value}
        return value


class Flow(Spec):
    """Moves an amount from the stock `source` to the stock `target`. Where one is left out, it is the world outside.

    `rate` is a formula, or in Python also a function of (t, x). At a negative rate the flow runs backwards.
    """

    rate: Formula
    source: str | None = None
    target: str | None = None


class Threshold(Spec):
    """An event at each moment when the condition `when` comes true, which makes the assignments `do`."""

    shorthand: ClassVar[str | None] = "when"

    when: Annotated[Expression, PlainValidator(_expression), _TEXT, WithJsonSchema({"type": "string"})]
    do: Annotated[Assignments, PlainValidator(_assignments), _TEXT, WithJsonSchema({"type": ["string", "array"]})] = (
        Assignments()
    )
