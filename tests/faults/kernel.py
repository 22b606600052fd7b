from functools import cache
from pathlib import Path

from actors.files.load import load
from actors.kernel import Simulation, journal, lane, ledger, monitors, process, resource
from actors.kernel.allocator import PriorityLine
from actors.kernel.breakdowns import Breakdowns
from actors.kernel.claim import Claim
from actors.sampling.distributions import Exponential
from actors.study.runner import run
from actors.study.script import model
from tests.faults.fault import Fault

SCENARIOS = Path(__file__).parents[2] / "scenarios"


@cache
def scenario(name, replications, **changes):
    return lambda: run(
        load(SCENARIOS / f"{name}.py").with_changes(changes), replications=replications, seed=1, workers=1
    )


long_bank = scenario("bank", 24, until=4000, warmup=100)
short_bank = scenario("bank", 2, until=3500, warmup=100)
two_tellers = scenario("bank", 2, until=2000, warmup=100, tellers=2, arrival_rate=1.6)
shop = scenario("machine_shop", 30, until=500, warmup=50, machines=2, time_to_failure=6, work_per_part=3)


@model(until=200)
def ward(sim):
    beds = sim.resource("beds", 2, preemptive=True)
    draw = sim.sampler("times", Exponential(mean=1))

    async def patient():
        async with beds.acquire(priority=int(2 * draw())):
            await sim.sleep(1.6 * draw())

    sim.every(1, patient)


def busy_ward():
    return run(ward, replications=2, seed=1, workers=1)


def wrapped(owner, name, wrapper):
    """A fault that puts `wrapper(original, self, ...)` in the place of a method."""

    def plant(monkeypatch):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args, **keys: wrapper(original, *args, **keys))

    return plant


def slow_service(sleep, sim, delay):
    return sleep(sim, delay * 1.05 if sim.active_process.name.startswith("customer") else delay)


def newest_first(leave, claim, *outcome):
    if line := claim._resource._line:
        line.move_to_end(next(reversed(line)), last=False)
    return leave(claim, *outcome)


def in_the_lane(fault):
    return lambda leave, claim, *outcome: (
        fault(leave, claim, *outcome) if claim._resource._ledger.journal else leave(claim, *outcome)
    )


def extra_unit(init, made, *args, **keys):
    init(made, *args, **keys)
    made._room += 1


def lane_with(servers):
    def fault(init, made, *args):
        init(made, *args)
        made.servers += servers

    return wrapped(journal.Journal, "__init__", fault)


def lost_wake_up(vacate, desk, claim, amount):
    if desk._ledger.served == 50:
        desk._take_back(claim, amount, True)
    else:
        vacate(desk, claim, amount)


def stale_queue_area(join, books, claim, now):
    books.changed = now
    join(books, claim, now)


def crewless(init, made, *args):
    init(made, *args)
    made._crew = None


FAULTS = [
    Fault("service is 5% slow", wrapped(Simulation, "sleep", slow_service), long_bank),
    Fault("last come, first served", wrapped(lane.UnitClaim, "__aexit__", newest_first), two_tellers),
    Fault(
        "last come, first served, in the fast lane only",
        wrapped(lane.UnitClaim, "__aexit__", in_the_lane(newest_first)),
        short_bank,
    ),
    Fault(
        "a resource is never released",
        wrapped(Claim, "release", lambda release, claim: claim._order == 30 or release(claim)),
        two_tellers,
    ),
    Fault("a resource grants a unit too many", wrapped(resource.Resource, "__init__", extra_unit), two_tellers),
    Fault("the fast lane has a server too many", lane_with(+1), two_tellers),
    Fault("the fast lane has a server too few", lane_with(-1), two_tellers),
    Fault("a release wakes nobody", wrapped(resource.Resource, "_vacate", lost_wake_up), short_bank),
    Fault(
        "the queue monitor skips the time before an arrival",
        wrapped(ledger.Ledger, "join", stale_queue_area),
        short_bank,
    ),
    Fault(
        "the tally of waits leaves out those who didn't wait",
        wrapped(monitors.Tally, "add", lambda add, tally, value: value and add(tally, value)),
        shop,
    ),
    Fault("work goes on through a breakdown", wrapped(process.ActorProcess, "_stall", lambda *_, **__: None), shop),
    Fault(
        "interrupted work restarts instead of resuming",
        wrapped(process.ActorProcess, "_stall", lambda stall, actor, restart: stall(actor, True)),
        shop,
    ),
    Fault("repairs don't wait for the crew", wrapped(Breakdowns, "__init__", crewless), shop),
    Fault(
        "priorities are reversed",
        wrapped(PriorityLine, "__iter__", lambda walk, line: reversed([*walk(line)])),
        busy_ward,
    ),
]
