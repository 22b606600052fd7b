from functools import cache
from pathlib import Path

import actors
from actors.models.dynamics import balances, crossings, population, steppers, watches
from actors.models.dynamics.course import Course, Summary
from tests.faults.fault import Fault
from tests.models.dynamics.builders import SIR, TOWER, decay, simulate, system


def wrapped(owner, name, wrap):
    """A fault that replaces a function by `wrap(the function, its arguments…)`."""

    def plant(monkeypatch):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args, **keys: wrap(original, *args, **keys))

    return plant


def looking_at_the_ends(_, margin, holds, start, end, degree):
    return crossings._locate(margin, holds, start, end) if (margin(end)[0] >= 0) != holds else None


def keeping_the_segment(jump, course, values):
    segment = course._segment
    jump(course, values)
    course._segment = segment


def leaky(rates, self, time, variables):
    found = rates(self, time, variables)
    found[2] *= 0.999
    return found


def forgetting_a_count(move, self, agent, state):
    if state == "recovered":
        self._levels[state].add(1)
        agent._state = state
    else:
        move(self, agent, state)


def by_rectangles(add, summary, segment, start, end, first, last):
    area = summary.area + (end - start) * first
    add(summary, segment, start, end, first, last)
    summary.area = area


@cache
def bundled(name):
    return actors.load(Path(__file__).parents[2] / "scenarios" / name)


def tower():
    return simulate(actors.Dynamics(until=25, **TOWER))


def stocks():
    return simulate(actors.Dynamics(until=30, **SIR))


def grazing():
    return simulate(system(50, {"x": 1, "v": 0}, {"x": "v", "v": "-x / 100"}, thresholds={"low": "x < -0.999999"}))


def stepped():
    return simulate(system(2, {"x": 1}, {"x": "t - x"}, step=0.01))


def agents():
    return simulate(bundled("epidemic.py")(people=300, infected=30, contacts=1, recovery=1), replications=12)


def reactor():
    return simulate(bundled("reactor.py"), replications=1)


def sampled():
    return simulate(actors.model(until=3)(lambda sim: decay(sim).aperture("x", 0.1)), replications=1)


FAULTS = [
    Fault("a crossing is put 0.001 late", wrapped(crossings, "_locate", lambda f, *args: f(*args) + 0.001), reactor),
    Fault("a crossing waits for the end of the step", wrapped(watches, "first_change", lambda *_: None), tower),
    Fault("only the ends of a step are looked at", wrapped(watches, "first_change", looking_at_the_ends), grazing),
    Fault("the step computed before a change is kept", wrapped(Course, "jump", keeping_the_segment), tower),
    Fault("a thousandth of a flow never arrives", wrapped(balances.Balances, "rates", leaky), stocks),
    Fault(
        "a fixed step reads the time of its end",
        wrapped(steppers, "checked_rates", lambda f, system, time, values: f(system, time + 0.01, values)),
        stepped,
    ),
    Fault(
        "a time average takes each step's first value",
        wrapped(Summary, "add", by_rectangles),
        tower,
    ),
    Fault(
        "a count keeps the agents that leave it", wrapped(population.Population, "_move", forgetting_a_count), agents
    ),
    Fault(
        "contacts come from the first tenth of the agents",
        wrapped(population.Agent, "contact", lambda f, self: self.population[f(self).node // 10]),
        agents,
    ),
    Fault(
        "an aperture notices only rises",
        wrapped(
            watches.Watches, "add", lambda f, self, conditions, *args, **keys: f(self, conditions[:1], *args, **keys)
        ),
        sampled,
    ),
]
