"""The types of a network scenario's values: quantities with units, distributions of them, and DSCP codes."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema

from actors.errors import InputError, suggest
from actors.models.network.units import Dimension, quantity
from actors.sampling.distribution import Distribution
from actors.sampling.notation import as_distribution, json_schema

_CODE_POINTS = {
    "BE": 0,
    "EF": 46,
    **{f"CS{level}": 8 * level for level in range(8)},
    **{f"AF{group}{drop}": 8 * group + 2 * drop for group in range(1, 5) for drop in range(1, 4)},
}
_PURE_NUMBERS = ("shape", "k", "probabilities", "rate")
_NUMBER_OR_TEXT = {"type": ["number", "string"]}
_SCHEMA = WithJsonSchema(_NUMBER_OR_TEXT)


def _with_units(value: Any, dimension: Dimension) -> Any:
    if isinstance(value, Mapping):
        return {key: each if key in _PURE_NUMBERS else _with_units(each, dimension) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_units(each, dimension) for each in value]
    return quantity(value, dimension, zero=True) if isinstance(value, str) else value


def law_of(value: Any, dimension: Dimension) -> Distribution:
    """A distribution of sizes or times, whose numbers may carry units."""
    law = as_distribution(_with_units(value, dimension)).nonnegative()
    if not law.mean > 0 or (dimension == "size" and law.cdf(0) > 0):
        raise InputError(f"a {dimension} here must be above 0")
    if law.mean < float("inf"):
        quantity(law.mean, dimension)
    return law


def _law_schema(node: Any) -> Any:
    if node == {"type": "number"}:
        return _NUMBER_OR_TEXT
    if isinstance(node, dict):
        return {key: _law_schema(each) for key, each in node.items()}
    return [_law_schema(each) for each in node] if isinstance(node, list) else node


def _buffer(value: Any) -> float | None:
    unlimited = value is None or value == float("inf") or (isinstance(value, str) and value.lower() == "unlimited")
    return None if unlimited else quantity(value, "size")


def code_point(value: Any) -> int:
    """A DSCP from its number, 0 to 63, or its name: BE, EF, CS0 to CS7, AF11 to AF43."""
    text = str(int(value) if isinstance(value, int) and not isinstance(value, bool) else value).strip().upper()
    if text in _CODE_POINTS:
        return _CODE_POINTS[text]
    if text.isascii() and text.isdecimal() and len(text) < 3 and int(text) < 64:
        return int(text)
    raise InputError(f"{value!r:.40} is not a DSCP, a number from 0 to 63 or a name{suggest(text, _CODE_POINTS)}")


def _profile_key(value: Any) -> str:
    return "marked" if str(value).lower() == "marked" else str(code_point(value))


_LAW = (PlainSerializer(lambda law: law.notation()), WithJsonSchema(_law_schema(json_schema())))

AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
Size = Annotated[float, PlainValidator(partial(quantity, dimension="size")), _SCHEMA]
SizeOrZero = Annotated[float, PlainValidator(partial(quantity, dimension="size", zero=True)), _SCHEMA]
Rate = Annotated[float, PlainValidator(partial(quantity, dimension="rate")), _SCHEMA]
RateOrZero = Annotated[float, PlainValidator(partial(quantity, dimension="rate", zero=True)), _SCHEMA]
Time = Annotated[float, PlainValidator(partial(quantity, dimension="time", zero=True)), _SCHEMA]
Duration = Annotated[float, PlainValidator(partial(quantity, dimension="time")), _SCHEMA]
Buffer = Annotated[float | None, PlainValidator(_buffer), _SCHEMA]
Sizes = Annotated[Distribution, PlainValidator(partial(law_of, dimension="size")), *_LAW]
Durations = Annotated[Distribution, PlainValidator(partial(law_of, dimension="time")), *_LAW]
CodePoint = Annotated[int, PlainValidator(code_point), _SCHEMA]
ProfileKey = Annotated[str, PlainValidator(_profile_key), WithJsonSchema({"type": "string"})]
