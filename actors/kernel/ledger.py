"""The books of one resource: its monitors, and the evidence for its laws.

The ledger is told what happened and keeps counts of its own. It takes no part in deciding who is served, so a fault
in the granting code can't hide itself here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from heapq import heapify, heappop, heappush
from math import inf, isclose, nan
from operator import sub
from typing import TYPE_CHECKING

from actors.kernel.monitors import Level, Tally
from actors.kernel.process import ActorProcess

if TYPE_CHECKING:
    from actors.kernel.claim import Claim
    from actors.kernel.journal import Journal
    from actors.kernel.simulation import Simulation

# Plain releases before the fast lane opens: enough to pay for closing it again.
LANE_AFTER = 200


class Ledger:
    """Areas and totals run from the resource's creation; the monitors subtract their values at the last reset."""

    __slots__ = (
        "_base",
        "_integrands",
        "_last_served",
        "_line",
        "_observers",
        "_ranked",
        "_ranked_out",
        "_slow_areas",
        "_slow_since",
        "_watched",
        "abandoned",
        "breaches",
        "busy",
        "busy_area",
        "capacity",
        "changed",
        "discipline",
        "down",
        "failure_modes",
        "freed",
        "held_total",
        "holders",
        "journal",
        "lane_at",
        "levels",
        "limit",
        "lindley",
        "name",
        "outages",
        "peak",
        "queue_area",
        "queued",
        "served",
        "sim",
        "wait",
        "waited_total",
    )

    def __init__(self, sim: Simulation, name: str, capacity: float, discipline: str, line: Iterable[Claim]) -> None:
        self._line = line
        self.sim = sim
        self.name = name
        self.capacity = capacity
        self.limit = capacity * (1 + 1e-9)
        self.discipline = discipline
        self.holders: dict[Claim, float] = {}
        self.wait = Tally(f"{name}.wait")
        self.levels: dict[str, Level] = {}
        self.breaches: dict[str, str] = {}
        self.down = False
        self.queued = self.served = self.abandoned = self.outages = self.failure_modes = 0
        self.busy = self.peak = self.queue_area = self.busy_area = self.waited_total = self.held_total = 0.0
        self.lindley = capacity == 1 and discipline == "fcfs"
        self.changed = self._slow_since = sim._now
        self.freed = -inf
        self._last_served = -1
        self._ranked: list[tuple[float, int]] | None = [] if discipline == "priority" else None
        self._ranked_out: set[tuple[float, int]] = set()
        self._observers: list[Callable[[], object]] = []
        self._watched = False
        self.journal: Journal | None = None
        # The value of `served` at which the fast lane opens.
        self.lane_at: float = LANE_AFTER if capacity % 1 == 0 else inf
        # Units provided, units held while down, and being down: they change seldom, so they are kept apart.
        self._integrands = (capacity, 0.0, 0.0)
        self._slow_areas = (0.0, 0.0, 0.0)
        self._base = (sim._now, 0.0, 0.0, 0.0, 0.0, 0.0)
        if sim.trace is not None:
            self.level("queue")
            self.level("in_use")

    def open_lane(self) -> None:
        from actors.kernel.journal import Journal

        if self._watched:
            self.lane_at = inf
        else:
            self.journal = Journal(self, (claim._since for claim in self._line))

    def close_lane(self, for_good: bool = False) -> None:
        """Book what the fast lane has noted, and go on by the plain path for a while."""
        if self.journal is not None:
            self.journal.book()
            self.journal = None
        self.lane_at = inf if for_good else max(self.lane_at, self.served + LANE_AFTER)

    def join(self, claim: Claim, now: float) -> None:
        if self.journal is not None:
            self.close_lane()
        span = now - self.changed
        self.changed = now
        self.queue_area += span * self.queued
        self.busy_area += span * self.busy
        self.queued += 1
        if self._ranked is not None:
            if claim._key() in self._ranked_out:
                self._ranked_out.remove(claim._key())
            else:
                heappush(self._ranked, claim._key())
        if self._watched:
            self._publish("request" if claim.granted is None else None, claim)

    def grant(self, claim: Claim, amount: float, now: float, queued: bool) -> None:
        if self.journal is not None:
            self.close_lane()
        if now != self.changed:
            self.advance(now)
        since = claim._since
        if queued:
            self.queued -= 1
            self.waited_total += now - since
        self.holders[claim] = amount
        self.busy = busy = self.busy + amount
        if busy > self.peak or busy > self.limit:
            self._new_peak(claim)
        if claim.granted is None:
            self.wait.add(now - since)
            if claim._order > self._last_served:
                self._last_served = claim._order
            else:
                self.overtaken(claim)
        if self._ranked is not None:
            self._check_rank(claim)
        # Lindley's w' = max(0, w + s − a), in clock times: service starts on arrival or when the last one ended.
        if self.lindley and (amount != 1 or now != (since if since > self.freed else self.freed)):
            self._off_lindley(claim, amount, now)
        if self._watched:
            if not queued:
                self._publish("request", claim)
            self._publish("acquire", claim)

    def release(self, claim: Claim, amount: float, now: float, done: bool) -> None:
        if self.journal is not None:
            self.close_lane()
        span = now - self.changed
        self.changed = self.freed = now
        self.queue_area += span * self.queued
        self.busy_area += span * self.busy
        self.held_total += (now - claim._since) * amount
        del self.holders[claim]
        self.busy = self.busy - amount if self.holders else 0.0
        self.served += done
        if self._watched:
            self._publish("release" if done else "preempt", claim)

    def abandon(self, claim: Claim, now: float) -> None:
        self.close_lane()
        self.advance(now)
        self.queued -= 1
        self.abandoned += 1
        self.waited_total += now - claim._since
        self.overtaken(claim)
        if self._ranked is not None:
            self._strike(claim)
        if self._watched:
            self._publish("abandon", claim)

    def unserve(self, claim: Claim) -> None:
        """Count a claim as abandoned that was granted and released at one instant, before its actor could see it."""
        if self.served and self.wait.count and claim.granted is not None and claim.requested is not None:
            self.served -= 1
            self.abandoned += 1
            self.wait._retract(claim.granted - claim.requested)

    def resize(self, capacity: float) -> None:
        self.close_lane()
        self.capacity = capacity
        self.limit = -inf if self.down else capacity * (1 + 1e-9)
        self.lindley, self._watched = False, True
        self.sim.emit("capacity", resource=self.name, amount=capacity)
        self._publish(None, None)

    def set_down(self, down: bool) -> None:
        self.close_lane()
        self.down = down
        self.outages += down
        self.limit = -inf if down else self.capacity * (1 + 1e-9)
        self.lindley, self._watched = False, True
        self.sim.emit("fail" if down else "restore", resource=self.name)
        self._publish(None, None)

    def check_stopped(self) -> None:
        """At the end of an outage, note a breach if a holder's sleep has not stood still."""
        for claim in self.holders:
            owner = claim._owner
            entry = owner._entry if isinstance(owner, ActorProcess) and owner._wait is None else None
            if entry is not None and not isclose(entry[0], self.sim._now):
                self.breach("work", f"{claim._holder_name()} has worked on while the resource was down")

    def advance(self, now: float) -> None:
        span = now - self.changed
        self.changed = now
        self.queue_area += span * self.queued
        self.busy_area += span * self.busy

    def observe(self, callback: Callable[[], object]) -> None:
        """Call back after every change."""
        self.close_lane()
        self._observers.append(callback)
        self._watched = True

    def level(self, quantity: str) -> Level:
        """A level that follows "queue" or "in_use" from now on. Nobody pays for it before asking."""
        if quantity not in self.levels:
            self.close_lane()
            value = self.queued if quantity == "queue" else self.busy
            self.levels[quantity] = Level(self.sim, f"{self.name}.{quantity}", value)
            self._watched = True
        return self.levels[quantity]

    def live_wait(self) -> Tally:
        """The tally of waits, for someone who may keep it and read it at any time."""
        self.close_lane(for_good=True)
        return self.wait

    def reset(self) -> None:
        self._base = self.totals()
        self.lane_at -= self.served
        self.served = self.abandoned = 0
        self.wait.reset()
        for level in self.levels.values():
            level.reset()

    def totals(self) -> tuple[float, float, float, float, float, float]:
        """The time; how long claims have waited and units were held, provided and held while down; the time down."""
        if self.journal is not None and len(self.journal.releases) >= LANE_AFTER // 4:
            self.journal.book()
        elif self.journal is not None and not self.journal.booked:
            self.close_lane()  # The figures are read too often for blocks to pay.
        now = self.sim._now
        waited = self.waited_total + sum(now - claim._since for claim in self._line)
        held = self.held_total + sum((now - claim._since) * units for claim, units in self.holders.items())
        return now, waited, held, *self._slow_totals()

    def ratios(self) -> dict[str, tuple[float, float]]:
        """The numerator and denominator of each average since the last reset."""
        span, queue, held, provided, stalled, down = map(sub, self.totals(), self._base)
        ratios = {
            "wait": (self.wait.total, float(self.wait.count)),
            "queue": (queue, span),
            "utilization": (min(max(0.0, held - stalled), provided), provided) if provided < inf else (0.0, span),
        }
        if self.failure_modes or self.outages:
            ratios["availability"] = (span - down, span)
        return ratios

    def metrics(self) -> dict[str, float]:
        figures = {name: total / weight if weight > 0 else nan for name, (total, weight) in self.ratios().items()}
        unfinished = self.queued + len(self.holders)
        return figures | {"served": self.served, "abandoned": self.abandoned, "unfinished": unfinished}

    def overtaken(self, claim: Claim) -> None:
        """Note a breach if a claim that has waited until now is older than one that was served."""
        if self.discipline == "fcfs" and claim.granted is None and claim._order < self._last_served:
            self.breach("order", f"{claim._holder_name()}, who asked at {claim._since:.10g}, has been overtaken")

    def _slow_totals(self) -> tuple[float, float, float]:
        span = self.sim._now - self._slow_since
        if not span:
            return self._slow_areas
        (provided, stalled, down), rates = self._slow_areas, self._integrands
        return provided + span * rates[0], stalled + span * rates[1], down + span * rates[2]

    def _publish(self, event: str | None, claim: Claim | None) -> None:
        integrands = (max(self.capacity, self.busy), self.busy if self.down else 0.0, float(self.down))
        if integrands != self._integrands:
            self._slow_areas, self._slow_since = self._slow_totals(), self.sim._now
            self._integrands = integrands
        for quantity, level in self.levels.items():
            value = self.queued if quantity == "queue" else self.busy
            if value != level.value:
                level.set(value)
        if self.sim.trace is not None and event is not None and claim is not None:
            amount = next(amount for resource, amount in claim._needs if resource._ledger is self)
            self.sim.emit(event, actor=claim._owner and claim._owner.name, resource=self.name, amount=amount)
        for callback in self._observers:
            callback()

    def breach(self, law: str, what: str, time: float | None = None) -> None:
        self.breaches.setdefault(law, f"{self.name!r} at time {self.sim._now if time is None else time:.10g}: {what}")

    def _new_peak(self, claim: Claim) -> None:
        self.peak = max(self.peak, self.busy)
        if self.busy > self.limit:
            state = "it is down" if self.down else f"its capacity is {self.capacity:g}"
            self.breach("capacity", f"a grant to {claim._holder_name()} put {self.busy:g} in use while {state}")

    def _off_lindley(self, claim: Claim, amount: float, now: float) -> None:
        if amount != 1:
            self.lindley = False
        else:
            waited, due = now - claim._since, max(0, self.freed - claim._since)
            self.breach("lindley", f"{claim._holder_name()} waited {waited:.10g}, but the recursion gives {due:.10g}")

    def _check_rank(self, claim: Claim) -> None:
        assert self._ranked is not None
        if self._ranked[0] < claim._key():
            self.breach("order", f"{claim._holder_name()} was served ahead of an earlier or more urgent claim")
        self._strike(claim)

    def _strike(self, claim: Claim) -> None:
        ranked, out = self._ranked, self._ranked_out
        assert ranked is not None
        out.add(claim._key())
        if len(out) > 64 and 2 * len(out) > len(ranked):
            ranked[:] = [key for key in ranked if key not in out]
            heapify(ranked)
            out.clear()
        while ranked and ranked[0] in out:
            out.remove(heappop(ranked))
