import math

import numpy as np

import actors
from actors.kernel.queues import Queue
from actors.models.testing.components import blocks
from actors.models.testing.teams import staff
from actors.sampling.points import Disc, Thinning
from tests.faults.fault import Fault
from tests.models.testing.builders import campaign, exponential, run, system


@actors.model(until=1)
def points(sim):
    times = Thinning(lambda t: 40 * np.exp(-t), bound=40, until=2).sample(sim.streams, "line")
    sim.record("count", len(times))
    sim.expect("count", -40 * math.expm1(-2))
    sim.record("inner", (np.hypot(*Disc(10, 1).sample(sim.streams, "disc").T) < 0.5).sum())
    sim.expect("inner", 10 * math.pi / 4)
    gaps = np.diff(Thinning(lambda t: 20, bound=40, until=2).sample(sim.streams, "steady"), prepend=0)
    sim.record("short gaps", (gaps < 0.025).sum())
    # A point at t has another, or the origin, within the 0.025 before it.
    sim.expect("short gaps", 20 * 0.025 + 20 * 1.975 * -math.expm1(-20 * 0.025))


def one_uniform_used_twice(monkeypatch):
    def sample(self, streams, name):
        uniform, now, times = streams.uniform(name), 0.0, []
        while (now := now - math.log(u := uniform()) / self._bound) <= self._until:
            if u * self._bound < self._intensity(now):
                times.append(now)
        return np.array(times)

    monkeypatch.setattr(Thinning, "sample", sample)


def wrap(owner, method, wrapper):
    def plant(monkeypatch):
        original = getattr(owner, method)
        monkeypatch.setattr(owner, method, lambda self, *args, **keys: wrapper(original, self, *args, **keys))

    return plant


def radius_without_the_root(sample, self, streams, name):
    drawn = sample(self, streams, name)
    return drawn * np.hypot(*drawn.T)[:, None]


def slow_team(test, self, period, stop):
    return test(self, period._replace(rate=period.rate * (0.9 if self.name == "alpha" else 1)), stop)


def overtime(test, self, period, stop):
    return test(self, period, stop + 5)


def slow_fixer(build, self, *args):
    build(self, *args)
    draw = self.fix_time
    self.fix_time = lambda: 1.25 * draw()


def no_bad_fixes(close, self, report, bad_fix):
    close(self, report, False)


def leads_outlive_the_fault(report, self, fault, team):
    report(self, fault, team)
    self.turns[fault] -= 1


def bad_fix_is_never_found_again(take_lead, self, fault, turn, exposure):
    if not turn:
        take_lead(self, fault, turn, exposure)


def newest_first(put, self, item):
    put(self, item)
    self._items.rotate(1)


async def masked_is_forgotten(visit, self, part, value, position="1"):
    return await visit(self, part, value._replace(masked=False), position)


def teams():
    return run(campaign(), 80)


def fixing():
    return run(campaign(faults=80, fixers={"count": 2, "fix_time": exponential(1.5), "bad_fix": 0.3}), 70)


def stopping():
    return run(campaign(teams={"a": {"detection_rate": 0.02, "stops": 30}}), 5)


def service():
    return run(system({"sequence": ["X", {"parallel": ["X", "X"]}, "X"]}), 5)


FAULTS = [
    Fault("one uniform used twice in thinning", one_uniform_used_twice, lambda: run(points, 100)),
    Fault("a disc's radius without the root", wrap(Disc, "sample", radius_without_the_root), lambda: run(points, 100)),
    Fault("a team 10% slow", wrap(staff.TesterTeam, "test", slow_team), teams),
    Fault("a team that tests past its stop", wrap(staff.TesterTeam, "test", overtime), stopping),
    Fault("a fault that two teams find", wrap(staff.Program, "report", leads_outlive_the_fault), fixing),
    Fault("fixers 25% slow", wrap(staff.Fixer, "__init__", slow_fixer), fixing),
    Fault("fixes that are never bad", wrap(staff.Program, "close", no_bad_fixes), fixing),
    Fault("a bad fix is never found again", wrap(staff.TesterTeam, "take_lead", bad_fix_is_never_found_again), fixing),
    Fault("the newest report is fixed first", wrap(Queue, "try_put", newest_first), fixing),
    Fault("a critical error that doesn't stop the run", wrap(blocks.Request, "ends_on", lambda *_: False), service),
    Fault("the first parallel block wins", wrap(blocks.Request, "worst", lambda _, __, values: values[0]), service),
    Fault("a masked error is forgotten", wrap(blocks.Request, "visit", masked_is_forgotten), service),
]
