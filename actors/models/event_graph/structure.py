"""An event graph with its names resolved and its flows cut into relations: what runs, and what is analysed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal

from actors.errors import InputError, ModelError
from actors.models.event_graph.flows import Flow
from actors.models.event_graph.rewriting import TRUE
from actors.models.event_graph.terms import Condition, Group, Link, Mention
from actors.sampling.distributions import Distribution
from actors.study.expressions.closures import compile_expression
from actors.study.expressions.tree import Assignments, Expression

START = ""
NOW = "now"


def occurred(event: str) -> str:
    """The name under which expressions read whether an event has occurred at this instant."""
    return f"occurred({event})"


@dataclass(frozen=True)
class Node:
    """An event. `empty` marks a `_` of some flow, which is given a name of its own."""

    name: str
    do: Assignments | Callable[[Any], object] = field(default_factory=Assignments)
    parameters: tuple[str, ...] = ()
    locals: tuple[str, ...] = ()
    priority: float = 0
    empty: bool = False


@dataclass(frozen=True)
class Relation:
    """When `source` has made its changes and `condition` holds, `action` is done to `target` after `delay`."""

    source: str
    target: Mention | Group
    condition: Expression = TRUE
    delay: Expression | Literal["?"] | None = None
    action: Literal["schedule", "cancel", "cancel all"] = "schedule"
    flow: int = -1

    def __str__(self) -> str:
        guard = () if self.condition == TRUE else (Condition(self.condition),)
        return f"{self.source} {Link(guard, self.delay, self.action)} {self.target}"

    @cached_property
    def reads(self) -> frozenset[str]:
        parts = [self.condition, *(argument for each, _ in members(self.target) for argument in each.arguments)]
        return frozenset().union(*(part.reads for part in [*parts, self.delay] if isinstance(part, Expression)))


def members(target: Mention | Group, leader: str | None = None) -> Iterator[tuple[Mention, str]]:
    """The events of a target, each with the event whose priority it takes: in `(a; b)` that of a, to stay behind it."""
    if isinstance(target, Mention):
        yield target, leader or target.name
        return
    if target.ordered and leader is None:
        leader = next(members(target.terms[0]))[1]
    for part in target.terms:
        yield from members(part, leader)


@dataclass(frozen=True)
class Structure:
    """`sources` holds what is drawn or computed anew each time it is read: random delays and Python functions."""

    nodes: Mapping[str, Node]
    relations: tuple[Relation, ...]
    variables: Mapping[str, float]
    constants: Mapping[str, float]
    sources: Mapping[str, Distribution | Callable[[Any], Any]]
    flows: tuple[Flow, ...] = ()
    formulas: Mapping[str, Expression] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    counters: tuple[str, ...] = ()
    invariants: tuple[Expression, ...] = ()

    @cached_property
    def events(self) -> list[str]:
        return [name for name, node in self.nodes.items() if not node.empty]

    @cached_property
    def outgoing(self) -> dict[str, list[Relation]]:
        found: dict[str, list[Relation]] = {name: [] for name in (START, *self.nodes)}
        for relation in self.relations:
            found[relation.source].append(relation)
        return found

    @cached_property
    def cancellable(self) -> frozenset[str]:
        cancels = (relation for relation in self.relations if relation.action != "schedule")
        return frozenset(each.name for relation in cancels for each, _ in members(relation.target))

    @cached_property
    def functions(self) -> frozenset[str]:
        """The conditions and delays that are Python functions."""
        return frozenset(name for name, source in self.sources.items() if not isinstance(source, Distribution))

    @cached_property
    def holds_python(self) -> bool:
        return bool(self.functions) or any(callable(node.do) for node in self.nodes.values())

    @cached_property
    def endless(self) -> dict[str, list[str]]:
        """A loop with no delay, no condition and no cancel, if there is one, as a route under its first event."""
        following: dict[str, set[str]] = {name: set() for name in self.outgoing}
        for relation in self.relations:
            if relation.condition == TRUE and self.at_once(relation):
                following[relation.source] |= {each.name for each, _ in members(relation.target)} - self.cancellable
        try:
            TopologicalSorter({name: sorted(after) for name, after in following.items()}).prepare()
        except CycleError as error:
            route = error.args[1][::-1]
            return {route[0]: route}
        return {}

    def reads(self, name: str) -> frozenset[str]:
        """All the names that an event reads when it occurs. A Python function may read any variable."""
        do = self.nodes[name].do
        own = frozenset([*self.variables, *self.sources, NOW]) if callable(do) else do.reads
        return self.widened(own.union(*(relation.reads for relation in self.outgoing[name])))

    def widened(self, names: frozenset[str]) -> frozenset[str]:
        return names.union(self.variables, [NOW]) if names & self.functions else names

    def writes(self, name: str) -> frozenset[str]:
        """The state variables that an event may change."""
        do = self.nodes[name].do
        return frozenset(self.variables) if callable(do) else frozenset(do.writes & self.variables.keys())

    def fixed_delay(self, relation: Relation) -> float | None:
        """The delay of a relation, if it is the same every time."""
        if relation.delay is None:
            return 0.0
        if isinstance(relation.delay, str) or not relation.delay.reads <= self.constants.keys():
            return None
        try:
            return compile_expression(relation.delay)(self.constants)
        except (InputError, ModelError):
            return None

    def at_once(self, relation: Relation) -> bool:
        """Whether a relation schedules its target with no delay."""
        return relation.action == "schedule" and self.fixed_delay(relation) == 0

    def reachable(self) -> set[str]:
        """The events that some chain of relations from the start schedules."""
        found: set[str] = set()
        frontier = [START]
        while frontier:
            for relation in self.outgoing[frontier.pop()]:
                new = {each.name for each, _ in members(relation.target) if relation.action == "schedule"} - found
                found |= new
                frontier += new
        return found
