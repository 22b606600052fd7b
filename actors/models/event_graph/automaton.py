"""The plain timed automaton: a state machine whose events race on clocks."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from actors.errors import InputError, ModelError, suggest

MAX_AT_ONCE = 500_000


@dataclass(frozen=True, kw_only=True)
class TimedAutomaton:
    """Iterating yields (time, state) pairs, from (0, `initial`) until no clock runs.

    `transitions` maps (state, event) to the next state, or is a function of the two. `active` gives each state's
    active events, as a mapping or a function; without it they are those that `transitions` lists. `clocks` gives each
    event's sequence of lifetimes, and so names the events. `states`, if given, lists all the states.

    An event takes its next lifetime when it becomes active, or occurs and stays active. It keeps what is left of it
    while it stays active, and loses it otherwise. An event whose sequence has run out never occurs again. Clocks that
    run out together do so in the order of `clocks`.
    """

    initial: Hashable
    transitions: Mapping[tuple[Any, Any], Any] | Callable[[Any, Any], Any]
    clocks: Mapping[Any, Iterable[float]]
    active: Mapping[Any, Iterable[Any]] | Callable[[Any], Iterable[Any]] | None = None
    states: Iterable[Any] | None = None

    def __post_init__(self) -> None:
        if self.states is not None:
            object.__setattr__(self, "states", frozenset(self.states))
        table = {} if callable(self.transitions) else self.transitions
        if not all(isinstance(key, tuple) and len(key) == 2 for key in table):
            raise InputError("transitions must map (state, event) pairs to states")
        if self.active is None:
            if callable(self.transitions):
                raise InputError("give `active` too: a function for transitions doesn't say which events are active")
            active: dict[Any, list[Any]] = {}
            for state, event in table:
                active.setdefault(state, []).append(event)
            object.__setattr__(self, "active", active)
        mistakes = [self._unknown_event(event) for _, event in table]
        mistakes += map(self._unknown_state, [self.initial, *(state for state, _ in table), *table.values()])
        if any(mistakes):
            raise InputError(*filter(None, dict.fromkeys(mistakes)))

    def __iter__(self) -> Iterator[tuple[float, Any]]:
        return self.run()

    def run(self, until: float = math.inf) -> Iterator[tuple[float, Any]]:
        """The (time, state) pairs before `until`."""
        lifetimes = {event: iter(sequence) for event, sequence in self.clocks.items()}
        now, state, at_once = 0.0, self.initial, 0
        due: dict[Any, float] = {}
        while now < until:
            yield now, state
            active = self._active(state)
            due = {e: due[e] if e in due else now + _lifetime(e, lifetimes[e]) for e in self.clocks if e in active}
            if min(due.values(), default=math.inf) >= until:
                return
            event = min(due, key=due.__getitem__)
            at_once = at_once + 1 if due[event] == now else 0
            if at_once > MAX_AT_ONCE:
                raise ModelError(f"time stands still at {now:g}: event {event!r} keeps getting a lifetime of 0")
            now, state = due.pop(event), self._next(state, event)

    def _active(self, state: Any) -> set[Any]:
        events = set(self.active(state) if callable(self.active) else (self.active or {}).get(state, ()))
        if mistakes := sorted(filter(None, map(self._unknown_event, events))):
            raise InputError(*mistakes)
        return events

    def _next(self, state: Any, event: Any) -> Any:
        if not callable(self.transitions) and (state, event) not in self.transitions:
            raise InputError(f"event {event!r} is active in state {state!r}, but has no transition from it; add one")
        after = self.transitions(state, event) if callable(self.transitions) else self.transitions[state, event]
        if mistake := self._unknown_state(after):
            raise InputError(mistake)
        return after

    def _unknown_event(self, event: Any) -> str:
        return "" if event in self.clocks else f"event {event!r} has no clock{suggest(event, self.clocks)}"

    def _unknown_state(self, state: Any) -> str:
        if self.states is None or state in self.states:
            return ""
        return f"unknown state {state!r}{suggest(state, sorted(map(str, self.states)))}"


def _lifetime(event: Any, sequence: Iterator[float]) -> float:
    lifetime = next(sequence, math.inf)
    if not lifetime >= 0:
        raise InputError(f"the clock of event {event!r} gives {lifetime}; a lifetime must be 0 or more")
    return lifetime
