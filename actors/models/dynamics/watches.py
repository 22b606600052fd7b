"""The conditions that wait on a system, and the calendar entry that wakes it at the next one or at its next step."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from actors.errors import ModelError
from actors.models.dynamics.course import Course
from actors.models.dynamics.crossings import Margin, first_change
from actors.models.dynamics.segment import Segment
from actors.models.dynamics.system import Condition

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation
    from actors.kernel.timer import Timer

# A ball that bounces ever lower, or a switch with no gap, has infinitely many crossings in a finite time.
_CLOSE = 1e-10
_MOST_CLOSE_CROSSINGS = 4
_MOST_ROUNDS_AT_ONCE = 10_000
_END_OF_TIME = 1e30


class _Tracker:
    """Follows whether one condition holds."""

    def __init__(self, margin: Margin, holds: bool) -> None:
        self._margin, self._holds = margin, holds
        self._scanned: Segment | None = None
        self._changes_at = math.inf

    def comes_true(self, time: float) -> bool:
        """Note whether the condition holds at this time, and say whether it holds newly."""
        holds = self._margin(time)[0] >= 0
        if holds == self._holds:
            return False
        self._holds, self._scanned = holds, None
        return holds

    def next_change(self, time: float, segment: Segment) -> float:
        def margin(at: float) -> tuple[float, float]:
            try:
                return self._margin(at)
            except ModelError:
                # The clock may never get there. If it does, `comes_true` raises this again.
                return (-1.0 if self._holds else 1.0), 1.0

        if self._scanned is not segment or self._changes_at <= time:
            found = first_change(margin, self._holds, time, segment.end, segment.degree)
            self._scanned, self._changes_at = segment, math.inf if found is None else found
        return self._changes_at


@dataclass(frozen=True, eq=False, repr=False)
class Watch:
    """A standing request to act when any of some conditions comes true."""

    _owner: Watches
    _trackers: Sequence[_Tracker]
    _label: str
    _action: Callable[[], object]
    _once: bool

    def cancel(self) -> None:
        """Stop watching. Does nothing if the watch is over."""
        self._owner.remove(self)


class Watches:
    """Keeps one entry on the calendar. It keeps a run without `until` going only while an actor is waiting."""

    def __init__(self, sim: Simulation, course: Course) -> None:
        self.course = course
        self._sim, self._origin = sim, course.time
        self._watches: dict[Watch, None] = {}
        self._awaited: set[Watch] = set()
        self._due: list[Watch] = []
        self._history: dict[str, tuple[float, int, int]] = {}
        self._timer: Timer | None = None
        self._busy = False
        self.replan()

    def add(
        self,
        conditions: Sequence[Condition],
        label: str,
        action: Callable[[], object],
        *,
        at_once: bool = True,
        once: bool = False,
        awaited: bool = False,
    ) -> Watch:
        """Watch for a condition to come true. With `at_once`, one that holds already counts."""
        self.course.advance(now := self._sim.now)
        margins = [self.course.margin(condition, label) for condition in conditions]
        trackers = [_Tracker(margin, not at_once and margin(now)[0] >= 0) for margin in margins]
        watch = Watch(self, trackers, label, action, once)
        self._watches[watch] = None
        if awaited:
            self._awaited.add(watch)
        self.replan()
        return watch

    def remove(self, watch: Watch) -> None:
        if watch in self._watches:
            del self._watches[watch]
            self._awaited.discard(watch)
            self.replan()

    def look(self) -> None:
        """Catch up with the clock, and note the conditions that have come true. They act when the entry comes up."""
        self.course.advance(now := self._sim.now)
        self._due += [watch for watch in self._watches if sum(each.comes_true(now) for each in watch._trackers)]

    def replan(self) -> None:
        """Look again at this instant, once the actor that made a change has made all of them."""
        if not self._busy:
            self._schedule(self._sim.now, background=False)

    def _schedule(self, time: float, background: bool) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = self._sim.call_at(time, self.integrate, background=background)

    def integrate(self) -> None:
        try:
            self._move_on()
        except ModelError as error:
            if type(error) is not ModelError:
                raise
            # The message has the variable and the time. A failed event ends the run with it as it is.
            streams = self._sim._streams
            where = f" (seed {streams.seed}, replication {streams.replication})" if streams and streams.used else ""
            error.args = (f"{error}{where}",)
            self._sim.event().fail(error)

    def _move_on(self) -> None:
        self.look()
        if self._due:
            self._act()
            self.replan()
            return
        now = self.course.time
        if self._awaited and now - self._origin > _END_OF_TIME:
            label = next(watch._label for watch in self._watches if watch in self._awaited)
            raise self.course.system.failure(now, f"an actor waits for {label}, which never comes; give `until`")
        segment = self.course.ahead()
        if self._watches:
            self.course.foresee(now)
        changes = [each.next_change(now, segment) for watch in self._watches for each in watch._trackers]
        self._schedule(min([segment.end, *changes]), background=not self._awaited)

    def _act(self) -> None:
        due, self._due, self._busy = self._due, [], True
        try:
            for label in dict.fromkeys(watch._label for watch in due):
                self._refuse_pile_up(label)
            for watch in due:
                if watch in self._watches:
                    if watch._once:
                        self.remove(watch)
                    self._sim._adopt(watch._action())
        finally:
            self._busy = False

    def _refuse_pile_up(self, label: str) -> None:
        now = self.course.time
        last, close, rounds = self._history.get(label, (-math.inf, 0, 0))
        if now == last:
            rounds += 1
        elif now - last < _CLOSE * (now - self._origin) + 16 * math.ulp(now):
            close += 1
        else:
            close = rounds = 0
        if len(self._history) > 1000:
            self._history.clear()
        self._history[label] = (now, close, rounds)
        if close >= _MOST_CLOSE_CROSSINGS or rounds >= _MOST_ROUNDS_AT_ONCE:
            raise self.course.system.failure(
                now,
                f"{label} comes true again and again while the clock all but stands still; leave a gap between the "
                "levels that switch on and off, or bring the motion to rest when it is small",
            )
