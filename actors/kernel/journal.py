"""The times that a resource notes while its fast lane is open, and how a block of them enters its ledger."""

from __future__ import annotations

from struct import pack
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from collections.abc import Iterable

    from actors.kernel.ledger import Ledger

Floats = NDArray[np.float64]


def _added(total: float, terms: Floats) -> float:
    """The sum in the order given, so that it rounds as the ledger's own additions would."""
    return float(np.concatenate(([total], terms)).cumsum()[-1])


class Journal:
    """`requests` begins with those that were waiting at the last booking; `granted_requests` goes with `grants`."""

    __slots__ = ("_ledger", "granted_requests", "grants", "holders", "releases", "requests", "servers")

    def __init__(self, ledger: Ledger, waiting_since: Iterable[float]) -> None:
        self._ledger = ledger
        self.servers = int(ledger.capacity)
        self.holders = ledger.holders
        self.requests = list(waiting_since)
        self.grants: list[float] = []
        self.granted_requests: list[float] = []
        self.releases: list[float] = []

    @property
    def booked(self) -> bool:
        """Whether the ledger is up to date."""
        return len(self.requests) == self._ledger.queued and not self.releases

    def book(self) -> None:
        """Bring the ledger up to date, and hold the block against the laws of a first-come-first-served queue."""
        ledger = self._ledger
        if self.booked:
            return
        lists = self.requests, self.grants, self.granted_requests, self.releases
        requests, grants, asked, releases = (np.frombuffer(pack(f"{len(each)}d", *each)) for each in lists)
        self._check(requests, grants, asked, releases)
        self._integrate(requests[ledger.queued :], grants, releases)
        waits = grants - asked
        ledger.waited_total = _added(ledger.waited_total, waits)
        ledger.wait._add_block(waits, _added)
        ledger.served += len(releases)
        if self.releases:
            ledger.freed = self.releases[-1]
        del self.requests[: len(grants)], self.grants[:], self.granted_requests[:], self.releases[:]

    def _integrate(self, arrivals: Floats, grants: Floats, releases: Floats) -> None:
        """Each step of a count adds, or takes away, the area from its time up to now."""
        ledger = self._ledger
        now = ledger.sim._now
        ledger.advance(now)
        arrived, granted, released = (float((now - each).sum()) for each in (arrivals, grants, releases))
        ledger.queue_area += arrived - granted
        ledger.busy_area += granted - released
        ledger.queued += len(arrivals) - len(grants)
        ledger.busy += len(grants) - len(releases)

    def _check(self, requests: Floats, grants: Floats, asked: Floats, releases: Floats) -> None:
        """Lindley's recursion for c servers: grant n comes at request n or at release n − c, whichever is later."""
        ledger, count = self._ledger, len(grants)
        idle = min(max(0, int(ledger.capacity - ledger.busy)), count)
        freed = np.concatenate((np.full(idle, -np.inf), releases, np.full(count, np.inf)))[:count]
        due = np.maximum(requests[:count], freed)
        wrong = (asked != requests[:count]) | (grants != due)
        if wrong.any():
            first = wrong.argmax()
            if asked[first] != requests[first]:
                ledger.breach("order", f"the request made at {requests[first]:.10g} has been overtaken", grants[first])
            else:
                law = "capacity" if grants[first] < due[first] else "lindley" if ledger.lindley else "order"
                what = f"the request made at {asked[first]:.10g} is granted, but a unit is free at {due[first]:.10g}"
                ledger.breach(law, what, grants[first])
