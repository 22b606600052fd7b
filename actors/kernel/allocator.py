"""Who gets which units: the general rule, for every discipline and for claims on several resources.

All claims stand in one order: by priority, lowest first, and then by the order of their requests. A claim is granted
when every resource that it needs is up and has room, and it is at the head of each of their queues that is strict.
A first-come-first-served resource that nothing unusual has happened to takes a shorter way to the same grants, in
`Claim.submit` and `Resource._vacate`.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, MutableMapping
from typing import TYPE_CHECKING

from actors.kernel.calendar import DEFERRED_GRANTS
from actors.kernel.claim import CLOSED, HELD, WAITING, Claim
from actors.kernel.timer import Timer

if TYPE_CHECKING:
    from actors.kernel.resource import Resource
    from actors.kernel.simulation import Simulation


class PriorityLine(MutableMapping[Claim, float]):
    """Waiting claims and their amounts, in the order of their keys."""

    def __init__(self) -> None:
        self._amounts: dict[Claim, float] = {}
        # Backwards, so that the head leaves from the cheap end.
        self._sorted: list[tuple[float, int, Claim]] = []

    def _place(self, claim: Claim) -> int:
        return bisect_left(self._sorted, (-claim.priority, -claim._order))

    def __setitem__(self, claim: Claim, amount: float) -> None:
        self._amounts[claim] = amount
        self._sorted.insert(self._place(claim), (-claim.priority, -claim._order, claim))

    def __delitem__(self, claim: Claim) -> None:
        del self._amounts[claim]
        del self._sorted[self._place(claim)]

    def __getitem__(self, claim: Claim) -> float:
        return self._amounts[claim]

    def __iter__(self) -> Iterator[Claim]:
        return (entry[2] for entry in reversed(self._sorted))

    def __len__(self) -> int:
        return len(self._amounts)


class Allocator:
    """Grants, preempts and takes back the claims of one simulation."""

    def __init__(self, sim: Simulation) -> None:
        self._sim = sim
        self._deferred: dict[Resource, None] = {}

    def submit(self, claim: Claim) -> None:
        self._enqueue(claim)
        if not any(resource.deferred for resource, _ in claim._needs):
            # The newcomer is the only claim whose prospects have changed, unless it evicts or overtakes others.
            if (victims := self._victims(claim)) is None:
                return
            self._grant(claim, victims)
            if not victims:
                return
            self.review(resource for each in (claim, *victims) for resource, _ in each._needs)
        else:
            self.review(resource for resource, _ in claim._needs)

    def close(self, claim: Claim) -> None:
        state, claim._state = claim._state, CLOSED
        if state not in (WAITING, HELD):
            return
        now = self._sim._now
        for resource, amount in claim._needs:
            if state == HELD:
                resource._take_back(claim, amount, True)
            else:
                del resource._line[claim]
                resource._ledger.abandon(claim, now)
        while claim._stalls:
            claim._resume()
        if claim._waiter is not None and claim.granted is None:
            claim._waiter._wake()
        self.review([resource for resource, _ in claim._needs])

    def review(self, resources: Iterable[Resource]) -> None:
        """Make the grants that a change in these resources allows, now or at the end of the instant."""
        changed = {resource: None for resource in resources if resource._line}
        if any(resource.deferred for resource in changed):
            if not self._deferred:
                Timer(self._sim, self._sim._now, DEFERRED_GRANTS, self.settle)
            self._deferred.update(changed)
        elif changed:
            self._dispatch(changed)

    def settle(self) -> None:
        changed, self._deferred = self._deferred, {}
        self._dispatch(changed)

    def _dispatch(self, changed: dict[Resource, None]) -> None:
        while offers := [offer for resource in changed if (offer := self._offer(resource)) is not None]:
            claim, victims = offers[0] if len(offers) == 1 else min(offers, key=lambda offer: offer[0]._key())
            self._grant(claim, victims)
            for each in (claim, *victims):
                for resource, _ in each._needs:
                    changed[resource] = None

    def _offer(self, resource: Resource) -> tuple[Claim, list[Claim]] | None:
        """The first claim in the resource's queue that can be granted, and the holders that must make room for it."""
        if resource.in_use >= resource.capacity and not resource.preemptive:
            return None
        for claim in resource._line:
            if (victims := self._victims(claim)) is not None:
                return claim, victims
            if resource.discipline != "first-fit":
                break
        return None

    def _victims(self, claim: Claim) -> list[Claim] | None:
        """The holders to preempt for the claim, often none; or None if the claim can't be granted."""
        short: list[tuple[Resource, float]] = []
        for resource, amount in claim._needs:
            if resource.in_use + amount > resource._room:
                if not resource.preemptive or resource.down:
                    return None
                short.append((resource, amount))
            if resource.discipline != "first-fit" and next(iter(resource._line)) is not claim:
                return None
        return self._choose_victims(claim, short) if short else []

    @staticmethod
    def _choose_victims(claim: Claim, short: list[tuple[Resource, float]]) -> list[Claim] | None:
        lacking = {resource: resource.in_use + amount - resource._room for resource, amount in short}
        lesser = {each for resource in lacking for each in resource._ledger.holders if each.priority > claim.priority}
        for each in lesser:
            for resource, amount in each._needs:
                if resource in lacking:
                    lacking[resource] -= amount
        if any(amount > 0 for amount in lacking.values()):
            return None
        # Starting from all of them, spare each holder that can be spared, the most deserving first.
        victims = []
        for each in sorted(lesser, key=Claim._key):
            shares = [(resource, amount) for resource, amount in each._needs if resource in lacking]
            if any(lacking[resource] + amount > 0 for resource, amount in shares):
                victims.append(each)
            else:
                for resource, amount in shares:
                    lacking[resource] += amount
        return victims

    def _enqueue(self, claim: Claim) -> None:
        claim._state = WAITING
        for resource, amount in claim._needs:
            resource._line[claim] = amount
            resource._ledger.join(claim, self._sim._now)

    def _grant(self, claim: Claim, victims: list[Claim]) -> None:
        for victim in victims:
            self._preempt(victim)
        now = self._sim._now
        claim._state = HELD
        for resource, amount in claim._needs:
            del resource._line[claim]
            resource.in_use += amount
            resource._ledger.grant(claim, amount, now, True)
        claim._since = now
        if claim.granted is None:
            claim.granted = now
        if claim._waiter is not None and claim._waiter._entry is None:
            claim._waiter._wake()
        while claim._stalls:
            claim._resume()

    def _preempt(self, claim: Claim) -> None:
        """Take back all of a claim, so that it holds nothing while it waits, and put it back in its old place."""
        for resource, amount in claim._needs:
            resource._take_back(claim, amount, False)
        claim._since = self._sim._now
        self._enqueue(claim)
        for resource, _ in claim._needs:
            resource._restore_order()
        claim._suspend(next(each.interrupted for each, _ in claim._needs if each.preemptive), "preempted")
