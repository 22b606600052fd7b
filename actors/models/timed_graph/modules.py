"""Three patterns of places. Modules compose into a larger graph by sharing the names of transitions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from actors.models.timed_graph.equations import equations
from actors.models.timed_graph.spec import Name, Place, Time, Tokens
from actors.study.spec import Spec


class Leg(Spec):
    """The time and tokens of one place of a module. A time alone stands for it, with the module's usual tokens."""

    time: Time = Field(default=0)  # type: ignore[assignment]
    tokens: Tokens | None = None

    @model_validator(mode="before")
    @classmethod
    def _time_alone(cls, raw: Any) -> Any:
        whole = isinstance(raw, Leg) or (isinstance(raw, Mapping) and (not raw or raw.keys() & {"time", "tokens"}))
        return raw if whole else {"time": raw}

    def between(self, source: str, target: str, usual: int) -> Place:
        return Place(source=source, target=target, time=self.time, tokens=usual if self.tokens is None else self.tokens)


class Loop(Spec):
    """The way out to a transition, and the way back from it."""

    out: Leg = Field(default={})  # type: ignore[assignment]
    back: Leg = Field(default={})  # type: ignore[assignment]

    def places(self, here: str, there: str) -> list[Place]:
        return [self.out.between(here, there, 0), self.back.between(there, here, 1)]


class Pattern(Spec, ABC):
    @abstractmethod
    def places(self) -> list[Place]:
        """The places that the module stands for."""

    def equations(self) -> str:
        """The module's (max,+) equations, one on a line."""
        return "\n".join(equations(self.places()).values())


class Sequential(Pattern):
    """A chain of stages. Each follows the one before it, and the first follows `source`, by a place with no token."""

    source: Name
    stages: Annotated[dict[Name, Leg], Field(min_length=1)]

    def places(self) -> list[Place]:
        before = [self.source, *self.stages]
        return [leg.between(source, name, 0) for source, (name, leg) in zip(before, self.stages.items(), strict=False)]


class Concurrent(Pattern):
    """Streams that each feed the `shared` transition (`out`), and wait on it before they go again (`back`)."""

    shared: Name
    streams: Annotated[dict[Name, Loop], Field(min_length=1)]

    def places(self) -> list[Place]:
        return [place for name, loop in self.streams.items() for place in loop.places(name, self.shared)]


class Synchronised(Pattern):
    """The `shared` transition starts all the branches (`out`), and waits for all before it goes again (`back`)."""

    shared: Name
    branches: Annotated[dict[Name, Loop], Field(min_length=1)]

    def places(self) -> list[Place]:
        return [place for name, loop in self.branches.items() for place in loop.places(self.shared, name)]


class Module(Spec):
    """One entry under `modules`: a pattern under the name of its kind."""

    sequential: Sequential | None = None
    concurrent: Concurrent | None = None
    synchronised: Synchronised | None = None

    @model_validator(mode="before")
    @classmethod
    def _named(cls, raw: Any) -> Any:
        kinds = [kind for kind in (Sequential, Concurrent, Synchronised) if isinstance(raw, kind)]
        return {kinds[0].__name__.lower(): raw} if kinds else raw

    @model_validator(mode="after")
    def _just_one(self) -> Self:
        if [self.sequential, self.concurrent, self.synchronised].count(None) != 2:
            raise ValueError("a module has exactly one of the keys sequential, concurrent and synchronised")
        return self

    def places(self) -> list[Place]:
        patterns = (self.sequential, self.concurrent, self.synchronised)
        return [place for pattern in patterns if pattern for place in pattern.places()]
