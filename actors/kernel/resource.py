"""A counting semaphore with a queue discipline, a capacity that may change, and outages."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Mapping, MutableMapping
from heapq import heappush
from math import inf
from numbers import Real
from typing import TYPE_CHECKING, Literal, get_args

from actors.errors import suggest
from actors.kernel.allocator import PriorityLine
from actors.kernel.breakdowns import Breakdowns, Clock, Duration
from actors.kernel.claim import HELD, NEW, Claim
from actors.kernel.lane import UnitClaim
from actors.kernel.ledger import Ledger
from actors.kernel.monitors import Tally

if TYPE_CHECKING:
    import simpy

    from actors.kernel.simulation import Simulation

Discipline = Literal["fcfs", "first-fit", "priority"]
Interruption = Literal["resume", "restart", "raise"]

# Amounts such as 0.1 and 0.2 must fit in a capacity of 0.3.
_ROUNDING = 1e-12


def _one_of(value: str, choices: object, what: str) -> None:
    if value not in get_args(choices):
        raise ValueError(f"unknown {what} {value!r}{suggest(value, get_args(choices))}")


class Resource:
    """Units that actors hold for a while. Make one with `sim.resource`.

    Under "fcfs" and "priority" the queue is strict: nobody passes a claim that doesn't fit yet. Under "first-fit" any
    claim that fits goes ahead. While a holder is preempted, or the resource is down, the holder's `sim.sleep` stands
    still; `interrupted` says whether that sleep then resumes or restarts, or whether `Interrupted` is raised in it.
    """

    def __init__(
        self,
        sim: Simulation,
        name: str,
        capacity: float,
        *,
        discipline: Discipline,
        preemptive: bool,
        interrupted: Interruption,
        deferred: bool,
        max_capacity: float | None,
    ) -> None:
        _one_of(discipline, Discipline, "discipline")
        _one_of(interrupted, Interruption, "value of interrupted")
        if preemptive and discipline != "priority":
            raise ValueError(f"resource {name!r} is preemptive, so its discipline must be 'priority'")
        self.name = name
        self.discipline = discipline
        self.preemptive = preemptive
        self.interrupted = interrupted
        self.deferred = deferred
        self.in_use: float = 0
        self._sim = sim
        self._capacity = self._checked(capacity)
        # A resource that starts closed is bound to grow, by an amount that nobody has stated.
        self._largest = (capacity or inf) if max_capacity is None else max(capacity, self._checked(max_capacity))
        self._room = capacity * (1 + _ROUNDING)
        self._shift_peak: float = 0
        self._outages = 0
        self._menders: list[simpy.Process] = []
        self._plain = discipline == "fcfs" and not deferred
        self._line: MutableMapping[Claim, float] = PriorityLine() if discipline == "priority" else OrderedDict()
        self._one = ((self, 1),)
        self._ledger = Ledger(sim, name, capacity, discipline, self._line)

    @property
    def capacity(self) -> float:
        return self._capacity

    @property
    def available(self) -> float:
        """The units that could be granted now."""
        return 0 if self._outages else max(0, self._capacity - self.in_use)

    @property
    def waiting(self) -> int:
        """The number of claims in the queue."""
        return len(self._line)

    @property
    def down(self) -> bool:
        return self._outages > 0

    @property
    def wait(self) -> Tally:
        """The times from request to first grant."""
        return self._ledger.live_wait()

    @property
    def utilization(self) -> float:
        """The units at work over the units provided, both integrated over time."""
        return self._ledger.metrics()["utilization"]

    def acquire(self, amount: float = 1, priority: float = 0) -> Claim:
        """A claim on `amount` units, for `async with`. Under the priority discipline, lower priorities go first."""
        if amount == 1 and not priority and self._largest >= 1:
            # Claim.__init__, written out: a call would cost as much as the request.
            claim = UnitClaim()  # type: ignore[call-arg]
            claim._resource = self
            claim._sim = self._sim
            claim._needs = self._one
            claim._state = NEW
            claim._stalls = claim.priority = 0
            claim._owner = claim._waiter = claim.requested = claim.granted = None
            return claim
        self._admit(amount, priority)
        return Claim(self._sim, ((self, amount),) if amount else (), priority)

    def set_capacity(self, capacity: float) -> None:
        """Change the capacity now. Holders above a lowered capacity finish their work, which counts as overtime."""
        self._capacity = self._checked(capacity)
        self._largest = max(self._largest, capacity)
        self._ledger.resize(capacity)
        self._reopen()

    def schedule(self, capacities: Mapping[float, float], *, period: float | None = None) -> None:
        """Set each capacity at its time, counted from now; with a `period`, do so again in every period."""
        for time, capacity in capacities.items():
            self._largest = max(self._largest, self._checked(capacity))
            if not 0 <= time < (inf if period is None else period):
                within = "" if period is None else f" and less than the period, {period!r}"
                raise ValueError(f"a time in the schedule of {self.name!r} must be 0 or more{within}, not {time!r}")
        if period is not None:
            self._shift_peak = max([self._shift_peak, *capacities.values()])
        for time, capacity in capacities.items():
            if time == 0:
                self.set_capacity(capacity)
            # A shift changes before the other events of its instant.
            if period is not None:
                self._sim.every(period, self.set_capacity, capacity, first=time or period, priority=-1, background=True)
            elif time:
                self._sim.call_later(time, self.set_capacity, capacity, priority=-1)

    def breakdowns(
        self,
        after: Duration,
        repair: Duration,
        *,
        clock: Clock = "calendar",
        interrupted: Interruption | None = None,
        crew: Resource | None = None,
    ) -> Breakdowns:
        """Let the whole resource fail `after` each repair, on the calendar's clock or on its own busy time.

        Each time is a number, a distribution or a function. A repair first waits for one unit of `crew`, if given.
        Call it again for another, independent way of failing.
        """
        _one_of(clock, Clock, "clock")
        if interrupted is not None:
            _one_of(interrupted, Interruption, "value of interrupted")
        if crew is self:
            raise ValueError(f"resource {self.name!r} can't be its own repair crew")
        return Breakdowns(self, after, repair, clock, interrupted, crew)

    def fail(self, interrupted: Interruption | None = None) -> None:
        """Go down now: grant nothing, and stop the holders' work. They keep their units. Outages may overlap."""
        if interrupted is not None:
            _one_of(interrupted, Interruption, "value of interrupted")
        self._outages += 1
        self._plain = False
        self._room = -inf
        self._ledger.set_down(True)
        for claim in list(self._ledger.holders):
            claim._suspend(interrupted or self.interrupted, "breakdown")

    def restore(self) -> None:
        """End one outage. When none is left, work goes on."""
        if not self._outages:
            raise RuntimeError(f"resource {self.name!r} is not down")
        self._ledger.check_stopped()
        self._outages -= 1
        for claim in self._ledger.holders:
            claim._resume()
        if not self._outages:
            self._ledger.set_down(False)
            self._reopen()

    def watch(self, callback: Callable[[], object]) -> None:
        """Call `callback()` after every request, grant, release, withdrawal, outage and change of capacity.

        It runs in the midst of the change: it may read and schedule, but not acquire or release.
        """
        self._ledger.observe(callback)

    def __repr__(self) -> str:
        return f"<Resource {self.name!r}: {self.in_use:g} of {self._capacity:g} in use, {self.waiting} waiting>"

    def _checked(self, capacity: float) -> float:
        if not (isinstance(capacity, Real) and float(capacity) >= 0):
            raise ValueError(f"the capacity of resource {self.name!r} must be a number from 0 up, not {capacity!r}")
        return capacity

    def _admit(self, amount: float, priority: float) -> None:
        if not 0 <= amount < inf:
            raise ValueError(f"an amount of resource {self.name!r} must be finite and zero or more, not {amount!r}")
        if amount > self._largest * (1 + _ROUNDING):
            raise ValueError(
                f"{amount:g} units of resource {self.name!r} were asked for, but it has {self._largest:g} at most; "
                "ask for fewer, or give it a max_capacity if it will grow"
            )
        if amount != 1:
            self._ledger.close_lane(for_good=True)
        if priority != priority:
            raise ValueError(f"a priority on resource {self.name!r} must be a number, not NaN")
        if priority and self.discipline != "priority":
            raise ValueError(f"resource {self.name!r} would ignore a priority; make it with discipline='priority'")

    def _reopen(self) -> None:
        if not self._outages:
            self._room = self._capacity * (1 + _ROUNDING)
            self._sim._allocator.review((self,))

    def _restore_order(self) -> None:
        if isinstance(self._line, OrderedDict):
            for claim in sorted(self._line, key=Claim._key):
                self._line.move_to_end(claim)

    def _take_back(self, claim: Claim, amount: float, done: bool) -> None:
        self._ledger.release(claim, amount, self._sim._now, done)
        # Fractional amounts leave rounding errors, which must not outlive the last holder.
        self.in_use = self.in_use - amount if self._ledger.holders else 0

    def _vacate(self, claim: Claim, amount: float) -> None:
        """Release a claim and serve the head of the queue: the allocator's rule, for a plain resource."""
        sim, ledger, line = self._sim, self._ledger, self._line
        now = sim._now
        ledger.release(claim, amount, now, True)
        self.in_use = self.in_use - amount if ledger.holders else 0
        while line:
            claim = next(iter(line))
            amount = claim._needs[0][1]
            if self.in_use + amount > self._room:
                break
            del line[claim]
            claim._state = HELD
            self.in_use += amount
            ledger.grant(claim, amount, now, True)
            claim.granted = claim._since = now
            if (process := claim._waiter) is not None:
                process._entry = entry = (now, 1, next(sim._eid), process)
                heappush(sim._queue, entry)
        if ledger.served >= ledger.lane_at:
            ledger.open_lane()

    def _most(self) -> float:
        """The largest capacity that the resource may yet have."""
        return self._largest if self._sim._has_foreground() else max(self._capacity, self._shift_peak)

    def _awaits_background(self) -> bool:
        """Whether a foreground claim is held up by an outage, a shift or a background holder."""
        ledger = self._ledger

        def background(claim: Claim) -> bool:
            return getattr(claim._owner, "_background", False)

        if self._outages and not all(map(background, ledger.holders)):
            return True
        changing = self._outages or self._capacity < self._shift_peak
        return bool(changing or any(map(background, ledger.holders))) and not all(map(background, self._line))
