"""The meaning of an event graph in one plain loop, with no actors and no agenda. Every run is held to it."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import chain, count
from math import inf
from typing import Any

from sortedcontainers import SortedList

from actors.models.event_graph.program import Values, samplers
from actors.models.event_graph.structure import START, Relation, Structure, members
from actors.sampling.streams import Streams
from actors.study.expressions.closures import Compiled, compile_assignments, compile_expression
from actors.study.expressions.tree import Expression, Number

Occurrence = tuple[float, str, tuple[float, ...]]
Trajectory = list[tuple[float, tuple[float, ...]]]

_MOST_EVENTS = 20_000


class Reference:
    """Iterating gives each occurrence before it is carried out, and then None once it has been.

    It draws the same random numbers as the run, from streams of its own. A `tape` stands in for Python functions.
    """

    def __init__(self, structure: Structure, streams: Streams, tape: deque[Any] | None = None) -> None:
        self.values, self._nodes, self._tape = Values(structure), structure.nodes, tape
        self._assign = {name: compile_assignments(n.do) for name, n in self._nodes.items() if not callable(n.do)}
        self._relations = {
            name: [(each, self._compiled(each)) for each in outgoing] for name, outgoing in structure.outgoing.items()
        }
        own = Streams(streams.seed, streams.replication, streams.design)
        self.values.sources = (
            samplers(structure, own) if tape is None else dict.fromkeys(structure.sources, tape.popleft)
        )
        self._serial = count()
        self._pending = SortedList()
        # A cancel looks under the arguments that it names, or under () for all of the event's occurrences.
        self._index = {event: SortedList() for event in structure.cancellable}

    def __iter__(self) -> Iterator[Occurrence | None]:
        self._follow(START, 0.0)
        while self._pending and self._pending[0][0] < inf:
            time, _, _, event, arguments, action = entry = self._pending[0]
            self._remove(entry)
            if action != "schedule":
                self._cancel(event, arguments, action)
                continue
            yield time, event, arguments
            self.values.enter(self._nodes[event], time, arguments)
            if event in self._assign:
                self._assign[event](self.values)
            elif self._tape is not None:
                self.values.update(self._tape.popleft())
            self._follow(event, time)
            yield None

    def _compiled(self, relation: Relation) -> tuple[Compiled, Compiled, list[tuple[str, float, list[Compiled]]]]:
        delay = relation.delay if isinstance(relation.delay, Expression) else Number(0)
        targets = [
            (each.name, self._nodes[leader].priority, [*map(compile_expression, each.arguments)])
            for each, leader in members(relation.target)
        ]
        return compile_expression(relation.condition), compile_expression(delay), targets

    def _follow(self, source: str, now: float) -> None:
        for relation, (condition, delay, targets) in self._relations[source]:
            if condition(self.values):
                time, action = now + delay(self.values), relation.action
                for event, priority, formulas in targets:
                    arguments = tuple([formula(self.values) for formula in formulas]) if formulas else ()
                    if action != "schedule" and relation.delay is None:
                        self._cancel(event, arguments, action)
                        continue
                    self._pending.add(entry := (time, priority, next(self._serial), event, arguments, action))
                    if action == "schedule" and event in self._index:
                        for key in {(), arguments}:
                            self._index[event].add((key, entry))

    def _cancel(self, event: str, arguments: tuple[float, ...], action: str) -> None:
        index = self._index[event]
        while (first := index.bisect_left((arguments,))) < len(index) and index[first][0] == arguments:
            self._remove(index[first][1])
            if action == "cancel":
                return

    def _remove(self, entry: tuple[Any, ...]) -> None:
        self._pending.remove(entry)
        *_, event, arguments, action = entry
        if action == "schedule" and event in self._index:
            for key in {(), arguments}:
                self._index[event].remove((key, entry))


def trajectory(structure: Structure, streams: Streams, until: float | None) -> Trajectory:
    """The state at the end of each instant, for as many whole instants as some thousands of events fill."""
    reference, states, now = Reference(structure, streams), [], 0.0
    for number, step in enumerate(chain(filter(None, reference), [(inf, "", ())])):
        if step[0] > now:
            states.append((now, tuple([reference.values[name] for name in structure.variables])))
            now = step[0]
        if number == _MOST_EVENTS or now >= (until or inf):
            break
    return states
