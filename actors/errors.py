"""The two ways in which work fails: the input is wrong, or the model breaks while it runs."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable
from dataclasses import dataclass

KeyPath = tuple[str | int, ...]
FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Problem:
    """One mistake in the input.

    `message` gives the cause and the mend. `path` leads to the key at fault in a scenario. `place` is the file with
    its line or row, as in `plant.yaml:12` or `tasks.csv, row 7`; whoever read the file fills it in.
    """

    message: str
    path: KeyPath = ()
    place: str = ""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.place, ".".join(map(str, self.path)), self.message) if part)


class InputError(ValueError):
    """The input can't be used. `problems` lists every mistake that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(each) if isinstance(each, str) else each for each in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ModelError(RuntimeError):
    """The model failed while it ran: an actor raised, actors are deadlocked, an equation blew up."""


class InputWarning(UserWarning):
    """The input was used, but in a way that the user should hear of."""


def refusal(place: FilePath, message: str) -> InputError:
    """The error for one mistake in a file."""
    return InputError(Problem(message, place=os.fspath(place)))


def suggest(name: object, known: Iterable[object]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else a short list of them."""
    names = {str(each).casefold(): str(each) for each in known}
    if near := difflib.get_close_matches(str(name).casefold(), names, n=1, cutoff=0.5):
        return f"; did you mean {names[near[0]]!r}?"
    if not names:
        return "; there are none"
    return f"; choose from {', '.join(list(names.values())[:12])}{', …' if len(names) > 12 else ''}"
