"""The pieces of a flow. Each prints as text that parses back to an equal piece."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from actors.study.expressions.tree import Expression

EMPTY = "_"


@dataclass(frozen=True)
class Mention:
    """An event, with the values for its parameters where it is a target."""

    name: str
    arguments: tuple[Expression, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.arguments))})" if self.arguments else self.name


@dataclass(frozen=True)
class Condition:
    expression: Expression

    def __str__(self) -> str:
        return f"({self.expression})"


@dataclass(frozen=True)
class Not:
    term: Term

    def __str__(self) -> str:
        return f"not ({self.term})" if isinstance(self.term, AllOf) else f"not {self.term}"


@dataclass(frozen=True)
class AllOf:
    terms: tuple[Term, ...]

    def __str__(self) -> str:
        return " & ".join(map(str, self.terms))


@dataclass(frozen=True)
class AnyOf:
    terms: tuple[Term, ...]

    def __str__(self) -> str:
        return f"({' or '.join(map(str, self.terms))})"


@dataclass(frozen=True)
class Group:
    """`(a; b)` if `ordered`, or else `(a | b)`."""

    terms: tuple[Mention | Group, ...]
    ordered: bool

    def __str__(self) -> str:
        return f"({('; ' if self.ordered else ' | ').join(map(str, self.terms))})"


Term = Mention | Condition | Not | AllOf | AnyOf | Group


@dataclass(frozen=True)
class Link:
    """What stands between two events of a flow: the conditions, the delay and the arrow."""

    guard: tuple[Term, ...] = ()
    delay: Expression | Literal["?"] | None = None
    action: Literal["schedule", "cancel", "cancel all"] = "schedule"

    def __str__(self) -> str:
        arrow = {"schedule": "->", "cancel": "-x", "cancel all": "-x*"}[self.action]
        return "".join(f"& {term} " for term in self.guard) + ("" if self.delay is None else f"-[{self.delay}]") + arrow


def leaves(term: Term, negated: bool = False) -> Iterator[tuple[Mention | Condition, bool]]:
    """The events and conditions of a term from left to right, each with whether it stands under a `not`."""
    if isinstance(term, Mention | Condition):
        yield term, negated
    elif isinstance(term, Not):
        yield from leaves(term.term, True)
    else:
        for part in term.terms:
            yield from leaves(part, negated)


def mentions(term: Term) -> list[Mention]:
    """The events whose occurrence can make a term true."""
    return [leaf for leaf, negated in leaves(term) if isinstance(leaf, Mention) and not negated]
