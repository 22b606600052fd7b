"""The parts of a timed event graph: places, their holding times, and inputs."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from actors.errors import InputError
from actors.sampling.distributions import Distribution
from actors.sampling.notation import as_distribution, json_schema
from actors.study.spec import Amount, Number, Spec, Whole

Name = Annotated[str, Field(min_length=1)]
Moment = Annotated[Number, Field(ge=0, le=1e150)]
Tokens = Annotated[Whole, Field(ge=0, le=10**9)]


class Interval(Spec):
    """A time that is known only to lie between two ends."""

    interval: tuple[Moment, Moment]

    @model_validator(mode="before")
    @classmethod
    def _two_ends(cls, raw: Any) -> Any:
        if isinstance(raw, Mapping) and not (isinstance(ends := raw.get("interval"), list | tuple) and len(ends) == 2):
            raise ValueError("write it as {interval: [low, high]}")
        return raw

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.interval[0] > self.interval[1]:
            raise ValueError("an interval's low end comes first: write [{1:g}, {0:g}]".format(*self.interval))
        return self


def _as_time(value: Any) -> Distribution | Interval:
    if isinstance(value, Interval):
        return value
    if isinstance(value, Mapping) and any(str(key).lower().startswith("int") for key in value):
        return Interval.parse(value)
    if isinstance(value, list | tuple):
        raise InputError("a list is not a time; write {interval: [low, high]} or {uniform: [low, high]}")
    return as_distribution(value).nonnegative()


_ENDS = {"type": "array", "items": {"type": "number", "minimum": 0}, "minItems": 2, "maxItems": 2}
_INTERVAL = {"type": "object", "properties": {"interval": _ENDS}, "required": ["interval"]}

Time = Annotated[
    Distribution | Interval,
    PlainValidator(_as_time),
    PlainSerializer(lambda time: time.model_dump() if isinstance(time, Interval) else time.notation()),
    WithJsonSchema({"anyOf": [*json_schema()["anyOf"], _INTERVAL]}),
]


class Place(Spec):
    """Each firing of `source` puts a token here, which `target` can use after `time`. `tokens` are ready at 0."""

    source: Name
    target: Name
    time: Time = Field(default=0)  # type: ignore[assignment]
    tokens: Tokens = 0
    name: str = ""


class Input(Spec):
    """When an input fires: at `times`, or from `first` on with the gap `every`. With neither it is never late."""

    shorthand: ClassVar[str | None] = "times"

    times: Annotated[tuple[Moment, ...], Field(min_length=1)] | None = None
    every: Amount | None = None
    first: Moment = 0

    @model_validator(mode="after")
    def _one_timetable(self) -> Self:
        if self.times is not None and (self.every is not None or self.first):
            raise ValueError("give either `times`, or `every` and `first`, but not both")
        for earlier, later in pairwise(self.times or ()):
            if later < earlier:
                raise ValueError(f"times must not go backward, but {later:g} follows {earlier:g}")
        return self
