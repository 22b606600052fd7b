"""Merges each event with those that follow it at once, wherever that can't change the state trajectory.

The followers' assignments are appended to the first event's, in the order in which they would have occurred. A
follower that needs a condition gets a local flag. What a relation reads is saved in a local if a later member would
change it.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import count

from actors.models.event_graph.coincidence import Coincidences
from actors.models.event_graph.dependence import conflicts, footprints
from actors.models.event_graph.rewriting import TRUE, every, renamed
from actors.models.event_graph.structure import START, Node, Relation, Structure, members, occurred
from actors.models.event_graph.terms import Group, Mention
from actors.study.expressions.tree import Assignment, Assignments, Conditional, Expression, Name, Number

MAX_MEMBERS = 100


@dataclass(frozen=True)
class Reduction:
    """The reduced graph, the members of each macro-event, and why the other events with followers stay apart."""

    nodes: Mapping[str, Node]
    relations: tuple[Relation, ...]
    merged: Mapping[str, tuple[str, ...]]
    refused: Mapping[str, str]


@dataclass(frozen=True)
class _Member:
    """One occurrence in a cascade. `origin` is its parent's place, the parent's relation, and its place in that."""

    name: str
    origin: tuple[int, int, int]


def reduce(structure: Structure, found: Coincidences, counted: Collection[str]) -> Reduction:
    """`counted` are events whose counts must stay as they are."""
    cascades = {name: _cascade(structure, name) for name in structure.nodes}
    cascades = {name: cascade for name, cascade in cascades.items() if len(cascade) > 1}
    obstacles = _obstacles(structure, found, counted)
    refused = {}
    for name, cascade in cascades.items():
        names = [member.name for member in cascade]
        if len(names) > MAX_MEMBERS:
            refused[name] = f"its followers form a loop, or are more than {MAX_MEMBERS}"
        elif callable(structure.nodes[name].do) or structure.reads(name) & structure.functions:
            refused[name] = f"{name} uses a Python function"
        elif reason := next((obstacles[each] for each in names[1:] if each in obstacles), ""):
            refused[name] = reason
    # An event that stays a follower of another may have siblings, which its own followers must not overtake.
    siblings = {name for pair in found.kindred for name in pair}
    waiting = list(refused)
    while waiting:
        for relation in filter(structure.at_once, structure.outgoing[waiting.pop()]):
            for name in (each.name for each, _ in members(relation.target)):
                if name in cascades and name in siblings and name not in refused:
                    refused[name] = f"it can be waiting its turn behind {relation.source}, which stays apart"
                    waiting.append(name)
    return _rebuilt(structure, {name: cascade for name, cascade in cascades.items() if name not in refused}, refused)


def _cascade(structure: Structure, root: str) -> list[_Member]:
    """The occurrences that can follow one of `root` at once, in order. It stops just past the limit."""
    order: list[_Member] = []
    waiting = [(0.0, (-1, 0, 0), root)]
    while waiting and len(order) <= MAX_MEMBERS:
        _, origin, name = heapq.heappop(waiting)
        for index, relation in enumerate(structure.outgoing[name]):
            for place, (each, leader) in enumerate(members(relation.target) if structure.at_once(relation) else ()):
                heapq.heappush(waiting, (structure.nodes[leader].priority, (len(order), index, place), each.name))
        order.append(_Member(name, origin))
    return order


def _obstacles(structure: Structure, found: Coincidences, counted: Collection[str]) -> dict[str, str]:
    """Why an event can't be taken into another."""
    if not found.complete:
        return dict.fromkeys(structure.nodes, "the graph is too large to rule out ties")
    obstacles = {}
    # If all events that meet by chance commute, no order among them matters. If not, even a harmless swap can change
    # which of two others is scheduled first.
    if clashes := conflicts(structure, found.foreign, footprints(structure, draws=True)):
        example = " and ".join(next(iter(clashes)))
        for one, other in sorted(found.foreign):
            for name, rival in ((one, other), (other, one)):
                obstacles[name] = f"{name} can coincide with {rival}, and the order of {example} matters"
    tested = frozenset().union(*map(structure.reads, structure.nodes))
    for name, node in structure.nodes.items():
        if callable(node.do) or structure.reads(name) & structure.functions:
            obstacles[name] = f"{name} uses a Python function"
        elif name in structure.cancellable:
            obstacles[name] = f"{name} can be cancelled while it waits its turn"
        elif occurred(name) in tested:
            obstacles[name] = f"a trigger tests whether {name} has occurred"
        elif name in counted:
            obstacles[name] = f"a metric counts {name}"
    return obstacles


def _rebuilt(structure: Structure, cascades: Mapping[str, list[_Member]], refused: Mapping[str, str]) -> Reduction:
    nodes, outgoing = dict(structure.nodes), dict(structure.outgoing)
    taken = {*structure.variables, *structure.constants, *structure.sources, *structure.conditions, *nodes}
    for name, cascade in cascades.items():
        nodes[name], outgoing[name] = _Merger(structure, cascade, taken).merge()
    absorbed = {member.name for cascade in cascades.values() for member in cascade[1:]}
    kept = [START, *(name for name in nodes if name not in absorbed)]
    known = set(kept)
    for name in kept:
        new = {each.name for relation in outgoing[name] for each, _ in members(relation.target)} - known
        known |= new
        kept += new
    return Reduction(
        {name: node for name, node in nodes.items() if name in known},
        tuple(relation for name in (START, *nodes) if name in known for relation in outgoing[name]),
        {name: tuple(member.name for member in cascade) for name, cascade in cascades.items() if name in known},
        {name: reason for name, reason in refused.items() if name in known},
    )


class _Merger:
    """Writes one cascade as a single event."""

    def __init__(self, structure: Structure, cascade: list[_Member], taken: Collection[str]) -> None:
        self.structure, self.cascade, self.taken = structure, cascade, taken
        self.root = structure.nodes[cascade[0].name]
        self.locals = list(self.root.locals)
        self.steps: list[Assignment] = []
        self.relations: list[Relation] = []
        # For each follower that its parent has dealt with: whether it occurs, and the locals that hold its own names.
        self.arrivals: dict[tuple[int, int, int], tuple[Expression, dict[str, str]]] = {(-1, 0, 0): (TRUE, {})}
        self.changing: set[str] = set()

    def merge(self) -> tuple[Node, list[Relation]]:
        structure = self.structure
        uses: Counter[str] = Counter()
        for member in self.cascade:
            do = structure.nodes[member.name].do
            assert isinstance(do, Assignments)
            uses.update([*do.reads, *(name for each in structure.outgoing[member.name] for name in each.reads)])
        drawn_again = {name for name in structure.sources if uses[name] > 1}
        for place, member in enumerate(self.cascade):
            self.changing = drawn_again.union(*(structure.writes(later.name) for later in self.cascade[place + 1 :]))
            self.take(place, member)
        return replace(self.root, do=Assignments(tuple(self.steps)), locals=tuple(self.locals)), self.relations

    def take(self, place: int, member: _Member) -> None:
        flag, names = self.arrivals[member.origin]
        do = self.structure.nodes[member.name].do
        assert isinstance(do, Assignments)
        for step in do.steps:
            step = Assignment(names.get(step.target, step.target), step.operator, renamed(step.value, names))
            if flag != TRUE:
                idle = Name(step.target) if step.operator == "=" else Number(float(step.operator in ("*=", "/=")))
                step = replace(step, value=Conditional(flag, step.value, idle))
            self.steps.append(step)
        for index, relation in enumerate(self.structure.outgoing[member.name]):
            first = next(members(relation.target))[0].name
            condition = every([flag, renamed(relation.condition, names)])
            at_once = self.structure.at_once(relation)
            if condition != flag and (at_once or relation.reads & self.changing):
                condition = self.save(f"to_{first}", condition, TRUE)
            if at_once:
                for position, (each, _) in enumerate(members(relation.target)):
                    self.arrivals[place, index, position] = condition, self.own_names(each, names, condition)
                continue
            delay = relation.delay
            if isinstance(delay, Expression):
                delay = self.keep(f"{first}_delay", renamed(delay, names), condition)
            target = self.target(relation.target, names, condition)
            self.relations.append(Relation(self.root.name, target, condition, delay, relation.action))

    def own_names(self, follower: Mention, names: Mapping[str, str], flag: Expression) -> dict[str, str]:
        node = self.structure.nodes[follower.name]
        given = zip(node.parameters, follower.arguments, strict=True)
        own = {name: self.save(f"{node.name}_{name}", renamed(value, names), flag).name for name, value in given}
        return own | {name: self.fresh(f"{node.name}_{name}") for name in node.locals}

    def target(self, term: Mention | Group, names: Mapping[str, str], flag: Expression) -> Mention | Group:
        if isinstance(term, Group):
            return Group(tuple(self.target(part, names, flag) for part in term.terms), term.ordered)
        given = zip(self.structure.nodes[term.name].parameters, term.arguments, strict=False)
        return Mention(term.name, tuple(self.keep(f"{term.name}_{p}", renamed(x, names), flag) for p, x in given))

    def keep(self, name: str, value: Expression, flag: Expression) -> Expression:
        return self.save(name, value, flag) if value.reads & self.changing else value

    def save(self, name: str, value: Expression, flag: Expression) -> Name:
        name = self.fresh(name)
        self.steps.append(Assignment(name, "=", value if flag == TRUE else Conditional(flag, value, Number(0.0))))
        return Name(name)

    def fresh(self, stem: str) -> str:
        names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        name = next(n for n in names if n not in self.taken and n not in self.locals and n not in self.root.parameters)
        self.locals.append(name)
        return name
