"""The parts of an event graph as a file or a Python caller gives them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from actors.models.event_graph.flows import Flow
from actors.sampling.distribution import Distribution
from actors.sampling.notation import as_distribution, json_schema
from actors.study.spec import Number, Spec

Function = Callable[[Any], Any]


def _text(value: Any) -> str:
    if not isinstance(value, str | int | float | Flow):
        raise ValueError(f"expected text, not {'nothing' if value is None else f'{value!r:.60}'}; put it in quotes")
    return str(value)


def _texts(value: Any) -> Any:
    return () if value is None else (value,) if isinstance(value, str | Flow) else value


def _code(value: Any) -> tuple[str, ...] | Function:
    if callable(value):
        return value
    return tuple(map(_text, value)) if isinstance(value := _texts(value), list | tuple) else (_text(value),)


def _delay(value: Any) -> Distribution | Function:
    is_function = callable(value) and not hasattr(value, "cdf")
    return value if is_function else as_distribution(value).nonnegative()


_STRING = {"type": "string"}
_LINES = WithJsonSchema({"anyOf": [_STRING, {"type": "array", "items": _STRING}]})

Text = Annotated[str, PlainValidator(_text), WithJsonSchema({"type": ["string", "number"]})]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_texts), _LINES]
Code = Annotated[tuple[str, ...] | Function, PlainValidator(_code), _LINES]
Test = Annotated[str | Function, PlainValidator(lambda x: x if callable(x) else _text(x)), WithJsonSchema(_STRING)]
Delay = Annotated[
    Distribution | Function,
    PlainValidator(_delay),
    PlainSerializer(lambda delay: delay.notation() if isinstance(delay, Distribution) else delay),
    WithJsonSchema(json_schema()),
]


class Event(Spec):
    """What an event does: assignments, or a function of the state. Within an instant, lower priorities come first.

    `parameters` get their values from whoever schedules the event. `locals` begin at 0 in each occurrence.
    """

    shorthand: ClassVar[str | None] = "do"

    do: Code = ()
    parameters: Texts = ()
    locals: Texts = ()
    priority: Number = 0


class Expectation(Spec):
    """The mean that theory gives for a metric, and the absolute bias to allow."""

    shorthand: ClassVar[str | None] = "value"

    value: Text
    tolerance: Annotated[Number, Field(ge=0)] = 0
