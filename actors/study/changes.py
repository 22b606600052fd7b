"""Dotted paths into a scenario, as `--set` and a study's variants write them."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from actors.errors import InputError, Problem, suggest
from actors.sampling.distribution import Constant, Distribution


class _Fields(dict[str, Any]):
    """The keys that were given to a spec. The spec stays at hand for the defaults of the others."""

    def __init__(self, spec: BaseModel) -> None:
        fields = type(spec).model_fields
        self.all = {field.alias or name: getattr(spec, name) for name, field in fields.items()}
        self.shorthand: str | None = getattr(spec, "shorthand", None)
        given = [field.alias or name for name, field in fields.items() if name in spec.model_fields_set]
        super().__init__({key: self.all[key] for key in given})


def changed(spec: BaseModel | Mapping[str, Any], changes: Mapping[str, Any]) -> Any:
    """The keys of `spec` with the changes made, ready to be validated again."""
    raw = _opened(spec)
    problems = []
    for path, value in changes.items():
        try:
            raw = _assign(raw, [key.strip() for key in str(path).split(".")], value, [])
        except InputError as error:
            problems.append(Problem(f"{str(path)!r} matches nothing in the scenario{error}"))
    if problems:
        raise InputError(*problems)
    return raw


def dropped(node: Any, path: str, value: Any) -> Iterator[str]:
    """The paths of what a change takes away by giving a part again with only some of its keys, as if they merged."""
    keys = [key.strip() for key in path.split(".")]
    while keys:
        entries = _entries(_opened(node))
        length = next((n for n in range(len(keys), 0, -1) if ".".join(keys[:n]) in entries), 0)
        if not length:
            return
        node, keys = entries[".".join(keys[:length])][1], keys[length:]
    old = _opened(node)
    if isinstance(old, dict) and isinstance(value, Mapping) and old.keys() & value.keys():
        yield from (f"{path}.{key}" for key in old if key not in value)
        for key in value:
            yield from (f"{path}.{inner}" for inner in dropped(node, str(key), value[key]))


def _opened(node: Any) -> Any:
    """One level of a node as a container that may be edited."""
    if isinstance(node, _Fields):
        return node
    if isinstance(node, BaseModel):
        return _Fields(node)
    if isinstance(node, Distribution) and not isinstance(node, Constant):
        return dict.fromkeys(node.notation(), node._parameters)
    if isinstance(node, Mapping):
        return dict(node)
    return list(node) if isinstance(node, list | tuple) else node


def _entries(node: Any) -> dict[str, tuple[Any, Any]]:
    """What an opened node holds: each key as a path spells it, with the key itself and its value."""
    if isinstance(node, list):
        return {str(index): (index, value) for index, value in enumerate(node)}
    items = node.all | node if isinstance(node, _Fields) else node if isinstance(node, dict) else {}
    return {str(key): (key, value) for key, value in items.items()}


def _assign(node: Any, keys: list[str], value: Any, trail: list[str]) -> Any:
    if not keys:
        # `resources.crew=3` changes the capacity, and keeps the crew's cost rate and breakdowns.
        shorthand = getattr(node, "shorthand", None)
        if shorthand and value is not None and not isinstance(value, Mapping | BaseModel):
            return _assign(node, [shorthand], value, trail)
        return value
    if node is None:
        # An optional part that is absent: validation will say if it has no such keys.
        return {keys[0].removeprefix("+"): _assign(None, keys[1:], value, trail)}
    node = _opened(node)
    entries = _entries(node)
    for length in range(len(keys), 0, -1):  # names may hold dots
        if (name := ".".join(keys[:length]).removeprefix("+")) in entries:
            key, child = entries[name]
            node[key] = _assign(child, keys[length:], value, [*trail, name])
            return node
    if keys[0].startswith("+") and isinstance(node, dict):
        node[keys[0][1:]] = _assign(None, keys[1:], value, trail)
        return node
    raise InputError(_nearest(node, keys, trail))


def _nearest(node: Any, keys: list[str], trail: list[str]) -> str:
    entries, where = _entries(node), ".".join(trail)
    if not entries and not isinstance(node, dict):
        return f"; did you mean {where!r}? It has no parts"
    mended = list(trail)
    for index, key in enumerate(keys):
        entries = _entries(_opened(node))
        near = difflib.get_close_matches(key, entries, n=1, cutoff=0.5)
        if not near:
            if index:
                return f"; did you mean {'.'.join([*mended, *keys[index:]])!r}?"
            add = f", or add an entry with {'.'.join([*trail, '+' + key])!r}" if type(node) is dict else ""
            return f"{f' under {where!r}' if trail else ''}{suggest(key, entries)}{add}"
        mended.append(near[0])
        node = entries[near[0]][1]
    return f"; did you mean {'.'.join(mended)!r}?"
