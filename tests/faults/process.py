from dataclasses import replace

from actors.models.process import cast, drawn, layout, metrics, plant, replication, signals
from actors.models.process.compiled import batches, state
from tests.faults.fault import Fault
from tests.models.process.builders import arrow, five_operations, heating, link, op, process, simulate

SPREAD = {"triangular": [1, 2, 4]}


def altered(owner, name, change):
    """A fault that passes what a function gives through `change`."""

    def plant(monkeypatch):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args, **keys: change(original(*args, **keys)))

    return plant


def replaced(owner, name, value):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, value)


def in_state(table, field, change):
    """A fault in the compiled engine alone."""

    def spoil(made):
        getattr(made, table)[field] = change(getattr(made, table)[field])
        return made

    return altered(state.State, "of", spoil)


def without_lags(arcs):
    return [replace(arc, lag=0) for arc in arcs]


def slow(values):
    return replace(values, duration=1.05 * values.duration, work=1.05 * values.work)


def slow_draws(monkeypatch):
    altered(batches, "draw_many", slow)(monkeypatch)
    altered(replication, "draw_one", slow)(monkeypatch)


def shared_stream(monkeypatch):
    def draw(self, name, law, count=None):
        return law.invert(self.uniforms("one for all", count))

    monkeypatch.setattr(drawn.Draws, "draw", draw)


def reversed_arrivals(monkeypatch):
    turn = plant.Plant.turn
    monkeypatch.setattr(plant.Plant, "turn", lambda self, rank: turn(self, -rank))


def wear_forgotten(monkeypatch):
    notice = plant.Machine.notice

    def forgetful(self):
        notice(self)
        if not self._running and self._life > 0:
            self._life = 3.0

    monkeypatch.setattr(plant.Machine, "notice", forgetful)


def site():
    operations = {name: op(SPREAD, needs={"crew": 1}, cost=10) for name in "ABC"}
    operations |= {
        "D": op(SPREAD, "A", link("B", lag=1), needs={"crew": 2}),
        "E": op(SPREAD, link("B", lag=2), needs={"crew": 1}),
    }
    return process(operations, resources={"crew": {"capacity": 2, "cost_rate": 3}})


def site_on_actors():
    return simulate(site(), "actors", 10)


def site_compiled():
    return simulate(site(), "compiled", 2000)


def five():
    return simulate(five_operations(), "compiled", 5000)


def hazard():
    return simulate(heating(0.5, 0.5), "actors", 20)


def pumping():
    operations = {"A": arrow("s", "x", 2, needs={"pump": 1}), "B": arrow("x", "y", 1)}
    operations["C"] = arrow("y", "t", 2, needs={"pump": 1})
    return simulate(process(operations, resources={"pump": {"breakdown": {"after": 3, "repair": 1}}}))


FAULTS = [
    Fault("a dropped precedence", altered(layout, "_declared_arcs", lambda arcs: arcs[1:]), five),
    Fault("lags are lost", altered(layout, "_declared_arcs", without_lags), site_on_actors),
    Fault("work is 5% slow on both engines", slow_draws, site_compiled),
    Fault("operations draw from one stream", shared_stream, five),
    Fault("an event fires on its first signal", replaced(cast, "merged", lambda s, d: signals.merged(s[:1], d)), five),
    Fault("ties go to the last declared", reversed_arrivals, site_on_actors),
    Fault("the compiled engine has a unit too many", in_state("resources", "capacity", lambda c: c + 1), site_compiled),
    Fault("the compiled engine fits first", in_state("clock", "first_fit", lambda _: True), site_compiled),
    Fault("the flag is lost", altered(cast, "merged", lambda signal: signal._replace(flagged=False)), hazard),
    Fault("both arms of a branch run", replaced(cast.EventActor, "passed_over", lambda *_: set()), hazard),
    Fault("cost rates are not paid", replaced(metrics, "total_cost", lambda _, r: r.ledger[0]), site_on_actors),
    Fault("work goes on through a breakdown", replaced(plant.Job, "suffer", lambda *_: None), pumping),
    Fault("wear is forgotten between operations", wear_forgotten, pumping),
]
