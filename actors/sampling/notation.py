"""Distributions as scenario files write them: `4`, `{exponential: {mean: 4}}`, `{pert: [1, 2, 5]}`."""

import inspect
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

from actors.errors import InputError, suggest
from actors.sampling import distributions
from actors.sampling.distribution import Constant, Distribution, FromScipy

_NUMERAL = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_FAMILIES: dict[str, type[Distribution]] = {
    name.lower(): getattr(distributions, name)
    for name in distributions.__all__
    if name not in ("Constant", "Distribution")
}


def as_distribution(value: Any) -> Distribution:
    """The distribution that a number, the notation, one of our distributions or one of SciPy's stands for."""
    if isinstance(value, Distribution):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return Constant(value)  # type: ignore[arg-type]
    if isinstance(value, str) and _NUMERAL.fullmatch(value):  # generated JSON often quotes its numbers
        return Constant(float(value))
    if isinstance(value, Mapping):
        law = _from_notation(value)
        return Constant(law.mean) if law.is_constant else law
    if hasattr(value, "support") and (hasattr(value, "ppf") or hasattr(value, "icdf")):
        return FromScipy(value)
    shown = "nothing" if value is None else f"{value!r:.60}"
    raise InputError(f"expected a number or a distribution such as {{exponential: {{mean: 4}}}}, not {shown}")


def _from_notation(value: Mapping[Any, Any]) -> Distribution:
    if len(value) != 1:
        keys = ", ".join(map(str, value)) or "none"
        raise InputError(f"a distribution has one key, its family, as in {{uniform: [1, 2]}}; this has {keys}")
    ((key, given),) = value.items()
    family: Any = _FAMILIES.get(str(key).strip().lower())
    if family is None:
        raise InputError(f"unknown distribution {key!r}{suggest(key, _FAMILIES)}")
    names = list(inspect.signature(family).parameters)
    if isinstance(given, Mapping):
        for name in given:
            if name not in names:
                raise InputError(f"{key} has no parameter {name!r}{suggest(name, names)}")
        if family is distributions.Exponential or len(given) == len(names):
            return family(**given)
    elif family is distributions.Empirical:
        return family(given)
    elif family._as_list and isinstance(given, list | tuple) and len(given) == len(names):
        return family(*given)
    raise InputError(f"write it as {{{key}: {_form(family, names)}}}")


def _form(family: type[Distribution], names: list[str]) -> str:
    if family is distributions.Exponential:
        return "{mean: …}} or {exponential: {rate: …}"
    return f"[{', '.join(names)}]" if family._as_list else "{" + ", ".join(f"{name}: …" for name in names) + "}"


def json_schema() -> dict[str, Any]:
    """The notation as JSON Schema."""
    number = {"type": "number"}
    numbers = {"type": "array", "items": number, "minItems": 1}

    def closed(properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "object", "properties": properties, "additionalProperties": False}

    def parameters(family: type[Distribution]) -> dict[str, Any]:
        names = list(inspect.signature(family).parameters)
        if family is distributions.Empirical:
            return numbers
        named = closed(dict.fromkeys(names, numbers if family is distributions.Table else number))
        if family is distributions.Exponential:
            return named | {"minProperties": 1, "maxProperties": 1}
        named["required"] = names
        listed = numbers | {"minItems": len(names), "maxItems": len(names)}
        return {"anyOf": [listed, named]} if family._as_list else named

    families = closed({key: parameters(family) for key, family in _FAMILIES.items()})
    return {"anyOf": [number, families | {"minProperties": 1, "maxProperties": 1}]}
