"""The actors of a test campaign, and the record that they leave."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from heapq import heappop, heappush

import numpy as np

from actors.kernel.actor import Actor
from actors.kernel.failures import Interrupted
from actors.kernel.simulation import Simulation
from actors.models.testing.teams.spec import Campaign, Category, Fixers, Period
from actors.sampling.distributions import Exponential, Uniform

_UNIT_EXPONENTIAL = Exponential(mean=1)


@dataclass(slots=True)
class Report:
    """One finding of a fault, and what came of it. The times of the fix are None until they happen."""

    time: float
    team: str
    fault: int
    fix_started: float | None = None
    fix_ended: float | None = None
    bad_fix: bool = False


@dataclass
class Record:
    """`categories` holds each fault's index in the campaign's categories; `spells`, when each team was testing."""

    categories: list[int]
    spells: dict[str, list[tuple[float, float]]]
    reports: list[Report] = field(default_factory=list)


class Program:
    """The software under test: its faults, and where each of them stands."""

    def __init__(self, sim: Simulation, campaign: Campaign) -> None:
        self.sim, self.campaign = sim, campaign
        count = math.ceil(sim.sampler("faults", campaign.fault_count)() - 0.5)
        shares = np.cumsum([each.share for each in campaign.categories])[:-1]
        draws = sim.streams.take("faults.category", Uniform(0, 1), count) if shares.size else np.zeros(count)
        self.record = Record(np.searchsorted(shares, draws).tolist(), {name: [] for name in campaign.teams})
        # A fault's turn goes up each time it is found, which voids the other teams' leads on it.
        self.turns = [0] * count
        self.hidden, self.open, self.fixed = count, 0, 0
        self.released = 0.0 if campaign.release and count <= campaign.release.unfixed else math.nan
        self.backlog = sim.queue("backlog") if campaign.fixers else None
        self.teams = [TesterTeam(name, self) for name in campaign.teams]

    def category(self, fault: int) -> Category:
        return self.campaign.categories[self.record.categories[fault]]

    def report(self, fault: int, team: str) -> None:
        self.record.reports.append(report := Report(self.sim.now, team, fault))
        self.turns[fault] += 1
        self.hidden -= 1
        self.open += 1
        if self.backlog is None:
            report.fix_started = report.time
            self.close(report, bad_fix=False)
        else:
            self.backlog.try_put(report)

    def close(self, report: Report, bad_fix: bool) -> None:
        report.fix_ended, report.bad_fix = self.sim.now, bad_fix
        self.open -= 1
        if bad_fix:
            self.hidden += 1
            for team in self.teams:
                team.send((report.fault, self.turns[report.fault]))
            return
        self.fixed += 1
        if self.campaign.release and self.hidden + self.open == self.campaign.release.unfixed:
            self.released = self.sim.now


class TesterTeam(Actor):
    """A team finds a fault when its exposure, the detection rate summed over its testing, passes a random threshold.

    Each team has its own thresholds, so adding a team leaves the luck of the others as it was. A message names a
    fault that a bad fix has hidden again, or is None: a call to look at the clock.
    """

    __test__ = False

    def __init__(self, name: str, program: Program) -> None:
        super().__init__(name)
        self.program, self.spec = program, program.campaign.teams[name]
        self.luck = program.sim.sampler(f"team.{name}", _UNIT_EXPONENTIAL)
        self.leads: list[tuple[float, int, int]] = []
        self.exposure = 0.0

    async def run(self) -> None:
        sim, campaign = self.sim, self.program.campaign
        for fault in range(len(self.program.turns)):
            self.take_lead(fault, 0, 0.0)
        for period in campaign.periods[self.name]:
            await sim.sleep_until(max(period.start, sim.now))
            if self.spec.rig is None:
                await self.test(period, period.stop)
            while self.spec.rig is not None and sim.now < period.stop:
                with suppress(Interrupted):  # The rig broke down: queue for it again.
                    async with sim.resources[self.spec.rig].acquire():
                        await self.test(period, min(period.stop, sim.now + campaign.session(self.spec)))

    async def test(self, period: Period, stop: float) -> None:
        sim, leads, spells = self.sim, self.leads, self.program.record.spells[self.name]
        if (began := sim.now) >= stop:
            return
        spells.append((began, stop))
        alarm = None
        try:
            while True:
                while leads and leads[0][2] != self.program.turns[leads[0][1]]:
                    heappop(leads)
                due = began + (leads[0][0] - self.exposure) / period.rate if leads else math.inf
                if due <= sim.now:
                    self.program.report(heappop(leads)[1], self.name)
                    continue
                if sim.now >= stop:
                    return
                alarm = sim.call_at(min(due, stop), self.send, None)
                if hidden_again := await self.receive():
                    self.take_lead(*hidden_again, self.exposure + (sim.now - began) * period.rate)  # type: ignore[call-arg]
                alarm.cancel()
        except Interrupted:
            spells[-1] = began, sim.now
            if alarm:
                alarm.cancel()
            raise
        finally:
            self.exposure += (sim.now - began) * period.rate

    def take_lead(self, fault: int, turn: int, exposure: float) -> None:
        category, luck = self.program.category(fault), self.luck()
        if category.detectability and self.spec.covers(category.component):
            heappush(self.leads, (exposure + luck / category.detectability, fault, turn))


class Fixer(Actor):
    """Fixes reported faults one at a time, oldest first. A bad fix leaves the fault hidden again."""

    def __init__(self, name: str, program: Program, spec: Fixers) -> None:
        super().__init__(name)
        self.program = program
        self.fix_time = program.sim.sampler("fixers.fix_time", spec.fix_time)
        self.botches = program.sim.streams.chance("fixers.bad_fix", spec.bad_fix)

    async def run(self) -> None:
        assert self.program.backlog is not None
        while True:
            report = await self.program.backlog.get()
            report.fix_started = self.sim.now
            await self.sim.sleep(self.fix_time())
            self.program.close(report, self.botches())


def staff(sim: Simulation, campaign: Campaign) -> Program:
    """Set up the rigs, and start the teams and the fixers."""
    for name, rig in campaign.rigs.items():
        resource = sim.resource(name, rig.capacity, interrupted="raise")
        if rig.breakdown:
            resource.breakdowns(rig.breakdown.after, rig.breakdown.repair, clock=rig.breakdown.clock)
    program = Program(sim, campaign)
    for team in program.teams:
        sim.spawn(team)
    if campaign.fixers:
        for number in range(1, campaign.fixers.count + 1):
            sim.spawn(Fixer(f"fixer {number}", program, campaign.fixers))
    return program
