"""The SimPy process that drives a coroutine."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Awaitable, Coroutine, Generator
from heapq import heappush
from types import CoroutineType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import simpy
from simpy.events import NORMAL, PENDING, URGENT

from actors.kernel.bridge import EventWait
from actors.kernel.failures import ASYNCIO_ADVICE, Cancelled
from actors.kernel.timer import Timer
from actors.kernel.waiting import ASLEEP, PARKED, Wait

if TYPE_CHECKING:
    from actors.kernel.calendar import Calendar, Entry

T = TypeVar("T")

# Work whose end is this close to an interruption, relative to the clock, has ended but for rounding.
_ROUNDING = 1e-13


class ActorProcess(simpy.Process, Generic[T]):
    """The handle of a running actor. Await it (or yield it, in a SimPy generator) for the actor's result."""

    env: Calendar
    _delay: float  # of the latest sleep

    # Rarely set, so they cost a new actor nothing.
    _background = False
    _cancelling = False
    _deadlines = 0
    _parent: simpy.Process | None = None
    _paused: float | None = None

    def __init__(self, env: Calendar, coroutine: Coroutine[Any, Any, T], name: str | None) -> None:
        self.env = env
        self.callbacks = []
        self._coroutine = coroutine
        self._name = name
        self._entry: Entry | None = None
        self._wait: Wait | None = None
        self._stalls = 0
        env._spawned = self._number = env._spawned + 1
        env._alive[self] = None

    @property
    def name(self) -> str:
        """The name given to `spawn`, or else the coroutine's name and the actor's number, as in `customer#12`."""
        if self._name is not None:
            return self._name
        return self._parent.name if self._parent else f"{self._coroutine.__name__}#{self._number}"  # type: ignore

    @property
    def target(self) -> simpy.Event | None:  # type: ignore[override]
        """The SimPy event that the actor awaits, if it awaits one."""
        return self._wait.event if isinstance(self._wait, EventWait) else None

    @property
    def cancelled(self) -> bool:
        """Whether the actor has ended because it was cancelled."""
        return self._cancelling and isinstance(self._value, Cancelled)

    def cancel(self) -> bool:
        """Raise `Cancelled` in the actor at this instant. Returns False if it has already ended.

        It leaves any queue at once, and unwinds as soon as the caller gives up control.
        """
        if self._value is not PENDING:
            return False
        if not self._cancelling or self._wait is not None or self._entry is not None or self._paused is not None:
            self._cancelling = True
            self._abort(Cancelled(f"actor {self.name!r} was cancelled"))
        return True

    def interrupt(self, cause: Any = None) -> None:
        """Raise `simpy.Interrupt(cause)` in the actor at this instant, as for any SimPy process."""
        if self._value is not PENDING:
            raise RuntimeError(f"{self} has terminated and cannot be interrupted.")
        if self is self.env._active_proc:
            raise RuntimeError("A process is not allowed to interrupt itself.")
        Timer(self.env, self.env._now, URGENT, self._throw, (simpy.Interrupt(cause),))

    if TYPE_CHECKING:

        def __await__(self) -> Generator[Any, None, T]: ...

    def _wake(self, rank: float = NORMAL) -> None:
        env = self.env
        self._entry = entry = (env._now, rank, next(env._eid), self)
        heappush(env._queue, entry)

    def _advance(self, error: BaseException | None = None) -> None:
        """Run the coroutine up to its next wait. The calendar's loop holds a copy of this for plain wake-ups."""
        env = self.env
        caller, env._active_proc = env._active_proc, self
        self._entry = self._wait = None
        try:
            yielded = self._coroutine.send(None) if error is None else self._coroutine.throw(error)
        except StopIteration as stop:
            self._finish(True, stop.value)
        except (Exception, Cancelled) as raised:
            self._finish(False, raised)
        else:
            if yielded is not PARKED:
                self._suspend(yielded)
        finally:
            env._active_proc = caller

    def _suspend(self, yielded: object) -> None:
        if yielded is ASLEEP:
            self._paused = self._delay
            self._sleep_on()
        elif not isinstance(yielded, simpy.Event):
            if hasattr(yielded, "_asyncio_future_blocking"):
                yielded._asyncio_future_blocking = False
            self._advance(RuntimeError(ASYNCIO_ADVICE))
        elif yielded.env is not self.env:
            self._advance(RuntimeError(f"{yielded} belongs to another simulation"))
        else:
            self._wait = EventWait(yielded, self)

    def _finish(self, ok: bool, value: Any) -> None:
        self._ok = ok
        self._value = value
        del self.env._alive[self]
        if not ok and self.cancelled:
            self._defused = True
            ok = True
        if self.callbacks or not ok:
            self.env._schedule_end(self)
        else:
            self.callbacks = None  # type: ignore[assignment]

    def _detach(self, error: BaseException) -> None:
        self._paused = None
        if self._entry is not None:
            self._entry = None
            self.env._discard()
        if (wait := self._wait) is not None:
            self._wait = None
            if isinstance(wait, EventWait) and isinstance(error, simpy.Interrupt):
                wait.leave()  # SimPy lets an interrupted process go back to the same event.
            else:
                wait._withdraw(self)

    def _abort(self, error: BaseException) -> None:
        self._detach(error)
        Timer(self.env, self.env._now, URGENT, self._throw, (error,))

    def _throw(self, error: BaseException) -> None:
        if self._value is PENDING:
            self._detach(error)
            self._advance(error)

    def _branches(self) -> list[ActorProcess[Any]]:
        return getattr(self._wait, "branches", [])

    def _stall(self, restart: bool) -> None:
        """Stop the actor's sleep, and those of its race or gather, because a resource that it holds is gone."""
        self._stalls += 1
        now = self.env._now
        if self._paused is not None:
            if restart:
                self._paused = self._delay
        elif self._entry is not None and self._wait is None and (left := self._entry[0] - now) > _ROUNDING * abs(now):
            self._paused = self._delay if restart else left
            self._entry = None
            self.env._discard()
        for branch in self._branches():
            branch._stall(restart)

    def _unstall(self) -> None:
        self._stalls -= 1
        self._sleep_on()
        for branch in self._branches():
            branch._unstall()

    def _sleep_on(self) -> None:
        if not self._stalls and self._paused is not None:
            env = self.env
            self._entry = entry = (env._now + self._paused, NORMAL, next(env._eid), self)
            self._paused = None
            heappush(env._queue, entry)

    def _on_simpy_timeout(self) -> bool:
        return isinstance(self.target, simpy.Timeout) or any(each._on_simpy_timeout() for each in self._branches())


class BackgroundProcess(ActorProcess[T]):
    """An actor that doesn't keep a run without `until` going."""

    _background = True


def as_coroutine(work: Awaitable[T]) -> Coroutine[Any, Any, T]:
    if isinstance(work, CoroutineType):
        return work
    if not isinstance(work, Awaitable):
        advice = "; call it, as in customer()" if callable(work) else ""
        if isinstance(work, Generator):
            advice = "; start a SimPy generator with sim.process(...)"
        elif isinstance(work, list | tuple):
            advice = "; unpack it, as in sim.gather(*works)"
        elif isinstance(work, AsyncGenerator):
            advice = "; in an `async def`, write `await` where SimPy has `yield`"
        raise TypeError(f"expected a coroutine or another awaitable, not {work!r}{advice}")

    async def wait() -> T:
        return await work

    return wait()
