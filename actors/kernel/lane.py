"""The fast path of the commonest resource: first come, first served, one unit a claim, and nothing else going on.

While its lane is open, a resource only notes the times of requests, grants and releases, and books them in blocks. The
figures are those of the plain path to the last bit. Anything else that reaches the ledger closes the lane first.
"""

from __future__ import annotations

from heapq import heappush
from typing import TYPE_CHECKING, Any

from actors.kernel.claim import CLOSED, HELD, NEW, WAITING, Claim
from actors.kernel.process import ActorProcess
from actors.kernel.waiting import DONE, PARKED, native_coroutine

if TYPE_CHECKING:
    from collections.abc import Awaitable, Generator
    from types import TracebackType

    from actors.kernel.resource import Resource

# Releases between two bookings, which bounds the memory.
_BLOCK = 2048


class UnitClaim(Claim):
    """A claim on one unit of one resource, without a priority. `Resource.acquire` fills it in."""

    __slots__ = ("_resource",)
    __init__ = object.__init__  # type: ignore[assignment]

    _resource: Resource

    @native_coroutine
    def __aenter__(self) -> Generator[object, None, Claim]:
        resource, sim = self._resource, self._sim
        journal = resource._ledger.journal
        process = sim._active_proc
        if journal is None or self._state != NEW or type(process) is not ActorProcess:
            if self._state == NEW:
                self.submit()
            return self if self._state == HELD else (yield from Claim.__aenter__(self).__await__())
        self._owner = process
        self._order = sim._claims = sim._claims + 1
        self.requested = self._since = now = sim._now
        journal.requests.append(now)
        if resource.in_use < journal.servers:
            self._state = HELD
            self.granted = now
            resource.in_use += 1
            journal.holders[self] = 1
            journal.grants.append(now)
            journal.granted_requests.append(now)
            return self
        self._state = WAITING
        resource._line[self] = 1
        self._waiter = process
        process._wait = self
        yield PARKED
        self._waiter = None
        if self.granted is None:
            raise self._released_early()
        return self

    def __aexit__(  # type: ignore[override]
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> Awaitable[None]:
        resource = self._resource
        ledger = resource._ledger
        journal = ledger.journal
        if journal is None or kind is not None or self._state != HELD:
            if kind is not GeneratorExit:
                self.release()
            return DONE
        sim = self._sim
        now = sim._now
        self._state = CLOSED
        holders, releases = journal.holders, journal.releases
        del holders[self]
        releases.append(now)
        ledger.held_total += now - self._since
        if resource._line:
            heir: Any = resource._line.popitem(False)[0]  # type: ignore[call-arg]
            journal.granted_requests.append(heir._since)
            journal.grants.append(now)
            heir._state = HELD
            heir.granted = heir._since = now
            holders[heir] = 1
            if (process := heir._waiter) is not None:
                process._entry = entry = (now, 1, next(sim._eid), process)
                heappush(sim._queue, entry)
        else:
            resource.in_use -= 1
        if len(releases) > _BLOCK:
            journal.book()
        return DONE
