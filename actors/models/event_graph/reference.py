"""The meaning of an event graph in one plain loop, with no actors and no agenda. Every run is held to it."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from itertools import chain, count
from math import inf
from typing import Any

from sortedcontainers import SortedList

from actors.models.event_graph.program import Routine, Values, routines, samplers
from actors.models.event_graph.structure import START, Structure
from actors.sampling.streams import Streams

Occurrence = tuple[float, str, tuple[float, ...]]
Trajectory = list[tuple[float, tuple[float, ...]]]

_MOST_EVENTS = 20_000


class Reference:
    """Iterating gives each occurrence before it is carried out, and then None once it has been.

    It draws the same random numbers as the run, from streams of its own. A `tape` stands in for Python functions.
    """

    def __init__(
        self, structure: Structure, routines: Mapping[str, Routine], streams: Streams, tape: deque[Any] | None = None
    ) -> None:
        self.values, self._routines, self._tape = Values(structure), routines, tape
        own = Streams(streams.seed, streams.replication, streams.design)
        self.values.sources = (
            samplers(structure, own) if tape is None else dict.fromkeys(structure.sources, tape.popleft)
        )
        self._serial = count()
        self._pending = SortedList()
        # A cancel looks under the arguments that it names, or under () for all of the event's occurrences.
        self._index = {event: SortedList() for event in structure.cancellable}

    def __iter__(self) -> Iterator[Occurrence | None]:
        self._follow(self._routines[START], 0.0)
        while self._pending and self._pending[0][0] < inf:
            time, _, _, event, arguments, action = entry = self._pending[0]
            self._remove(entry)
            if action != "schedule":
                self._cancel(event, arguments, action)
                continue
            yield time, event, arguments
            routine = self._routines[event]
            self.values.enter(routine.node, time, arguments)
            if routine.assign:
                routine.assign(self.values)
            elif self._tape is not None and callable(routine.node.do):
                self.values.update(self._tape.popleft())
            self._follow(routine, time)
            yield None

    def _follow(self, routine: Routine, now: float) -> None:
        for rule in routine.rules:
            if rule.condition is None or rule.condition(self.values):
                time, action = now + (rule.delay(self.values) if rule.delay else 0), rule.relation.action
                for event, priority, formulas in rule.targets:
                    arguments = tuple([formula(self.values) for formula in formulas]) if formulas else ()
                    if action != "schedule" and rule.delay is None:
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
    reference, states, now = Reference(structure, routines(structure), streams), [], 0.0
    for number, step in enumerate(chain(filter(None, reference), [(inf, "", ())])):
        if step[0] > now:
            states.append((now, tuple([reference.values[name] for name in structure.variables])))
            now = step[0]
        if number == _MOST_EVENTS or now >= (until or inf):
            break
    return states
