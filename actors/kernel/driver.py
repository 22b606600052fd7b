"""Running a simulation: to the end in one call, or in slices under asyncio, with real work awaited on the way."""

from __future__ import annotations

import asyncio
import sys
from collections.abc import Awaitable, Callable, Coroutine
from math import inf
from typing import TYPE_CHECKING, Any

import simpy
from simpy.core import StopSimulation
from simpy.events import NORMAL

from actors.kernel.deadlock import find_deadlock
from actors.kernel.failures import Cancelled, Deadlock
from actors.kernel.process import ActorProcess
from actors.kernel.timer import Timer
from actors.kernel.waiting import PARK, Wait

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation

# Entries between two turns of the event loop: about a millisecond of simple actors.
_SLICE = 500
# A paced run looks this often for entries that other tasks have added.
_POLL_SECONDS = 0.02


class Hold(BaseException):
    """Unwinds the calendar's loop when it comes to an actor whose external work must end first."""


class External(Wait):
    """An actor's wait for real work.

    The work starts at once, so several may overlap. The actor keeps a place among the entries of this instant, and the
    calendar halts there until the work ends, so the order in which real work ends has no effect on the model.
    """

    def __init__(self, driver: Driver, process: ActorProcess[Any], work: Awaitable[Any]) -> None:
        self.process = process
        self.future = asyncio.ensure_future(work, loop=driver.loop(work))
        self._driver = driver
        self._timer = Timer(process.env, process.env._now, NORMAL, self._hold)
        process._wait = self

    async def result(self) -> Any:
        await PARK
        if self.future.cancelled():
            raise Cancelled("the external work was cancelled")
        return self.future.result()

    def _hold(self) -> None:
        self._driver.held = self
        raise Hold

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        self._timer.cancel()
        self.future.cancel()
        if self._driver.held is self:
            self._driver.held = None

    def _describe(self) -> str:
        return "external work"


class Driver:
    """Takes one simulation up to a time, up to an event, or to the end of its work."""

    def __init__(self, sim: Simulation) -> None:
        self._sim = sim
        self._running = self._asynchronous = False
        self._own_loop: asyncio.AbstractEventLoop | None = None
        self.held: External | None = None
        self.pause_callbacks: list[Callable[[], object]] = []

    def run(self, until: float | simpy.Event | None) -> Any:
        if isinstance(until, simpy.Event) and until.callbacks is None:
            return until.value
        limit = self._begin(until)
        try:
            while not self._slice(limit, sys.maxsize):
                self.finish_held()
            return self._pause(self._end(until, limit))
        except StopSimulation as stop:
            return self._pause(stop.args[0])
        finally:
            self._leave(until)

    async def run_async(self, until: float | simpy.Event | None, pace: float | None) -> Any:
        if pace is not None and not 0 < pace < inf:
            raise ValueError(f"pace is the seconds that a unit of model time takes; it must be positive, not {pace!r}")
        if isinstance(until, simpy.Event) and until.callbacks is None:
            return until.value
        limit = self._begin(until)
        self._asynchronous = True
        origin = asyncio.get_running_loop().time(), self._sim._now
        try:
            while True:
                if self.held is not None:
                    # Unlike a bare await, this leaves the work alone if the run is cancelled.
                    await asyncio.wait([self.held.future])
                    self._release_held()
                if pace is not None:
                    await self._keep_pace(origin, pace, limit)
                if self._slice(limit, _SLICE if pace is None else 1):
                    return self._pause(self._end(until, limit))
                await asyncio.sleep(0)
        except StopSimulation as stop:
            return self._pause(stop.args[0])
        finally:
            self._leave(until)

    def loop(self, work: Awaitable[Any]) -> asyncio.AbstractEventLoop:
        """The loop for external work: the one that runs `run_async`, or else one of the simulation's own."""
        if self._asynchronous:
            return asyncio.get_running_loop()
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            if self._own_loop is None:
                self._own_loop = asyncio.new_event_loop()
            return self._own_loop
        if isinstance(work, Coroutine):
            work.close()
        raise RuntimeError("sim.run() blocks the event loop that sim.external() needs; use `await sim.run_async()`")

    def finish_held(self) -> None:
        if self.held is not None:
            if not self.held.future.done():
                self.held.future.get_loop().run_until_complete(asyncio.wait([self.held.future]))
            self._release_held()

    def close_loop(self) -> None:
        if (loop := self._own_loop) is not None:
            self._own_loop = None
            if tasks := asyncio.all_tasks(loop):
                for task in tasks:
                    task.cancel()
                loop.run_until_complete(asyncio.wait(tasks))
            loop.close()

    def __del__(self) -> None:
        if self._own_loop is not None:
            self._own_loop.close()

    def _release_held(self) -> None:
        held, self.held = self.held, None
        if held is not None:
            held.process._advance()

    def _begin(self, until: float | simpy.Event | None) -> float:
        if self._running:
            raise RuntimeError("the simulation is already running")
        limit = inf
        if isinstance(until, simpy.Event):
            until.callbacks.append(self._stop)
        elif until is not None:
            limit = until if isinstance(until, int) else float(until)
            if not limit > self._sim._now:
                raise ValueError(f"until ({limit}) must be greater than the current simulation time ({self._sim._now})")
        self._running = True
        self._open_ended = limit == inf and not isinstance(until, simpy.Event)
        return limit

    def _stop(self, until: simpy.Event) -> None:
        if isinstance(until, ActorProcess) and not until.ok:
            raise self._sim._failure(f"actor {until.name!r}", until._value) from until._value
        StopSimulation.callback(until)

    def _slice(self, limit: float, budget: int) -> bool:
        """Carry out some entries, and say whether there are no more to come."""
        if self.held is not None:
            return False
        sim = self._sim
        try:
            if not sim._steps_watched():
                return sim._work(limit, budget, self._open_ended)
            if sim.peek() >= limit or (self._open_ended and not sim._has_work()):
                return True
            sim.step()
        except Hold:
            pass
        return False

    def step(self) -> None:
        """Deal with external work that a single step has come to, unless a run will."""
        if not self._asynchronous:
            self.finish_held()

    async def _keep_pace(self, origin: tuple[float, float], pace: float, limit: float) -> None:
        clock = asyncio.get_running_loop().time
        while (due := min(self._sim.peek(), limit)) < inf and (not self._open_ended or self._sim._has_work()):
            early = origin[0] + (due - origin[1]) * pace - clock()
            if early <= 0:
                return
            await asyncio.sleep(min(early, _POLL_SECONDS))
            if self._sim.peek() >= due:
                # What another task adds is then dated by the wall clock, and not by the last entry.
                self._sim._now = max(self._sim._now, min(due, origin[1] + (clock() - origin[0]) / pace))

    def _end(self, until: float | simpy.Event | None, limit: float) -> Any:
        sim = self._sim
        idle = limit == inf or sim.peek() == inf or not sim._has_work()
        if idle and sim._alive and (report := find_deadlock(sim, final=limit == inf)):
            raise Deadlock(f"deadlock {sim._whereabouts()}: {report}")
        if isinstance(until, simpy.Event):
            raise RuntimeError(f'No scheduled events left but "until" event was not triggered: {until}')
        if limit < inf:
            sim._now = limit

    def _pause(self, result: Any) -> Any:
        for callback in self.pause_callbacks:
            callback()
        return result

    def _leave(self, until: float | simpy.Event | None) -> None:
        self._running = self._asynchronous = False
        if isinstance(until, simpy.Event) and until.callbacks and self._stop in until.callbacks:
            until.callbacks.remove(self._stop)
