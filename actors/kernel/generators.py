"""SimPy generators yielding the kernel's awaitables, such as `yield sim.sleep(1)` or `yield queue.get()`."""

from __future__ import annotations

from collections.abc import Awaitable, Generator
from typing import TYPE_CHECKING, Any

import simpy
from simpy.events import URGENT

from actors.kernel.combining import Branch

if TYPE_CHECKING:
    from actors.kernel.calendar import Calendar


class Adapter:
    """Stands in for a generator before SimPy's `Process`, and turns each awaitable that it yields into an event."""

    _branch: Branch | None = None

    def __init__(self, env: Calendar, generator: Generator[Any, Any, Any]) -> None:
        self._env = env
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def send(self, value: Any) -> Any:
        yielded = self._generator.send(value)
        return yielded if isinstance(yielded, simpy.Event) else self._as_event(yielded)

    def throw(self, error: BaseException) -> Any:
        if self._branch is not None:
            self._branch.cancel()
        yielded = self._generator.throw(error)
        return yielded if isinstance(yielded, simpy.Event) else self._as_event(yielded)

    def _as_event(self, yielded: Any) -> Any:
        if not isinstance(yielded, Awaitable):
            return yielded  # SimPy reports it.
        event = simpy.Event(self._env)

        def finished(branch: Branch) -> None:
            event._ok, event._value = branch._ok, branch._value
            self._env.schedule(event, URGENT)

        self._branch = Branch(self._env, yielded, finished)
        self._branch._advance()
        return event
