"""A scenario as a reader hands it over: its keys, not yet validated, and the way back from a key to the file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from actors.errors import Problem


@dataclass(frozen=True)
class Draft:
    """`locate` rewrites a problem with the keys as one with a place in the file. `problems` are those found so far.

    `size` counts keys and values, roughly. `guessed_capacities` says that the file names resources but not how many
    there are, so that each was given enough for all its users at once.
    """

    keys: dict[str, Any]
    locate: Callable[[Problem], Problem]
    problems: tuple[Problem, ...] = ()
    size: int = 0
    guessed_capacities: bool = False
