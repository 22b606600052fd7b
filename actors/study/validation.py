"""Pydantic's errors as our own problems, all of a scenario's mistakes at once."""

from __future__ import annotations

import difflib
import re
import typing
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError

from actors.errors import InputError, KeyPath, Problem, suggest

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

    from actors.study.spec import Spec

S = TypeVar("S", bound="Spec")

_EXPECTED = {
    "model_type": "keys and values",
    "model_attributes_type": "keys and values",
    "dict_type": "keys and values",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text",
    "float_type": "a number",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def validate(cls: type[S], raw: Any, into: S | None = None) -> S:
    """The spec that `raw` describes, or an `InputError` with the mistakes in its fields and those between them."""
    try:
        spec = cls.__pydantic_validator__.validate_python(raw, self_instance=into)
    except ValidationError as error:
        errors = error.errors(include_url=False)
        raise InputError(*_problems(cls, raw, errors), *_further_problems(cls, raw, errors)) from None
    if problems := list(spec.problems()):
        raise InputError(*problems)
    return spec


def _problems(cls: type[Spec], raw: Any, errors: list[ErrorDetails]) -> list[Problem]:
    # A union reports once for each of its members; the deepest report is from the member that the user meant.
    placed = [(_path(raw, error), error) for error in errors]
    ancestors = {path[:length] for path, _ in placed for length in range(len(path))}
    found: dict[KeyPath, list[Problem]] = {}
    for path, error in sorted(placed, key=lambda pair: pair[1]["type"] in _EXPECTED):
        if path not in found and not (path in ancestors and error["type"] in _EXPECTED):
            found[path] = list(_describe(cls, path, error))
    return [problem for problems in found.values() for problem in problems]


def _path(raw: Any, error: ErrorDetails) -> KeyPath:
    """The error's place among the user's own keys, without the labels that pydantic gives to members of unions."""
    path: list[str | int] = []
    for key in error["loc"]:
        if (isinstance(raw, Mapping) and key in raw) or (
            isinstance(raw, list | tuple) and isinstance(key, int) and key < len(raw)
        ):
            raw = raw[key]  # type: ignore[index]
            path.append(key)
    return (*path, error["loc"][-1]) if error["type"] == "missing" else tuple(path)


def _describe(cls: type[Spec], path: KeyPath, error: ErrorDetails) -> Iterator[Problem]:
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    shown = "nothing" if given is None else f"{given!r:.60}"
    if isinstance(cause := context.get("error"), InputError):
        yield from (Problem(each.message, (*path, *each.path), each.place) for each in cause.problems)
    elif cause is not None:
        yield Problem(str(cause), path)
    elif kind in ("extra_forbidden", "invalid_key"):
        yield Problem(f"unknown key{suggest(path[-1], _keys_at(cls, path[:-1]))}", path)
    elif kind == "missing":
        yield Problem("is missing; add it", path)
    elif kind in _EXPECTED:
        yield Problem(f"expected {_EXPECTED[kind]}, not {shown}", path)
    elif kind in ("too_short", "string_too_short") and context["min_length"] == 1:
        yield Problem("must not be empty", path)
    elif error["msg"].startswith("Input should"):
        yield Problem(f"{error['msg'].replace('Input should', 'must')}, not {shown}", path)
    else:
        yield Problem(error["msg"][:1].lower() + error["msg"][1:], path)


def _keys_at(cls: type[Spec], path: KeyPath) -> list[str]:
    """The keys that the specs at a path take."""

    def members(annotation: Any) -> Iterator[Any]:
        annotation = getattr(annotation, "__value__", annotation)
        origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
        if origin is typing.Annotated:
            yield from members(arguments[0])
        elif origin is typing.Union or origin is type(int | str):
            for argument in arguments:
                yield from members(argument)
        else:
            yield annotation

    def fields(annotation: Any) -> dict[str, Any]:
        if isinstance(annotation, type) and not typing.get_origin(annotation) and issubclass(annotation, BaseModel):
            return {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}
        return {}

    types: list[Any] = [cls]
    for key in path:
        inner = [each for outer in types for each in (fields(outer).get(str(key)), *typing.get_args(outer))]
        types = [member for each in inner for member in members(each)]
    return [name for each in types for name in fields(each)]


def _further_problems(cls: type[Spec], raw: Any, errors: list[ErrorDetails]) -> list[Problem]:
    """The mistakes between fields, looked for in copies whose faulty fields hold a stand-in.

    A stand-in can cause mistakes of its own, so only those that show with two different ones count.
    """
    # A patched copy is not a scenario that anyone wrote: whatever goes wrong with it, the real errors still stand.
    with suppress(Exception):
        second = set(_patched_problems(cls, _copy(raw), errors, 10**6))
        return [problem for problem in _patched_problems(cls, _copy(raw), errors, 1) if problem in second]
    return []


def _patched_problems(cls: type[Spec], raw: Any, errors: list[ErrorDetails], stand_in: int) -> list[Problem]:
    patched: set[KeyPath] = set()
    for _ in range(5):
        for path, error in {_path(raw, error): error for error in errors}.items():
            with suppress(LookupError, TypeError):
                _patch(cls, raw, path, error, None if path in patched else stand_in)
            patched.add(path)
        try:
            spec = cls.__pydantic_validator__.validate_python(raw)
        except ValidationError as error:
            errors = error.errors(include_url=False)
        else:
            keys = {path[-1] for path in patched if path and isinstance(path[-1], str)}
            return [problem for problem in spec.problems() if not _caused(problem, patched, keys)]
    return []


def _patch(cls: type[Spec], raw: Any, path: KeyPath, error: ErrorDetails, stand_in: int | None) -> None:
    """Mend a misspelt key, or put the stand-in at the path; with none, drop the key."""
    for key in path[:-1]:
        raw = raw[key]
    key = path[-1]
    if error["type"] == "extra_forbidden":
        value = raw.pop(key)
        for meant in difflib.get_close_matches(str(key), _keys_at(cls, path[:-1]), n=1):
            raw.setdefault(meant, value)
    elif stand_in is None:
        del raw[key]
    elif error["type"] == "missing":
        raw.setdefault(key, stand_in)
    else:
        raw[key] = stand_in


def _caused(problem: Problem, patched: set[KeyPath], keys: set[str]) -> bool:
    """Whether a problem lies in a patched place, or speaks of the key of one."""
    return any(problem.path[:length] in patched for length in range(len(problem.path) + 1)) or any(
        key in problem.message and re.search(rf"\b{re.escape(key)}\b", problem.message) for key in keys
    )


def _copy(raw: Any) -> Any:
    if isinstance(raw, Mapping):
        return {key: _copy(value) for key, value in raw.items()}
    return [_copy(value) for value in raw] if isinstance(raw, list) else raw
