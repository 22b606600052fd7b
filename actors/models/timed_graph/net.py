"""A timed event graph as numbered arrays, and what the closed forms say of it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from actors.analytic.circuits import CycleTimes, empty_circuit
from actors.analytic.firing_times import Schedule, earliest_schedule, firing_times, window_closings
from actors.analytic.howard import Arcs, Floats
from actors.errors import InputError, Problem
from actors.kernel.failures import Deadlock
from actors.models.timed_graph.spec import Input, Interval, Place
from actors.sampling.distributions import Constant, Distribution, Uniform
from actors.sampling.streams import Streams

Times = Literal["low", "mean", "high"]

MAX_WORK = 20_000_000


class Net:
    """Transitions are numbered in order of appearance. An input with a gap gets a place from itself to itself.

    `laws` are the holding times as a run draws them: an uncertain delay is uniform, and a window opens at its low end.
    """

    def __init__(self, places: Sequence[Place], inputs: Mapping[str, Input], firings: int, windows: bool) -> None:
        self.inputs, self.firings = inputs, firings
        gaps = {name: each.every for name, each in inputs.items() if each.every is not None}
        self.places = [*places, *(Place(source=u, target=u, time=gap, tokens=1, name=u) for u, gap in gaps.items())]
        self.names = list(dict.fromkeys(name for place in places for name in (place.source, place.target)))
        self.index = {name: number for number, name in enumerate(self.names)}
        self.transitions = [number for name, number in self.index.items() if name not in inputs]
        self.intervals = np.array([isinstance(place.time, Interval) for place in self.places])
        self.windows = windows and bool(self.intervals.any())
        self.uncertain = not windows and bool(self.intervals.any())
        self.laws = [_law(place, windows) for place in self.places]
        self.fixed = all(law.is_constant for law in self.laws)
        self.listed = [name for name, each in inputs.items() if each.times is not None]
        self.lows, self.highs = np.array([law.support for law in self.laws]).T
        self.deadlines = np.array(
            [p.time.interval[1] if isinstance(p.time, Interval) else math.inf for p in self.places]
        )
        self.arcs = Arcs(
            len(self.names),
            np.array([self.index[place.source] for place in self.places]),
            np.array([self.index[place.target] for place in self.places]),
            np.array([law.mean for law in self.laws]),
            np.array([place.tokens for place in self.places], dtype=float),
        )

    def route(self, circuit: Sequence[int]) -> str:
        """A circuit as text, with the middle of a long one left out."""
        names = [self.names[number] for number in (*circuit, circuit[0])]
        return " → ".join(names if len(names) <= 30 else [*names[:20], f"… {len(names) - 25:,} more …", *names[-5:]])

    def require_live(self) -> None:
        if circuit := self._deadlock:
            raise Deadlock(
                f"deadlock: the circuit {self.route(circuit)} holds no token; give one of its places a token"
            )

    @cached_property
    def _deadlock(self) -> list[int]:
        return empty_circuit(self.arcs)

    def require_room(self, firings: int) -> None:
        if (work := firings * (len(self.places) + len(self.names))) > MAX_WORK:
            cause = f"firings times places and transitions makes {work:,}, and the limit is {MAX_WORK:,}; lower it"
            raise InputError(Problem(cause, ("firings",)))

    def at(self, times: Times) -> Arcs:
        """The graph with each interval at its low end, its middle or its high end, and other times at their means."""
        if times not in ("low", "mean", "high"):
            raise InputError(f"times must be 'low', 'mean' or 'high', not {times!r}")
        self.require_live()
        if not np.isfinite(self.arcs.times).all():
            place = self.places[int(self.arcs.times.argmax())]
            raise InputError(
                f"the time from {place.source} to {place.target} has no finite mean, so no closed form holds"
            )
        ends = self.lows if times == "low" else self.deadlines
        return (
            self.arcs if times == "mean" else replace(self.arcs, times=np.where(self.intervals, ends, self.arcs.times))
        )

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.arcs.times).all())

    @cached_property
    def pace(self) -> CycleTimes:
        return CycleTimes(self.at("mean"))

    def cycle_times(self, times: Times) -> Floats:
        """By transition. One that no circuit leads to fires all its firings in a bounded time, so it has 0."""
        return np.maximum((self.pace if times == "mean" else CycleTimes(self.at(times))).by_transition, 0)

    def floor(self, firings: int) -> Floats:
        """The earliest time of each firing as far as the inputs' timetables go."""
        self.require_room(firings)
        floor = np.zeros((firings, len(self.names)))
        for name, each in self.inputs.items():
            listed = each.times or (each.first,)
            floor[:, self.index[name]] = [*listed[:firings], *[listed[-1]] * (firings - len(listed))]
        return floor

    def recurrence(self, times: Times, firings: int) -> Floats:
        return firing_times(self.at(times), self.floor(firings))

    def draw(self, streams: Streams) -> Floats:
        """The holding time of the token that each firing puts in each place."""
        seen: Counter[str] = Counter()
        held = np.tile(self.lows, (self.firings, 1))
        for number, (place, law) in enumerate(zip(self.places, self.laws, strict=True)):
            name = place.name or f"{place.source} → {place.target}"
            seen[name] += 1
            if not law.is_constant:
                held[:, number] = streams.take(name if seen[name] == 1 else f"{name} #{seen[name]}", law, self.firings)
        return held

    @cached_property
    def openings(self) -> Floats:
        """The low ends of the time windows, by firing and transition."""
        return self.recurrence("low", self.firings)

    @cached_property
    def closings(self) -> Floats:
        return window_closings(self.arcs, self.deadlines, self._ceiling)

    @cached_property
    def schedule(self) -> Schedule:
        return earliest_schedule(self.arcs, self.deadlines, self.floor(self.firings), self._ceiling)

    @cached_property
    def _ceiling(self) -> Floats:
        """An input with a timetable can't be held back; every other transition can."""
        bound = [name for name, each in self.inputs.items() if each.times is not None or each.every is not None]
        return np.where([name in bound for name in self.names], self.openings, math.inf)

    def release(self) -> Floats:
        """The time before which each firing must not happen."""
        return self.schedule.times if self.windows else self.floor(self.firings)

    def slopes(self, times: Floats) -> Floats:
        """The mean gap between firings in the later half, taken over whole periods where there is room for one."""
        if len(times) < 2:
            return np.full(times.shape[1:], np.nan)
        span, period = len(times) // 2, self.pace.period if self.finite else 1
        span -= span % period if span >= period else 0
        return (times[-1] - times[-1 - span]) / span


def _law(place: Place, windows: bool) -> Distribution:
    if not isinstance(place.time, Interval):
        return place.time
    low, high = place.time.interval
    return Constant(low) if windows or low == high else Uniform(low, high)
