"""The clock and its calendar: one heap for SimPy's events, sleeping actors and timers.

An entry is (time, rank, serial, target), as in SimPy. An actor or a timer is withdrawn by forgetting its entry, which
then stays in the heap as a stale one. Stale entries never move the clock, and are swept out once they are the majority.
"""

from __future__ import annotations

from collections.abc import Coroutine
from heapq import heapify, heappop, heappush, heappushpop
from itertools import repeat
from math import inf
from types import CoroutineType, GeneratorType
from typing import Any

import simpy
from simpy.core import EmptySchedule, StopSimulation
from simpy.events import NORMAL, URGENT, EventPriority

from actors.kernel.failures import ActorError, Cancelled, explained
from actors.kernel.process import ActorProcess
from actors.kernel.timer import Timer, bad_delay, plain
from actors.kernel.waiting import ASLEEP, PARKED, outside_actor

Entry = tuple[float, float, int, Any]

# Ranks within an instant, after SimPy's URGENT and NORMAL and all priorities of timers.
INSTANT_END = 1e308
DEFERRED_GRANTS = inf

_OURS = ActorProcess, Timer


def rank_of(priority: float) -> float:
    """The rank of a timer: NORMAL for priority 0, and always behind URGENT, so that starts and cancellations lead."""
    if not -1e15 <= priority <= 1e15:
        raise ValueError(f"a priority must be a number between -1e15 and 1e15, not {priority!r}")
    return NORMAL + priority if priority >= 0 else 1 / (1 - priority)


def _stale(entry: Entry) -> bool:
    target = entry[3]
    return isinstance(target, _OURS) and target._entry is not entry


def _unwanted(target: object) -> bool:
    return isinstance(target, simpy.Timeout) and not target.callbacks and hasattr(target, "_abandoned")


class Calendar(simpy.Environment):
    """A SimPy environment whose heap also holds actors and timers."""

    _queue: list[Entry]  # type: ignore[assignment]

    def __init__(self, initial_time: float = 0) -> None:
        if not -inf < initial_time < inf:
            raise ValueError(f"initial_time must be a finite number, not {initial_time!r}")
        super().__init__(plain(initial_time))
        self._stale = 0
        self._spawned = 0
        self._alive: dict[ActorProcess[Any], None] = {}
        self._foreground: Entry | None = None
        self._readings = 0
        # SimPy binds these in advance only for an instance of its own class.
        self.timeout = self.timeout  # type: ignore[method-assign]
        self.event = self.event  # type: ignore[method-assign]

    @property
    def scheduled(self) -> int:
        """How many entries have been put on the calendar so far."""
        # A counter can be read only by advancing it.
        self._readings += 1
        return next(self._eid) - self._readings + 1

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        """Put a SimPy event on the calendar."""
        if type(delay) is not float and type(delay) is not int:
            delay = plain(delay)
        if delay != delay:
            raise bad_delay(delay)
        heappush(self._queue, (self._now + delay, priority, next(self._eid), event))

    def _schedule_end(self, actor: ActorProcess[Any], priority: EventPriority = NORMAL) -> None:
        # An actor's own entries wake it, so its end travels in another event.
        carrier = simpy.Event(self)
        carrier._ok, carrier._value = True, None
        carrier.callbacks.append(lambda _: self._announce(actor))
        self.schedule(carrier, priority)

    def peek(self) -> float:
        """The time of the next entry on the calendar, or infinity if there is none."""
        queue = self._queue
        while self._stale and queue and _stale(queue[0]):
            heappop(queue)
            self._stale -= 1
        return queue[0][0] if queue else inf

    def step(self) -> None:
        """Carry out the next entry. Raises SimPy's `EmptySchedule` if there is none."""
        if self.peek() == inf:
            raise EmptySchedule
        self._work(inf, 1, False)

    def _discard(self) -> None:
        self._stale += 1
        if self._stale > 64 and 2 * self._stale > len(self._queue):
            self._queue[:] = [entry for entry in self._queue if not _stale(entry)]
            heapify(self._queue)
            self._stale = 0

    def _work(self, until: float, budget: int, open_ended: bool) -> bool:  # noqa: C901
        """Carry out up to `budget` entries before `until`. Returns whether it stopped for lack of any."""
        queue, serials = self._queue, self._eid
        sleeper = None  # An entry on its way to the heap: one step both adds it and takes the next.
        try:
            for _ in repeat(None, budget):
                if sleeper is not None:
                    entry, sleeper = heappushpop(queue, sleeper), None
                elif queue:
                    entry = heappop(queue)
                else:
                    return True
                time, _rank, _serial, target = entry
                if time >= until:
                    heappush(queue, entry)
                    return True
                if type(target) is ActorProcess and target._entry is entry:
                    # ActorProcess._advance and its commonest sequels, written out: most entries come this way.
                    self._now = time
                    self._active_proc = target
                    target._entry = target._wait = None
                    try:
                        yielded = target._coroutine.send(None)
                    except StopIteration as stop:
                        if target.callbacks:
                            target._finish(True, stop.value)
                        else:
                            target._ok, target._value, target.callbacks = True, stop.value, None  # type: ignore
                            del self._alive[target]
                    except (Exception, Cancelled) as error:
                        target._finish(False, error)
                    else:
                        if yielded is ASLEEP and not target._stalls:
                            target._entry = sleeper = (time + target._delay, 1, next(serials), target)
                        elif yielded is not PARKED:
                            target._suspend(yielded)
                elif not issubclass(type(target), _OURS):
                    self._active_proc = None
                    if target.callbacks or not _unwanted(target):
                        self._now = time
                    self._announce(target)
                elif not self._carry_out(entry, open_ended):
                    return True
        finally:
            self._active_proc = None
            if sleeper is not None:
                heappush(queue, sleeper)
        return False

    def _carry_out(self, entry: Entry, open_ended: bool) -> bool:
        """Wake any other actor or fire a timer. If only background activity is left, put it back and return False."""
        time, _rank, _serial, target = entry
        self._active_proc = None
        if target._entry is not entry:
            self._stale -= 1
        elif open_ended and target._background and not self._has_work():
            heappush(self._queue, entry)
            return False
        else:
            self._now = time
            target._fire() if isinstance(target, Timer) else target._advance()
        return True

    def _announce(self, event: simpy.Event) -> None:
        callbacks, event.callbacks = event.callbacks, None  # type: ignore[assignment]
        waiting = iter(callbacks)
        try:
            for callback in waiting:
                callback(event)
        except StopSimulation:
            # As in SimPy, the other callbacks run first when the simulation goes on.
            event.callbacks = list(waiting)
            first = EventPriority(-1)
            self._schedule_end(event, first) if isinstance(event, ActorProcess) else self.schedule(event, first)
            raise
        if not event._ok and not event.defused:
            error = event._value
            if isinstance(event, ActorProcess):
                raise self._failure(f"actor {event.name!r}", error) from error
            # SimPy's code expects its own exception back, so the context goes in a note.
            if isinstance(event, simpy.Process):
                error.add_note(f"in process {event.name!r} {self._whereabouts()}")
            raise error

    def _has_work(self) -> bool:
        """Whether a run without `until` should go on."""
        return self._has_foreground()

    def _has_foreground(self) -> bool:
        """Whether anything but background activity is on the calendar."""
        known = self._foreground
        if known is not None and known[0] > self._now and self._in_foreground(known):
            return True
        self._foreground = next(filter(self._in_foreground, reversed(self._queue)), None)
        return self._foreground is not None

    @staticmethod
    def _in_foreground(entry: Entry) -> bool:
        target = entry[3]
        return entry[0] < inf and not (_stale(entry) or getattr(target, "_background", False) or _unwanted(target))

    def _actor(self, call: str) -> ActorProcess[Any]:
        """The actor that is running, for a call that only an actor may await."""
        process = self._active_proc
        if not isinstance(process, ActorProcess):
            raise outside_actor(call)
        return process

    def _adopt(self, outcome: object) -> None:
        """Start the coroutine or the generator that a callback gave, which would otherwise be dropped."""
        if isinstance(outcome, CoroutineType):
            coroutine: Coroutine[Any, Any, Any] = outcome
            ActorProcess(self, coroutine, None)._wake(URGENT)
        elif isinstance(outcome, GeneratorType):
            self.process(outcome)

    def _whereabouts(self) -> str:
        return f"at time {self._now:.10g}"

    def _failure(self, culprit: str, error: BaseException) -> ActorError:
        return ActorError(f"{culprit} failed {self._whereabouts()}: {explained(error)}")
