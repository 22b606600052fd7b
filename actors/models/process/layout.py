"""A process with its nested processes opened out: numbered nodes, and arcs that lead from lower numbers to higher."""

from __future__ import annotations

import heapq
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Protocol

from actors.models.process.spec import ZERO, AccidentFlag, Dispatch, Equipment, Event, Failure, Operation
from actors.sampling.distributions import Distribution

NESTED = "/"
_NOTHING = Operation(duration=ZERO)


class Level(Protocol):
    """A process or a nested one."""

    @property
    def resources(self) -> Mapping[str, Equipment]: ...
    @property
    def operations(self) -> Mapping[str, Operation]: ...
    @property
    def events(self) -> Mapping[str, Event]: ...
    @property
    def accident_flag(self) -> AccidentFlag | None: ...


@dataclass(frozen=True)
class Node:
    """An operation or an event. Every process also has an `entry` and an `exit`.

    The exit of a nested process bears the name, the cost and the failure of the operation that holds it. `rank` is the
    place in the order of declaration, and `enclosing` lists the exits of the nested processes around the node. Their
    priorities are added to its own.
    """

    name: str
    role: Literal["operation", "event", "entry", "exit"]
    spec: Operation = _NOTHING
    rank: int = 0
    enclosing: tuple[int, ...] = ()
    carries_flag: bool = False
    priority: float = 0.0

    @property
    def duration(self) -> Distribution:
        return self.spec.duration or ZERO

    @property
    def failure(self) -> Failure | None:
        """None also when it can't happen."""
        return self.spec.failure if self.spec.failure and self.spec.failure.probability else None

    @property
    def accident_probability(self) -> float:
        failure = self.spec.failure
        return failure.probability * failure.accident.probability if failure and failure.accident else 0.0

    @cached_property
    def needs(self) -> dict[str, Distribution]:
        return {name: amount for name, amount in self.spec.needs.items() if amount.support[1] > 0}


@dataclass(frozen=True)
class Arc:
    """The target's start (or finish) comes no sooner than `lag` after the source's finish (or start).

    An arc that `signals` passes on real signals and dummies; any other only holds the target back.
    """

    source: int
    target: int
    lag: float = 0.0
    from_start: bool = False
    to_finish: bool = False
    signals: bool = True

    @property
    def is_lead(self) -> bool:
        """Whether the target may start before the moment that it is timed from."""
        return self.to_finish or self.lag < 0

    @property
    def is_plain(self) -> bool:
        return not (self.lag or self.from_start or self.to_finish)


@dataclass(frozen=True)
class Fork:
    """A branch at an event. Without `probabilities`, the targets are the normal route and the one for an accident."""

    name: str
    event: int
    targets: tuple[int, ...]
    probabilities: tuple[float, ...] | None


@dataclass(frozen=True, eq=False)
class Layout:
    """The first node is the origin and the last is the finish. `arcs` are sorted by target.

    `nests` pairs the entry and the exit of each nested process.
    """

    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]
    forks: tuple[Fork, ...]
    nests: tuple[tuple[int, int], ...]
    resources: dict[str, Equipment]
    dispatch: Dispatch

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return [(arc.source, arc.target) for arc in self.arcs]

    @cached_property
    def inputs(self) -> list[list[int]]:
        """The arcs that enter each node."""
        return self._by_node([arc.target for arc in self.arcs])

    @cached_property
    def outputs(self) -> list[list[int]]:
        """The arcs that leave each node."""
        return self._by_node([arc.source for arc in self.arcs])

    @cached_property
    def forks_at(self) -> list[list[int]]:
        """The forks at each node."""
        return self._by_node([fork.event for fork in self.forks])

    @cached_property
    def fork_into(self) -> dict[int, int]:
        """For each operation at the head of a branch, its fork."""
        return {target: index for index, fork in enumerate(self.forks) for target in fork.targets}

    @cached_property
    def needs(self) -> list[tuple[int, str, Distribution]]:
        """(node, resource, amount), by node."""
        return [(index, *need) for index, node in enumerate(self.nodes) for need in node.needs.items()]

    @cached_property
    def materials(self) -> list[str]:
        return list(dict.fromkeys(name for index in self.operations for name in self.nodes[index].spec.consumes))

    @cached_property
    def wearing(self) -> list[str]:
        """The resources that break down."""
        return [name for name, resource in self.resources.items() if resource.breakdown]

    @cached_property
    def has_hazards(self) -> bool:
        return bool(self.wearing) or any(node.failure for node in self.nodes)

    @cached_property
    def wrecking(self) -> list[str]:
        """The resources whose breakdowns can be accidents."""
        wear = {name: self.resources[name].breakdown for name in self.wearing}
        return [name for name, each in wear.items() if each and each.accident and each.accident.probability]

    @cached_property
    def has_accidents(self) -> bool:
        return bool(self.wrecking) or any(node.accident_probability for node in self.nodes)

    @cached_property
    def is_described(self) -> bool:
        return any(node.spec.description for node in self.nodes)

    @cached_property
    def operations(self) -> list[int]:
        """The operations at every level, as declared. One that holds a process is its exit."""
        found = [index for index, node in enumerate(self.nodes[:-1]) if node.role in ("operation", "exit")]
        return sorted(found, key=lambda index: self.nodes[index].rank)

    @cached_property
    def foreseen(self) -> list[bool]:
        """The nodes with a lead somewhere downstream. They tell their times as soon as these are certain."""
        foreseen = [False] * len(self.nodes)
        for arc in reversed(self.arcs):
            foreseen[arc.source] |= arc.is_lead or foreseen[arc.target]
        return foreseen

    def _by_node(self, owners: list[int]) -> list[list[int]]:
        groups: list[list[int]] = [[] for _ in self.nodes]
        for index, owner in enumerate(owners):
            groups[owner].append(index)
        return groups


def shared_resources(level: Level) -> dict[str, Equipment]:
    """The resources of a process and of those nested in it. The outermost declaration of a name holds."""
    found: dict[str, Equipment] = {}
    levels = [level]
    for each in levels:
        found |= {name: resource for name, resource in each.resources.items() if name not in found}
        levels += [operation.process for operation in each.operations.values() if operation.process]
    return found


def lay_out(process: Level, dispatch: Dispatch) -> Layout:
    """Open out a process that has no problems."""
    draft = _Draft()
    origin, finish = draft.add(Node("(start)", "entry")), draft.add(Node("(finish)", "exit"))
    draft.open(process, "", origin, finish, (), process.accident_flag == "carried")
    number = {old: new for new, old in enumerate(draft.order())}
    nodes = [draft.nodes[old] for old in number]
    arcs = [replace(arc, source=number[arc.source], target=number[arc.target]) for arc in dict.fromkeys(draft.arcs)]
    return Layout(
        nodes=tuple(replace(node, enclosing=tuple(map(number.__getitem__, node.enclosing))) for node in nodes),
        arcs=tuple(sorted(arcs, key=lambda arc: arc.target)),
        forks=tuple(
            replace(fork, event=number[fork.event], targets=tuple(number[each] for each in fork.targets))
            for fork in draft.forks
        ),
        nests=tuple((number[entry], number[end]) for entry, end in draft.nests),
        resources=shared_resources(process),
        dispatch=dispatch,
    )


@dataclass
class _Draft:
    """Nodes in the order of declaration."""

    nodes: list[Node] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    forks: list[Fork] = field(default_factory=list)
    nests: list[tuple[int, int]] = field(default_factory=list)

    def add(self, node: Node) -> int:
        self.nodes.append(replace(node, rank=len(self.nodes)))
        return len(self.nodes) - 1

    def open(self, level: Level, prefix: str, entry: int, end: int, enclosing: tuple[int, ...], carried: bool) -> None:
        """Add one process between its entry and its exit."""
        spans: dict[str, tuple[int, int]] = {}
        for name, spec in level.operations.items():
            priority = self.nodes[end].priority + spec.priority
            node = Node(prefix + name, "operation", spec, enclosing=enclosing, carries_flag=carried, priority=priority)
            if spec.process is None:
                first = last = self.add(node)
            else:
                first, last = self.add(replace(node, role="entry", spec=_NOTHING)), self.add(replace(node, role="exit"))
                self.nests.append((first, last))
                inside = carried if spec.process.accident_flag is None else spec.process.accident_flag == "carried"
                self.open(spec.process, node.name + NESTED, first, last, (*enclosing, last), inside)
            spans[name] = first, last

        named = (name for spec in level.operations.values() for name in (spec.start, spec.end) if name is not None)
        events = {
            name: self.add(Node(prefix + name, "event", enclosing=enclosing, carries_flag=carried))
            for name in dict.fromkeys(named)
        }
        arcs = _declared_arcs(level, spans, events)
        self.arcs += arcs + _framing_arcs(
            arcs, [*spans.values(), *((each, each) for each in events.values())], entry, end
        )
        for name, event in level.events.items():
            for index, branch in enumerate(event.branches):
                shares = None if branch.choose is None else tuple(branch.choose.values())
                shares = shares and tuple(share / sum(shares) for share in shares)
                targets = tuple(spans[target][0] for target in branch.targets)
                self.forks.append(Fork(f"{prefix}{name}.branches.{index}", events[name], targets, shares))

    def order(self) -> list[int]:
        """A topological order that keeps to the order of declaration where it can."""
        waiting = [0] * len(self.nodes)
        successors: list[list[int]] = [[] for _ in self.nodes]
        for arc in self.arcs:
            waiting[arc.target] += 1
            successors[arc.source].append(arc.target)
        order, free = [], [0]
        while free:
            order.append(heapq.heappop(free))
            for target in successors[order[-1]]:
                waiting[target] -= 1
                if not waiting[target]:
                    heapq.heappush(free, target)
        return order


def _declared_arcs(level: Level, spans: dict[str, tuple[int, int]], events: dict[str, int]) -> list[Arc]:
    arcs = []
    for name, spec in level.operations.items():
        first, last = spans[name]
        if spec.start is not None and spec.end is not None:
            arcs += [Arc(events[spec.start], first), Arc(last, events[spec.end])]
        for link in spec.after:
            from_start, to_finish = link.type[0] == "S", link.type[1] == "F"
            source = spans[link.operation][0 if from_start else 1]
            # A nested process has no duration to count back from: a link to its finish only holds its exit back.
            holds_exit = to_finish and first != last
            target = last if to_finish else first
            arcs.append(Arc(source, target, link.lag, from_start, to_finish and not holds_exit, not holds_exit))
    return arcs


def _framing_arcs(arcs: list[Arc], spans: list[tuple[int, int]], entry: int, end: int) -> list[Arc]:
    """Keep each part of a process from starting before its entry or finishing after its exit, where links don't."""
    signalled = {arc.target for arc in arcs if arc.signals}
    held_back = {arc.target for arc in arcs if not arc.is_lead}
    followed = {arc.source for arc in arcs if arc.signals and not arc.from_start and arc.lag >= 0}
    return [
        *(Arc(entry, first, signals=first not in signalled) for first, _ in spans if first not in held_back),
        *(Arc(last, end) for _, last in spans if last not in followed),
    ]
