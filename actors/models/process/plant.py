"""The resources of one replication on actors: who may ask for them when, and how they break down."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING

import simpy

from actors.errors import ModelError
from actors.models.process.drawn import MOST_BREAKDOWNS
from actors.models.process.instants import TIE, instant
from actors.models.process.layout import Layout
from actors.models.process.spec import Accident, Breakdown

if TYPE_CHECKING:
    from actors.kernel.resource import Resource
    from actors.kernel.simulation import Simulation
    from actors.kernel.timer import Timer


@dataclass(frozen=True)
class Outage:
    """A resource is out of order from `start` to `end`."""

    resource: str
    start: float
    end: float
    cost: float
    accident: bool


@dataclass(eq=False)
class Job:
    """An operation at work. A breakdown of anything that it holds puts its `finish` off."""

    finish: float
    resumes: float
    wrecked: bool = False
    paused: dict[str, float] = field(default_factory=dict)

    def suffer(self, outage: Outage) -> None:
        self.wrecked |= outage.accident
        # Outages of two resources may overlap.
        delay = outage.end - max(self.resumes, outage.start)
        if delay > 0:
            self.finish, self.resumes = instant(self.finish + delay), outage.end
            self.paused[outage.resource] = self.paused.get(outage.resource, 0.0) + delay


class Station:
    """A resource, with the load that it bore just before the present instant."""

    def __init__(self, sim: Simulation, resource: Resource) -> None:
        self.sim, self.resource = sim, resource
        self.jobs: dict[Job, None] = {}
        self._load = self._load_before = 0.0
        self._changed = 0.0
        resource.watch(self.notice)

    def notice(self) -> None:
        if self.sim.now != self._changed:
            self._load_before, self._changed = self._load, self.sim.now
        self._load = inf if self.resource.down else self.resource._ledger.busy

    def pressure(self, amount: float) -> float:
        """How short of `amount` the resource was before it granted it: above 1, it had too little."""
        return (self._load_before + amount) / self.resource.capacity


class Machine(Station):
    """A resource that wears."""

    def __init__(self, sim: Simulation, resource: Resource, wear: Breakdown, alert: Callable[[], None]) -> None:
        super().__init__(sim, resource)
        stream, worse = f"{resource.name}.breakdown", wear.accident or Accident(probability=0)
        self.outages: list[Outage] = []
        self._lives = sim.sampler(f"{stream}.after", wear.after)
        self._repair = sim.sampler(f"{stream}.repair", wear.repair), sim.sampler(f"{stream}.accident.time", worse.time)
        self._cost = sim.sampler(f"{stream}.cost", wear.cost), sim.sampler(f"{stream}.accident.cost", worse.cost)
        self._wrecked = sim.streams.chance(f"{stream}.accident", worse.probability)
        self._always, self._alert = wear.clock == "calendar", alert
        self._life, self._due = self._lives(), inf
        self._alarm: Timer | None = None
        self._broken = self._running = False
        self.notice()

    def notice(self) -> None:
        """Start or stop the clock of wear."""
        super().notice()
        runs = (self._always or self._load > 0) and not self.resource.down
        if runs and not self._running:
            self._due = instant(self.sim.now + self._life)
            self._alarm = self.sim.call_at(self._due, self._alert, background=True)
        elif self._running and not runs and self._alarm is not None:
            self._life = max(self._due - self.sim.now, 0.0)
            if self._life > 0:
                self._due = inf
                self._alarm.cancel()
        self._running = runs

    def attend(self) -> None:
        """Break down or come back, if the time has come."""
        while self._due <= self.sim.now or (self._broken and self.outages[-1].end <= self.sim.now):
            if self._broken:
                self._broken, self._life = False, self._lives()
                self.resource.restore()
            else:
                self._break_down()

    def _break_down(self) -> None:
        if len(self.outages) >= MOST_BREAKDOWNS:
            raise ModelError(too_many_breakdowns(self.resource.name))
        accident, now = self._wrecked(), self.sim.now
        time, cost = (usual() + accident * worse() for usual, worse in (self._repair, self._cost))
        self.outages.append(outage := Outage(self.resource.name, now, instant(now + time), cost, accident))
        self.resource.fail()
        self._broken, self._due = True, inf
        self.sim.call_at(outage.end, self._alert)
        for job in self.jobs:
            job.suffer(outage)


def too_many_breakdowns(name: str) -> str:
    return (
        f"{name!r} broke down more than {MOST_BREAKDOWNS:,} times in one replication; "
        "is its `after` in the same unit as the durations?"
    )


class Plant:
    """The dispatcher. At the end of each instant, machines break down or come back; then the operations that became
    ready join the queue in the order of declaration; and then the kernel scans that queue.
    """

    def __init__(self, sim: Simulation, layout: Layout, breakdowns: bool) -> None:
        self.sim = sim
        self.closed = sim.event()
        self.stations: dict[str, Station] = {}
        for name, spec in layout.resources.items():
            resource = sim.resource(name, spec.capacity, discipline=layout.dispatch, deferred=True)
            wear = spec.breakdown if breakdowns else None
            self.stations[name] = Machine(sim, resource, wear, self._call) if wear else Station(sim, resource)
        self.machines = [each for each in self.stations.values() if isinstance(each, Machine)]
        self._arrivals: dict[int, simpy.Event] = {}
        self._called = self._closing = False

    def turn(self, rank: int) -> simpy.Event:
        """An event that tells an operation when to join the queue."""
        self._arrivals[rank] = self.sim.event()
        self._call()
        return self._arrivals[rank]

    def close(self) -> None:
        """End the replication once this instant has settled."""
        self._closing = True
        self._call()

    def tightest(self, needs: dict[str, float]) -> str:
        """The resource to blame for the wait of an operation that starts now."""
        blamed, most = "", -1.0
        for name, amount in needs.items():
            if (pressure := self.stations[name].pressure(amount)) > most + TIE:
                blamed, most = name, pressure
        return blamed

    def _call(self) -> None:
        if not self._called:
            self._called = True
            self.sim.at_instant_end(self._dispatch)

    def _dispatch(self) -> None:
        if self._closing:
            self.closed.succeed()
            return
        self._called = False
        for machine in self.machines:
            machine.attend()
        for rank in sorted(self._arrivals):
            self._arrivals.pop(rank).succeed()
