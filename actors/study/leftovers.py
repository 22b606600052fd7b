"""What a script keeps from one replication to the next.

A SimPy program runs once, so it often gathers its statistics in a global list. Replicated, that list mixes all the
replications that its process has run so far, and a mean taken from it is wrong.
"""

from __future__ import annotations

import dis
import inspect
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

from actors.study.block import Block
from actors.study.fingerprint import code_objects, defined_by_user, global_names, is_users, parts_used

Roots = dict[str, Callable[[], Any]]

_COLLECTIONS = (list, dict, set, deque)
_DEPTH = 3
_MOST_PARTS = 24


def roots(model: object, parameters: Mapping[str, Any]) -> Roots:
    """A way to read each global, closed-over variable and parameter that a replication may change."""
    found: Roots = {name: partial(parameters.get, name) for name, value in parameters.items() if _mutable(value)}
    for function in parts_used(model):
        if not isinstance(function, FunctionType) or not is_users(function.__code__.co_filename):
            continue
        codes = list(code_objects(function.__code__))
        steps = (step for code in codes for step in dis.get_instructions(code))
        assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
        readers = {name: partial(function.__globals__.get, name) for code in codes for name in global_names(code)}
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            readers[name] = partial(_contents, cell)
        found |= {name: read for name, read in readers.items() if name in assigned or _mutable(read())}
    return found


def sizes(watched: Roots) -> dict[str, float]:
    """The length of each collection and the value of each number that the roots lead to."""
    return {path: size for name, read in watched.items() for path, size in _sizes(name, read(), _DEPTH)}


def movements(before: Mapping[str, float], after: Mapping[str, float]) -> dict[str, list[str]]:
    """An outcome's labels: what rose in this replication, and what fell."""
    return {
        "rose": [name for name, size in after.items() if size > before.get(name, 0)],
        "fell": [name for name, size in after.items() if size < before.get(name, 0)],
    }


def notes(block: Block) -> list[str]:
    """A cache soon stops growing, and a list that the model clears goes both ways. Neither is named."""
    rose, fell = block.counts.get("rose", {}), block.counts.get("fell", {})
    names = [name for name, weight in rose.items() if weight >= block.total_weight * (1 - 1e-9)]
    names = sorted([*names, *(name for name in fell if name not in rose)])
    if not names or len(block) < 2:
        return []
    return [
        f"Each replication starts with what the last one left in {', '.join(names[:4])}{', …' * (len(names) > 4)}. "
        "Any figure that depends on that is WRONG. Create it inside the model's function, or use sim.tally."
    ]


def _contents(cell: Any) -> Any:
    with suppress(ValueError):  # not filled yet
        return cell.cell_contents


def _mutable(value: object) -> bool:
    return isinstance(value, _COLLECTIONS) or _attributes(value) is not None


def _attributes(value: object) -> Mapping[str, Any] | None:
    """Those of a user's own object, class or module."""
    if isinstance(value, ModuleType):
        own = is_users(getattr(value, "__file__", None))
    else:
        own = isinstance(value, SimpleNamespace) or defined_by_user(value if inspect.isclass(value) else type(value))
    return getattr(value, "__dict__", None) if own else None


def _sizes(path: str, value: Any, depth: int) -> Iterator[tuple[str, float]]:
    if isinstance(value, int | float):
        yield path, value
    elif isinstance(value, _COLLECTIONS):
        yield path, len(value)
        if depth and isinstance(value, dict) and len(value) <= _MOST_PARTS:
            for key, part in list(value.items()):
                if isinstance(key, str | int):
                    yield from _sizes(f"{path}[{key!r}]", part, depth - 1)
    elif depth and (attributes := _attributes(value)):
        for name, part in list(attributes.items()):
            if not name.startswith("__") and not callable(part):
                yield from _sizes(f"{path}.{name}", part, depth - 1)
