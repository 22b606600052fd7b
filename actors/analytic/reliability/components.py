"""How errors arise, spread and are masked in a system of blocks: a Markov chain on the state of the value passed on.

A value is correct or carries a class of error, and remembers whether an error was masked on its way. A critical
error ends the run. Each part of a system is a transition matrix on those states, so parts nest freely.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from actors.analytic.reliability.log import Array
from actors.errors import InputError, suggest

ByClass = float | Mapping[str, float]
Row = Mapping[str, ByClass]

UNCLASSED = "general"
_OUTCOMES = ("correct", "masked", "propagating", "critical")


@dataclass(frozen=True)
class OutcomeShares:
    """The chance of each outcome of a request. Errors are given by class."""

    correct: float
    masked: float
    propagating: Mapping[str, float]
    critical: Mapping[str, float]

    @property
    def totals(self) -> tuple[float, float, float, float]:
        """Correct, masked, propagating and critical, with the classes summed."""
        return self.correct, self.masked, sum(self.propagating.values()), sum(self.critical.values())


@dataclass(frozen=True, eq=False)
class Component:
    """A block, or a part built of blocks. All parts of a system share `classes`, which lists them worst first.

    States run from best to worst: correct, propagating by class, critical by class. `clean` holds the transitions on
    which nothing was masked, and `masked` the others.
    """

    classes: tuple[str, ...]
    clean: Array
    masked: Array

    @classmethod
    def block(cls, rows: Mapping[str, Row], classes: Sequence[str] = (UNCLASSED,)) -> Component:
        """A block from the chances of its outcomes, a row for each input.

        Rows are named `correct`, a class, or `propagating` for every other class. Within a row, `propagating` and
        `critical` take a mapping by class, or one number: the error then keeps the input's class, or is `general`
        if the input was correct. A class with no row passes through unchanged.
        """
        order = tuple(classes)
        size = 1 + 2 * len(order)
        clean, masked = np.eye(size), np.zeros((size, size))
        _known("input", rows, ("correct", "propagating", *order))
        if "correct" not in rows:
            raise InputError("a block needs a row for `correct` input")
        for state, given in enumerate(("correct", *reversed(order))):
            if (row := rows.get(given, rows.get("propagating"))) is None:
                continue
            _known("outcome", row, _OUTCOMES)
            clean[state] = 0
            right, hidden = row.get("correct", 0), row.get("masked", 0)
            if isinstance(right, Mapping) or isinstance(hidden, Mapping):
                raise InputError("only `propagating` and `critical` are given by class")
            clean[state, 0], masked[state, 0] = right, hidden
            for offset, outcome in ((len(order), "propagating"), (2 * len(order), "critical")):
                chances = row.get(outcome, 0)
                if not isinstance(chances, Mapping):
                    chances = {given if state else UNCLASSED: chances} if chances else {}
                _known("class", chances, order)
                for name, chance in chances.items():
                    clean[state, offset - order.index(name)] = chance
            total = _total([*clean[state], masked[state, 0]], f"the chances for {given} input")
            clean[state], masked[state] = clean[state] / total, masked[state] / total
        return cls(order, clean, masked)

    @classmethod
    def sequence(cls, *parts: Component) -> Component:
        """Each part takes the output of the one before it."""

        def chain(first: Component, then: Component) -> Component:
            masked = first.clean @ then.masked + first.masked @ (then.clean + then.masked)
            return cls(first.classes, first.clean @ then.clean, masked)

        return reduce(chain, _alike(parts))

    @classmethod
    def branch(cls, *choices: tuple[float, Component], otherwise: Component | None = None) -> Component:
        """One part is chosen by its probability. `otherwise` takes what the others leave."""
        if otherwise is not None:
            choices = (*choices, (max(0.0, 1 - sum(chance for chance, _ in choices)), otherwise))
        parts = _alike([part for _, part in choices])
        chances = np.array([chance for chance, _ in choices], dtype=float)
        chances /= _total(chances, "the probabilities of a branch")
        clean, masked = np.tensordot(chances, np.array([(part.clean, part.masked) for part in parts]), 1)
        return cls(parts[0].classes, clean, masked)

    @classmethod
    def loop(cls, body: Component, times: int) -> Component:
        """The body so many times in sequence."""
        if not (0 <= times < math.inf and times == int(times)):
            raise InputError(f"a loop runs a whole number of times, 0 or more, not {times!r}")
        if times == 0:
            return cls(body.classes, np.eye(len(body.clean)), np.zeros_like(body.masked))
        half = cls.loop(body, times // 2)
        return cls.sequence(half, half, *[body] * int(times % 2))

    @classmethod
    def parallel(cls, *parts: Component) -> Component:
        """Independent parts on one input. The worst outcome wins, and an error masked in any part is remembered.

        The chance that none is worse than a state is the product of the parts' own.
        """

        def worst(matrices: Iterable[Array]) -> Array:
            return np.diff(np.prod([np.cumsum(each, axis=1) for each in matrices], axis=0), axis=1, prepend=0)

        clean = worst(part.clean for part in _alike(parts))
        masked = worst(part.clean + part.masked for part in parts) - clean
        return cls(parts[0].classes, clean, np.where(masked > 1e-15, masked, 0.0))

    def shares(self) -> OutcomeShares:
        """The outcomes of a request whose input is correct."""
        reached, count = np.minimum(self.clean[0] + self.masked[0], 1).tolist(), len(self.classes)
        return OutcomeShares(
            min(1.0, float(self.clean[0, 0])),
            min(1.0, float(self.masked[0, 0])),
            dict(zip(self.classes, reached[count:0:-1], strict=True)),
            dict(zip(self.classes, reached[:count:-1], strict=True)),
        )


def _alike(parts: Sequence[Component]) -> Sequence[Component]:
    if len({part.classes for part in parts}) != 1:
        raise InputError("give at least one part, and the same classes of error to every block")
    return parts


def _known(what: str, names: Iterable[str], known: Sequence[str]) -> None:
    if unknown := [name for name in names if name not in known]:
        raise InputError(*(f"there is no {what} {name!r}{suggest(name, known)}" for name in unknown))


def _total(chances: Iterable[float], what: str) -> float:
    values = list(chances)
    if min(values) < 0 or not abs(sum(values) - 1) <= 1e-6:
        raise InputError(f"{what} must be 0 or more and sum to 1; they sum to {sum(values):.10g}")
    return sum(values)
