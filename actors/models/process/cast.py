"""The actor engine: every operation and every event is an actor, and they talk only by signals."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from actors.kernel.actor import Actor
from actors.kernel.simulation import Simulation
from actors.models.process.drawn import Drawn
from actors.models.process.instants import instant
from actors.models.process.layout import Arc, Layout
from actors.models.process.plant import Job, Outage, Plant
from actors.models.process.record import BREAKDOWNS, BUSY, DOWN, REPAIR_COST, SERVED, WAITED, WRECKS, Record
from actors.models.process.signals import Signal, merged


@dataclass(eq=False)
class Performance:
    """One replication: its actors, and what they share."""

    layout: Layout
    drawn: Drawn
    plant: Plant
    actors: list[NodeActor] = field(default_factory=list)

    @property
    def outages(self) -> list[Outage]:
        return [outage for machine in self.plant.machines for outage in machine.outages]


class NodeActor(Actor):
    """What events and operations have in common: a signal comes on each input, and one leaves on each output."""

    def __init__(self, performance: Performance, index: int) -> None:
        self.performance, self.layout, self.index = performance, performance.layout, index
        self.node = self.layout.nodes[index]
        super().__init__(self.node.name)
        self.ready = self.start = self.finish = 0.0
        self.real = False

    async def inputs(self, duration: float = 0.0) -> Signal:
        signals = [await self.receive() for _ in self.layout.inputs[self.index]]
        signal = merged(signals, duration) if signals else Signal(0.0, real=True)
        self.ready = self.start = self.finish = signal.time
        self.real = signal.real
        return signal

    async def reach(self, time: float) -> None:
        """Wait for a time, unless a lead downstream must hear of it in advance."""
        if time > self.sim.now and not self.layout.foreseen[self.index]:
            await self.sim.sleep_until(time)

    def outputs(self, *, from_start: bool) -> Iterable[Arc]:
        arcs = (self.layout.arcs[each] for each in self.layout.outputs[self.index])
        return (arc for arc in arcs if arc.from_start == from_start)

    def signal(
        self, arcs: Iterable[Arc], time: float, flagged: bool, harm: int, passed_over: Iterable[int] = ()
    ) -> None:
        for arc in arcs:
            real = self.real and arc.signals and arc.target not in passed_over
            signal = Signal(time + arc.lag * self.real, real, flagged and real, harm * arc.signals, arc.to_finish)
            self.performance.actors[arc.target].send(signal)


class EventActor(NodeActor):
    """Fires when a signal has come on every input, and sends a real one down one arm of each branch."""

    async def run(self) -> None:
        signal = await self.inputs()
        await self.reach(signal.time)
        forks = self.layout.forks_at[self.index]
        passed_over = {target for fork in forks for target in self.passed_over(fork, signal.flagged)}
        for from_start in (True, False):
            flagged = signal.flagged and self.node.carries_flag
            self.signal(self.outputs(from_start=from_start), signal.time, flagged, signal.harm, passed_over)
        if self.index == len(self.layout.nodes) - 1:
            self.performance.plant.close()

    def passed_over(self, index: int, flagged: bool) -> set[int]:
        fork = self.layout.forks[index]
        taken = self.performance.drawn.picks[index, 0] if fork.probabilities else fork.targets[flagged]
        return set(fork.targets) - {taken}


class OperationActor(NodeActor):
    """Waits for its signals, then for what it needs; works; and signals on. A dummy passes through at once."""

    def __init__(self, performance: Performance, index: int, needs: dict[str, float]) -> None:
        super().__init__(performance, index)
        self.needs = needs
        self.work = float(performance.drawn.work[index, 0])
        self.accident = bool(performance.drawn.accident[index, 0])
        self.queued = 0.0
        self.blamed = ""
        self.wrecked = False
        self.paused: dict[str, float] = {}

    async def run(self) -> None:
        signal = await self.inputs(float(self.performance.drawn.duration[self.index, 0]))
        if signal.real and self.needs:
            await self.sim.sleep_until(max(self.ready, self.sim.now))
            await self.work_with_resources(signal)
        else:
            await self.reach(self.start)
            self.tell_start(signal)
            self.finish = instant(self.start + self.work * signal.real)
            await self.reach(self.finish)
            self.tell_finish(signal, self.accident and signal.real)

    async def work_with_resources(self, signal: Signal) -> None:
        plant, asked = self.performance.plant, self.sim.now
        await plant.turn(self.node.rank)  # type: ignore[misc]
        priority = self.node.priority if self.layout.dispatch == "priority" else 0
        async with self.sim.acquire(self.needs, priority=priority):
            self.start = self.sim.now
            self.queued, self.blamed = self.start - asked, plant.tightest(self.needs)
            job = Job(instant(self.start + self.work), self.start)
            self.finish, self.paused = job.finish, job.paused
            self.tell_start(signal)
            # With a machine that may break down, the finish isn't certain until it has come.
            certain = self.layout.foreseen[self.index] and set(self.node.needs).isdisjoint(self.layout.wearing)
            if certain:
                self.tell_finish(signal, self.accident)
            await self.carry_out(job)
        self.finish, self.wrecked = job.finish, job.wrecked
        if not certain:
            self.tell_finish(signal, self.accident or self.wrecked)

    async def carry_out(self, job: Job) -> None:
        stations = [self.performance.plant.stations[name] for name in self.needs]
        for station in stations:
            station.jobs[job] = None
        while self.sim.now < job.finish:
            await self.sim.sleep_until(job.finish)
        for station in stations:
            del station.jobs[job]

    def tell_start(self, signal: Signal) -> None:
        flagged = signal.flagged and self.node.carries_flag
        self.signal(self.outputs(from_start=True), self.start, flagged, min(signal.harm, len(self.node.enclosing)))

    def tell_finish(self, signal: Signal, accident: bool) -> None:
        depth = len(self.node.enclosing)
        # Only the exit of a nested process hears of harm at a greater depth than its own.
        harmed = accident or signal.harm > depth
        flagged = harmed or (signal.flagged and self.node.carries_flag)
        self.signal(self.outputs(from_start=False), self.finish, flagged, depth if harmed else signal.harm)


def perform(
    sim: Simulation, layout: Layout, drawn: Drawn, join: Callable[[Simulation], None], *, breakdowns: bool = True
) -> Performance:
    """Run the process to its finish. `join` starts the users' own actors."""
    performance = Performance(layout, drawn, Plant(sim, layout, breakdowns))
    needs: list[dict[str, float]] = [{} for _ in layout.nodes]
    for (index, name, _), amount in zip(layout.needs, drawn.amounts[:, 0].tolist(), strict=True):
        if amount > 0:
            needs[index][name] = amount
    operations = set(layout.operations)
    for index in range(len(layout.nodes)):
        actor = (
            OperationActor(performance, index, needs[index]) if index in operations else EventActor(performance, index)
        )
        performance.actors.append(actor)
        sim.spawn(actor)
    join(sim)
    sim.run(until=performance.plant.closed)
    return performance


def record_of(performance: Performance) -> Record:
    """What the actors did, as one column."""
    layout, drawn, actors = performance.layout, performance.drawn, performance.actors
    record = Record.blank(layout, 1)
    record.start[:, 0] = [actor.start for actor in actors]
    record.ready[:, 0] = [actor.ready for actor in actors]
    record.finish[:, 0] = [actor.finish for actor in actors]
    record.real[:, 0] = [actor.real for actor in actors]
    paid = [
        amount * actors[charge.node].real for charge, amount in zip(drawn.charges, drawn.charged[:, 0], strict=True)
    ]
    np.add.at(record.ledger[:, 0], [charge.account for charge in drawn.charges], paid)

    usage, row = record.usage[:, :, 0], {name: index for index, name in enumerate(layout.resources)}
    for need, (index, name, _) in enumerate(layout.needs):
        actor = actors[index]
        if isinstance(actor, OperationActor) and actor.real and name in actor.needs:
            record.held_up[need] = actor.paused.get(name, 0.0) + actor.queued * (actor.blamed == name)
            record.paused[need : need + 1] = actor.paused.get(name, 0.0)
            usage[WAITED, row[name]] += actor.queued
            usage[SERVED, row[name]] += 1
    end = actors[-1].finish
    for name, station in performance.plant.stations.items():
        # The kernel's own monitor, which also sees the users' actors.
        usage[BUSY, row[name]] = np.nan_to_num(station.resource.utilization) * layout.resources[name].capacity * end
    for outage in performance.outages:
        figures = min(outage.end, end) - outage.start, 1, outage.accident, outage.cost
        usage[[DOWN, BREAKDOWNS, WRECKS, REPAIR_COST], row[outage.resource]] += figures
    return record
