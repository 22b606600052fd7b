import math
from pathlib import Path

import numpy as np

import actors
from actors.kernel.queues import Queue
from actors.models.testing.components import blocks
from actors.models.testing.teams import staff
from actors.sampling.points import Disc, PlanarMarginal, Thinning
from tests.faults.fault import Fault
from tests.models.testing.builders import campaign, exponential, run, system


def points():
    return run(actors.load(Path(__file__).parents[2] / "scenarios" / "point_processes.py"), 100)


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


def y_ignores_x(given, self, x, shares):
    return given(self, np.full_like(x, 0.5), shares)


async def breakdown_goes_unheeded(test, self, period, stop):
    try:
        await test(self, period, stop)
    except actors.Interrupted:
        await test(self, period, stop)


def all_faults_equally_easy(category, self, fault):
    return category(self, fault)._replace(detectability=1)


def loop_a_turn_short(visit, self, part, *args):
    if part.loop:
        part = part.model_copy(update={"loop": part.loop.with_changes({"times": part.loop.times - 1})})
    return visit(self, part, *args)


def branch_by_even_chances(visit, self, part, *args):
    if part.branch:
        part = part.with_changes({"branch.0.probability": 0.5})
    return visit(self, part, *args)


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


def lab():
    rig = {"breakdown": {"after": exponential(8), "repair": exponential(4)}}
    team = {"detection_rate": 0.04, "rig": "lab", "session": 10}
    classes = {"hard": {"share": 0.3, "detectability": 0.5}, "easy": 0.7}
    return run(campaign(teams={"alpha": team, "beta": team}, rigs={"lab": rig}, classes=classes), 80)


def choosing():
    twice = {"loop": {"times": 2, "body": "X"}}
    return run(system({"branch": [{"probability": 0.9, "then": twice}, {"else": "X"}]}), 10)


def service():
    return run(system({"sequence": ["X", {"parallel": ["X", "X"]}, "X"]}), 5)


FAULTS = [
    Fault("one uniform used twice in thinning", one_uniform_used_twice, points),
    Fault("a disc's radius without the root", wrap(Disc, "sample", radius_without_the_root), points),
    Fault("y drawn without regard to x", wrap(PlanarMarginal, "_given", y_ignores_x), points),
    Fault("a team 10% slow on a shared rig", wrap(staff.TesterTeam, "test", slow_team), lab),
    Fault("a session outlives a breakdown", wrap(staff.TesterTeam, "test", breakdown_goes_unheeded), lab),
    Fault("detectability is ignored", wrap(staff.Program, "category", all_faults_equally_easy), lab),
    Fault("a loop is a turn short", wrap(blocks.Request, "visit", loop_a_turn_short), choosing),
    Fault("a branch tosses a fair coin", wrap(blocks.Request, "visit", branch_by_even_chances), choosing),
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
