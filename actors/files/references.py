"""The places in a scenario's keys at which it names other files."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from actors.errors import InputError, KeyPath
from actors.files.examples import PREFIX, located
from actors.study.changes import changed
from actors.study.spec import Spec


def path_of(name: str, folder: Path) -> Path:
    """A scenario that was written on Windows may have backslashes."""
    if name.startswith(PREFIX):
        return located(name)
    path = folder / os.path.expanduser(name.replace("\0", "\\0"))
    return path if os.path.lexists(path) or "\\" not in name else folder / name.replace("\0", "").replace("\\", "/")


def files_among(model: Any, dotted: str, value: Any) -> list[tuple[KeyPath, str, str]]:
    """The files that one change names: where in its value, the name, and what the file holds."""
    if not isinstance(model, Spec) or not isinstance(value, str | dict | list):
        return []
    try:
        keys = changed(model, {dotted: value})
    except InputError:
        return []  # Making the change reports it.
    found = ((_below(path, dotted), value_at(keys, path), holds) for path, holds in model.references(keys))
    return [(inner, name, holds) for inner, name, holds in found if inner is not None and isinstance(name, str)]


def value_at(node: Any, path: KeyPath) -> Any:
    for key in path:
        node = node[key]
    return node


def with_value(node: Any, path: KeyPath, value: Any) -> Any:
    """A copy with one value replaced. Aliases share containers, so none is changed in place."""
    if not path:
        return value
    copy: Any = dict(node) if isinstance(node, Mapping) else list(node)
    copy[path[0]] = with_value(node[path[0]], path[1:], value)
    return copy


def _below(path: KeyPath, dotted: str) -> KeyPath | None:
    """The rest of a key path after a dotted one, or None if it lies elsewhere."""
    wanted = ".".join(key.strip().removeprefix("+") for key in dotted.split("."))
    return next((path[n:] for n in range(1, len(path) + 1) if ".".join(map(str, path[:n])) == wanted), None)
