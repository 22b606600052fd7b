"""A request for amounts of one or more resources, from its place in the queue to its release."""

from __future__ import annotations

import warnings
from collections.abc import Container, Generator
from types import TracebackType
from typing import TYPE_CHECKING, Any, NoReturn

import simpy
from simpy.events import NORMAL

from actors.kernel.failures import Interrupted
from actors.kernel.process import ActorProcess
from actors.kernel.timer import Timer
from actors.kernel.waiting import PARK, Wait

if TYPE_CHECKING:
    from actors.kernel.resource import Resource
    from actors.kernel.simulation import Simulation

NEW, WAITING, HELD, CLOSED = range(4)


class Claim(Wait):
    """What `acquire` returns. Use it in `async with`, or await it and call `release` later.

    `requested` and `granted` are the times of the request and of the first grant, or None before them. A claim that is
    abandoned while it waits, by a time-out, a cancellation or an interrupt, leaves the queue and takes nothing.
    """

    __slots__ = (
        "_needs",
        "_order",
        "_owner",
        "_sim",
        "_since",
        "_stalls",
        "_state",
        "_waiter",
        "granted",
        "priority",
        "requested",
    )

    _blocking = True

    def __init__(self, sim: Simulation, needs: tuple[tuple[Resource, float], ...], priority: float) -> None:
        self._sim = sim
        self._needs = needs
        self.priority = priority
        self._state = NEW
        self._stalls = 0
        self._owner: simpy.Process | None = None
        self._waiter: ActorProcess[Any] | None = None
        self.requested: float | None = None
        self.granted: float | None = None

    @property
    def held(self) -> bool:
        """Whether the units are the claim's now."""
        return self._state == HELD

    def submit(self) -> Claim:
        """Join the queue without waiting, and take the units if they can be had. Awaiting the claim does this too."""
        if self._state != NEW:
            raise RuntimeError("a claim can be submitted only once; call acquire() again for a new one")
        sim = self._sim
        if self._owner is None:
            self._owner = sim._active_proc
        self._order = sim._claims = sim._claims + 1
        self.requested = self._since = now = sim._now
        needs = self._needs
        if len(needs) == 1:
            resource, amount = needs[0]
            if resource._plain:
                if resource._line or resource.in_use + amount > resource._room:
                    self._state = WAITING
                    resource._line[self] = amount
                    resource._ledger.join(self, now)
                else:
                    self._state = HELD
                    resource.in_use += amount
                    resource._ledger.grant(self, amount, now, False)
                    self.granted = now
                return self
        sim._allocator.submit(self)
        return self

    def release(self) -> None:
        """Give the units back, or leave the queue. A second call does nothing."""
        if self._state == HELD and len(self._needs) == 1:
            resource, amount = self._needs[0]
            if resource._plain:
                self._state = CLOSED
                resource._vacate(self, amount)
                return
        self._sim._allocator.close(self)

    def hand_over(self, owner: simpy.Process | None) -> None:
        """Make another process, or nobody, answer for the claim: for units that outlive the actor that took them."""
        for _ in range(self._stalls):
            if isinstance(self._owner, ActorProcess):
                self._owner._unstall()
            if isinstance(owner, ActorProcess):
                owner._stall(restart=False)
        self._owner = owner

    async def __aenter__(self) -> Claim:
        if self._state == NEW:
            self.submit()
        if self._state != HELD:
            process = self._sim._active_proc
            if type(process) is not ActorProcess or self._state == CLOSED or self._waiter is not None:
                process = self._late_waiter()
            self._waiter = process
            process._wait = self
            await PARK
            self._waiter = None
            if self.granted is None:
                raise self._released_early()
        return self

    async def __aexit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        # GeneratorExit means that the simulation is being thrown away, and its figures must stay as they are.
        if kind is not GeneratorExit:
            self.release()

    def __await__(self) -> Generator[Any, None, Claim]:
        return self.__aenter__().__await__()

    def __enter__(self) -> Claim:
        """For SimPy generators: `with resource.acquire() as claim: yield claim`."""
        if isinstance(self._sim._active_proc, ActorProcess):
            self.release()
            raise TypeError("write `async with` to acquire a resource in an actor")
        return self.submit()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if kind is not GeneratorExit:
            self.release()

    def __or__(self, other: object) -> NoReturn:
        raise TypeError("a claim is no SimPy event: for `|` use sim.within() or sim.race(), for `&` use sim.acquire()")

    __and__ = __or__

    def __del__(self) -> None:
        if self._state == NEW:
            advice = "write `async with resource.acquire():`"
            warnings.warn(f"a claim on {self._names()} was never awaited; {advice}", RuntimeWarning, stacklevel=2)

    def __repr__(self) -> str:
        return f"<Claim on {self._names()}: {('new', 'waiting', 'held', 'closed')[self._state]}>"

    def _late_waiter(self) -> ActorProcess[Any]:
        if self._state == CLOSED or self._waiter is not None:
            raise RuntimeError("this claim is released or already awaited; call acquire() again for a new one")
        return self._sim._actor("acquire()")

    def _released_early(self) -> RuntimeError:
        return RuntimeError(f"the claim on {self._names()} was released while it was awaited")

    def _key(self) -> tuple[float, int]:
        return self.priority, self._order

    def _names(self) -> str:
        return " and ".join(repr(resource.name) for resource, _ in self._needs) or "nothing"

    def _holder(self) -> simpy.Process | None:
        """The owner, or the actor that it acted for if it was an arm of a race or a gather that has ended."""
        owner = self._owner
        while isinstance(owner, ActorProcess) and not owner.is_alive and owner._parent is not None:
            owner = owner._parent
        return owner

    def _holder_name(self) -> str:
        holder = self._holder()
        return "a callback" if holder is None else repr(holder.name)

    def _suspend(self, interrupted: str, cause: str) -> None:
        """Stop the holder's work because of a preemption or a breakdown."""
        self._owner = owner = self._holder()
        self._stalls += 1
        # SimPy's timeouts can't be paused, so whoever works with one is told in SimPy's way.
        pausable = isinstance(owner, ActorProcess) and not owner._on_simpy_timeout()
        if isinstance(owner, ActorProcess):
            owner._stall(restart=interrupted == "restart")
        if owner is not None and (interrupted == "raise" or not pausable):
            # Not urgent: work that ends at this very instant ends first.
            Timer(self._sim, self._sim._now, NORMAL, self._evict, (owner, cause))

    def _evict(self, owner: simpy.Process, cause: str) -> None:
        if self._state == CLOSED or not owner.is_alive:
            return
        if isinstance(owner, ActorProcess):
            owner._abort(Interrupted(cause))
        else:
            owner.interrupt(cause)
        self.release()

    def _resume(self) -> None:
        self._stalls -= 1
        if isinstance(self._owner, ActorProcess):
            self._owner._unstall()

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        self._waiter = None
        unseen = self._state == HELD
        self.release()
        for resource, _ in self._needs if unseen else ():
            resource._ledger.unserve(self)

    def _describe(self) -> str:
        return " and ".join(f"{resource.name!r}{_state_of(resource)}" for resource in self._obstacles())

    def _obstacles(self) -> list[Resource]:
        return [resource for resource, _ in self._needs if resource.down or self._state != HELD]

    def _hopeless(self, stuck: Container[object]) -> bool:
        if any(mender in stuck for resource, _ in self._needs for mender in resource._menders):
            return True
        for resource, amount in self._needs if self._state != HELD else ():
            kept = sum(units for claim, units in resource._ledger.holders.items() if claim._holder() in stuck)
            if kept and kept + amount > resource._most() * (1 + 1e-12):
                return True
            head = next(iter(resource._line), self)
            if resource.discipline != "first-fit" and head is not self and head._waiter in stuck:
                return True
        return False


def _state_of(resource: Resource) -> str:
    if resource.down:
        return " (down)"
    names = list(dict.fromkeys(claim._holder_name() for claim in resource._ledger.holders))
    return f" (held by {', '.join(names[:4])}{', …' if len(names) > 4 else ''})" if names else ""
