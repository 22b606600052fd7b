"""Which events depend on one another, and where their order at one instant would change the result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Literal

from actors.models.event_graph.coincidence import Coincidences, Pair, timed_cancel
from actors.models.event_graph.structure import START, Relation, Structure, members, occurred

MAX_PAIRS = 100_000


@dataclass(frozen=True)
class Dependence:
    """`through` holds the actions of the relations from `first` to `second`, or the variables that the two share."""

    first: str
    second: str
    kind: Literal["causal", "information"]
    through: tuple[str, ...]


def dependences(structure: Structure) -> list[Dependence]:
    """Two events depend causally if a relation joins them, and by information if one writes a variable that the other
    writes or reads, in its assignments or in the conditions that lead to it. The latter stop at `MAX_PAIRS`."""
    causal: dict[Pair, set[str]] = defaultdict(set)
    readers, writers = defaultdict(set), defaultdict(set)
    for source, relation, tested in _named_relations(structure):
        for each, _ in members(relation.target):
            causal[source, each.name].add(relation.action)
            for variable in structure.widened(tested):
                readers[variable].add(each.name)
    for name in structure.events:
        do = structure.nodes[name].do
        for variable in () if callable(do) else structure.widened(do.reads):
            readers[variable].add(name)
        for variable in structure.writes(name):
            writers[variable].add(name)
    rank = {name: index for index, name in enumerate(structure.events)}
    shared: dict[tuple[int, int], set[str]] = defaultdict(set)
    for variable, names in sorted(writers.items()):
        for one, other in product(
            *(sorted(map(rank.__getitem__, each)) for each in (names, names | readers[variable]))
        ):
            if len(shared) == MAX_PAIRS:
                break
            if one != other:
                shared[min(one, other), max(one, other)].add(variable)
    found = [Dependence(*pair, "causal", tuple(sorted(actions))) for pair, actions in causal.items()]
    for (one, other), variables in sorted(shared.items()):
        found.append(Dependence(structure.events[one], structure.events[other], "information", (*sorted(variables),)))
    return found


def _named_relations(structure: Structure) -> Iterator[tuple[str, Relation, frozenset[str]]]:
    """Each relation into a named event, with the named event before it and what the conditions between them read."""
    for name in structure.events:
        paths = [(relation, relation.condition.reads) for relation in structure.outgoing[name]]
        for relation, tested in paths:
            target = next(members(relation.target))[0].name
            if structure.nodes[target].empty:
                paths += [(onward, tested | onward.condition.reads) for onward in structure.outgoing[target]]
            else:
                yield name, relation, tested


@dataclass(frozen=True)
class Footprint:
    """What an occurrence looks at and what it changes: variables, pending events, and events' having occurred."""

    reads: frozenset[str]
    writes: frozenset[str]

    def clashes(self, other: Footprint) -> frozenset[str]:
        return self.writes & (other.reads | other.writes) | other.writes & self.reads


def footprints(structure: Structure, *, draws: bool) -> dict[str, Footprint]:
    """With `draws`, a random draw counts as a change: it alters what the next one gets, though not its law."""
    found = {}
    for name in structure.nodes:
        reads, writes = set(structure.reads(name)), set(structure.writes(name))
        writes.add(occurred(name))
        reads.add(_pending(name))
        for relation in structure.outgoing[name]:
            for each, _ in members(relation.target):
                cancels_now = relation.action != "schedule" and relation.delay is None
                if cancels_now or (draws and each.name in structure.cancellable):
                    writes.add(_pending(each.name))
        if draws:
            writes |= reads & structure.sources.keys()
        else:
            # `a & b` fires at the later of the two, whichever that is.
            reads -= _awaited(structure, name)
        found[name] = Footprint(frozenset(reads), frozenset(writes))
    return found | {timed_cancel(e): Footprint(frozenset(), frozenset([_pending(e)])) for e in structure.cancellable}


def _pending(event: str) -> str:
    return f"the cancel of {event}"


def _awaited(structure: Structure, name: str) -> set[str]:
    """The tests of occurrence that come from a trigger which those events set off too."""
    mine = {(relation.flow, relation.target) for relation in structure.outgoing[name]}
    tests = {read for read in structure.reads(name) if read.endswith(")")}
    partners = (test.removeprefix("occurred(")[:-1] for test in tests)
    return {occurred(e) for e in partners if any((r.flow, r.target) in mine for r in structure.outgoing[e])}


def conflicts(structure: Structure, pairs: set[Pair], prints: Mapping[str, Footprint]) -> dict[Pair, frozenset[str]]:
    """The pairs whose order matters, with what they clash over."""
    live = structure.reachable() if structure.outgoing[START] else structure.nodes.keys()
    found = {}
    for one, other in sorted(pairs):
        if any(name in structure.nodes and name not in live for name in (one, other)):
            continue
        # Two occurrences of one event can be told apart only by their parameters.
        twins = one == other and one in structure.nodes and not structure.nodes[one].parameters
        if not twins and (clash := prints[one].clashes(prints[other]) - {occurred(one) if one == other else ""}):
            found[one, other] = clash
    return found


def races(structure: Structure, found: Coincidences) -> dict[Pair, frozenset[str]]:
    """The dependent events that can coincide with no order between them."""
    pairs = {(one, other) for one, other in found.unordered if one != other}
    return conflicts(structure, pairs, footprints(structure, draws=False))
