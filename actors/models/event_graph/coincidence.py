"""Finds the events that can occur at the same instant although neither causes the other.

Two such occurrences descend from one fork, by paths of equal length. The search follows both paths together, always
extending the shorter, and keeps the gap between them. A continuous random delay ends it, since an exact tie then has
probability 0. It errs on the safe side: cancels, and conditions that don't plainly exclude each other, are ignored.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, product

from actors.models.event_graph.rewriting import conjuncts, contradict
from actors.models.event_graph.structure import NOW, START, Relation, Structure, members, occurred
from actors.models.event_graph.terms import Group, Mention
from actors.sampling.distributions import Distribution
from actors.study.expressions.tree import Binary, Expression, Name, Number

MAX_STEPS = 300_000
_GAPS_KEPT = 64

Pair = tuple[str, str]


def timed_cancel(event: str) -> str:
    """The name under which a cancel that waits out a delay takes part, like an event."""
    return f"the delayed cancel of {event}"


@dataclass(frozen=True)
class Coincidences:
    """Pairs of names, sorted. `complete` is False if the graph was too large to search to the end.

    `kindred` pairs follow from one occurrence with no delay, and `foreign` ones meet after delays. `unordered` are
    those of either sort that no priority and no `(a; b)` puts in order.
    """

    kindred: set[Pair] = field(default_factory=set)
    foreign: set[Pair] = field(default_factory=set)
    unordered: set[Pair] = field(default_factory=set)
    complete: bool = True


@dataclass(frozen=True, eq=False)
class _Edge:
    target: str
    priority: float
    lag: Fraction | None
    timed: bool
    relation: Relation
    tests: list[Expression]
    route: tuple[tuple[int, bool], ...]


def coincidences(structure: Structure) -> Coincidences:
    edges = _edges(structure)
    found = Coincidences()
    seen: set[tuple[str, str, Fraction | None, bool]] = set()
    frontier: list[tuple[_Edge, _Edge, Fraction | None, bool]] = []
    gaps: Counter[Pair] = Counter()

    def moves() -> Iterator[tuple[_Edge, _Edge, Fraction | None, bool, bool]]:
        yield from _forks(edges)
        while frontier:
            one, other, gap, foreign = frontier.pop()
            for behind, ahead, lead in ((one, other, gap), (other, one, gap and -gap)):
                for edge in edges.get(behind.target, ()) if lead is None or lead >= 0 else ():
                    waits = not edge.timed and Name(occurred(ahead.target)) in edge.tests
                    yield edge, ahead, _less(lead, edge.lag), foreign or edge.timed, waits

    for step, (one, other, gap, foreign, ordered) in enumerate(moves()):
        if step > MAX_STEPS:
            return Coincidences(found.kindred, found.foreign, found.unordered, complete=False)
        if one.target > other.target:
            one, other, gap = other, one, gap and -gap
        pair = one.target, other.target
        if gaps[pair] >= _GAPS_KEPT and (*pair, gap, foreign) not in seen:
            gap = None
        if not gap:
            (found.foreign if foreign else found.kindred).add(pair)
            if not ordered and one.priority == other.priority:
                found.unordered.add(pair)
        if (*pair, gap, foreign) not in seen:
            seen.add((*pair, gap, foreign))
            gaps[pair] += 1
            frontier.append((one, other, gap, foreign))
    return found


def _forks(edges: dict[str, list[_Edge]]) -> Iterator[tuple[_Edge, _Edge, Fraction | None, bool, bool]]:
    for source, fork in edges.items():
        for one, other in combinations(fork, 2):
            if not any(contradict(a, b) for a, b in product(one.tests, other.tests)):
                foreign = one.timed or other.timed or source == START
                yield one, other, _less(other.lag, one.lag), foreign, _in_sequence(one, other)


def _less(gap: Fraction | None, lag: Fraction | None) -> Fraction | None:
    """None stands for a length that may be anything."""
    return None if gap is None or lag is None else gap - lag


def _in_sequence(one: _Edge, other: _Edge) -> bool:
    parting = (ordered for (i, ordered), (j, _) in zip(one.route, other.route, strict=False) if i != j)
    return one.relation is other.relation and next(parting)


def _routes(target: Mention | Group) -> list[tuple[tuple[int, bool], ...]]:
    if isinstance(target, Mention):
        return [()]
    return [((index, target.ordered), *rest) for index, part in enumerate(target.terms) for rest in _routes(part)]


def _edges(structure: Structure) -> dict[str, list[_Edge]]:
    varying = [relation for relation in structure.relations if structure.fixed_delay(relation) is None]
    random = {id(relation) for relation in varying if _continuous(relation.delay, structure)}
    # A delay computed from the clock can undo the random ones before it, as `ceil(now) - now` does.
    if len(random) < len(varying) and any(NOW in structure.reads(name) for name in structure.nodes):
        random = set()
    edges: dict[str, list[_Edge]] = {}
    for relation in structure.relations:
        cancels = relation.action != "schedule"
        if id(relation) in random or (cancels and relation.delay is None):
            continue
        delay = structure.fixed_delay(relation)
        lag = None if delay is None else Fraction(f"{min(delay, 1e300):.15g}")
        tests = [test for test in conjuncts(relation.condition) if not test.reads & structure.sources.keys()]
        for (each, leader), route in zip(members(relation.target), _routes(relation.target), strict=True):
            name, priority = timed_cancel(each.name) if cancels else each.name, structure.nodes[leader].priority
            edge = _Edge(name, priority, lag, cancels or lag != 0, relation, tests, route)
            edges.setdefault(relation.source, []).append(edge)
    return edges


def _continuous(delay: object, structure: Structure) -> bool:
    match delay:
        case Name(name):
            source = structure.sources.get(name)
            return isinstance(source, Distribution) and not source.discrete
        case Binary("+" | "-", left, right):
            return _continuous(left, structure) or _continuous(right, structure)
        case Binary("/", left, _):
            return _continuous(left, structure)
        case Binary("*", Number(value), other) | Binary("*", other, Number(value)) if value:
            return _continuous(other, structure)
    return False
