"""Waiting for the first or for all of several things, and waiting with a deadline."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Container, Coroutine, Sequence
from types import TracebackType
from typing import TYPE_CHECKING, Any, NoReturn

import simpy
from simpy.events import NORMAL, URGENT

from actors.kernel.bridge import abandon
from actors.kernel.claim import Claim
from actors.kernel.failures import Cancelled
from actors.kernel.process import ActorProcess, as_coroutine
from actors.kernel.timer import Timer, checked_delay
from actors.kernel.waiting import PARK, Wait

if TYPE_CHECKING:
    from actors.kernel.calendar import Calendar


class Branch(ActorProcess[Any]):
    """One arm of a race or a gather. It acts for its parent, and reports its end to `finished` at once."""

    def __init__(self, env: Calendar, work: Awaitable[Any], finished: Callable[[Branch], None]) -> None:
        super().__init__(env, as_coroutine(work), None)
        self._parent = parent = env._active_proc
        self._finished = finished
        if isinstance(parent, ActorProcess):
            self._stalls, self._background, self._deadlines = parent._stalls, parent._background, parent._deadlines
        if isinstance(work, Claim) and work.requested is None:
            work._owner = parent

    def _finish(self, ok: bool, value: Any) -> None:
        # An error in the clean-up of a withdrawn branch has no one to go to, so it stops the run.
        if self._cancelling:
            super()._finish(ok, value)
            return
        self._ok, self._value = ok, value
        del self.env._alive[self]
        self._finished(self)


class Group(Wait):
    """An actor's wait for the first, or for all, of several awaitables. They start in the order given."""

    def __init__(self, env: Calendar, works: Sequence[Awaitable[Any]], first: bool) -> None:
        self._env = env
        self._works = works
        self._first = first
        self._left = len(works)
        self._decider: Branch | None = None
        self.branches: list[Branch] = []

    async def outcome(self, call: str) -> Any:
        self._process = process = self._env._actor(call)
        for work in self._works:
            if not isinstance(work, Awaitable):
                self._drop_rest()
                as_coroutine(work)
        for work in self._works:
            if self._decider is None:
                self.branches.append(branch := Branch(self._env, work, self._finished))
                branch._advance()
        process._wait = self
        await PARK
        assert self._decider is not None
        if not self._decider._ok:
            raise self._decider._value
        return self._decider._value if self._first else [branch._value for branch in self.branches]

    def _finished(self, branch: Branch) -> None:
        self._left -= 1
        if self._decider is None and (self._first or not branch._ok or not self._left):
            self._decider = branch
            if not branch._ok:
                self._withdraw(self._process)
            elif self._first:
                self._drop_rest()
                for work in self._works:
                    if isinstance(process := getattr(work, "process", work), ActorProcess):
                        process.cancel()
                    elif isinstance(work, Claim) and work is not branch._value:
                        work.release()
            # Urgent, so that the losers have unwound and nothing else comes between the result and its owner.
            self._process._wake(URGENT)

    def _drop_rest(self) -> None:
        for branch in self.branches:
            branch.cancel()
        for work in self._works[len(self.branches) :]:
            if isinstance(work, simpy.Event):
                abandon(work)
            elif isinstance(work, Coroutine):
                work.close()

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        self._drop_rest()
        for work in self._works:
            if isinstance(work, Claim):
                work.release()

    def _describe(self) -> str:
        waits = (branch._wait._describe() for branch in self.branches if branch._wait is not None)
        return (" or " if self._first else " and ").join(waits)

    def _hopeless(self, stuck: Container[object]) -> bool:
        return (all if self._first else any)(branch in stuck for branch in self.branches)


class Deadline:
    """The context manager of `sim.within`. If the block ends at the deadline's own instant, it is late."""

    def __init__(self, env: Calendar, delay: float | None) -> None:
        self._env = env
        self._delay = None if delay is None else checked_delay(delay)
        self._timer: Timer | None = None
        self._signal: Cancelled | None = None

    @property
    def expired(self) -> bool:
        """Whether the deadline came before the end of the block."""
        return self._signal is not None

    async def __aenter__(self) -> Deadline:
        self._process = process = self._env._actor("sim.within()")
        if self._delay is not None:
            self._timer = Timer(self._env, self._env._now + self._delay, NORMAL, self._expire, (), process._background)
            process._deadlines += 1
        return self

    async def __aexit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._process._deadlines -= 1
        if error is not None and error is self._signal:
            raise TimeoutError(f"not done within {self._delay}") from None

    def __enter__(self) -> NoReturn:
        raise TypeError("write `async with sim.within(...)`; a SimPy generator can yield sim.race(...) instead")

    def __exit__(self, *_: object) -> None:
        """Python wants this before it calls `__enter__`."""

    def _expire(self) -> None:
        self._signal = Cancelled("the deadline has passed")
        self._process._abort(self._signal)
