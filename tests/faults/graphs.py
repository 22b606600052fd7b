from collections import deque
from pathlib import Path

import actors
from actors.models.event_graph import agenda, macro_events, nodes
from actors.models.timed_graph import net, transitions
from tests.faults.fault import Fault
from tests.models.event_graph import builders as events
from tests.models.timed_graph.builders import STATIONS, between, graph, simulate


def wrapped(owner, name, change):
    """A fault that calls `change(original, *arguments)` in place of a function."""

    def plant(monkeypatch):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: change(original, *arguments))

    return plant


def queue():
    model = actors.load(Path(__file__).parents[2] / "scenarios" / "patience_queue.yaml")
    return simulate(model.with_changes({"until": 300, "invariants": []}))


def time_outs():
    flows = ["a -[3]-> b(1)", "a -[4]-> b(2)", "a -[5]-> b(2)", "a -[1]-> (c | d)", "c -x* b(2)", "d -[9]-> e"]
    nodes = {"b": {"parameters": ["id"], "do": "n += id"}, "d": {"priority": -1}, "e": "n *= 2"}
    return simulate(events.graph(*flows, events=nodes, state={"n": 1}))


def renewed():
    return simulate(events.graph("a -[1]-> a", "a -x b", "a -[500]-> b"))


def merged():
    flows = ["a & (n == 0) -> b", "a & (n == 0) -> c"]
    return simulate(events.graph(*flows, events={"b": "n += 1", "c": "n += 2"}, state={"n": 0}))


def alarm():
    return simulate(events.EventGraph(**events.ALARM))


def stations():
    return simulate(graph(STATIONS))


def uncertain():
    return simulate(graph([("A", "B", between(1, 2), 0), ("B", "A", between(3, 5), 2)]), 10)


def random_times():
    return simulate(graph([("A", "A", {"exponential": {"mean": 2}}, 1)], firings=200), 20)


def twice(change, node, arguments):
    change(node, arguments)
    change(node, arguments)


def stale_conditions(monkeypatch):
    relate = nodes.EventNode.relate

    def change(self, arguments):
        self.stage.values.enter(self.routine.node, self.sim.now, arguments)

    def late_change(self):
        relate(self)
        if self.routine.assign:
            self.routine.assign(self.stage.values)

    monkeypatch.setattr(nodes.EventNode, "change", change)
    monkeypatch.setattr(nodes.EventNode, "relate", late_change)


def without_priorities(rules, structure):
    found = rules(structure)
    for rule in (rule for routine in found.values() for rule in routine.rules):
        object.__setattr__(rule, "targets", tuple((event, 0, values) for event, _, values in rule.targets))
    return found


def late_mark(mark, actor, place, tokens):
    actor.tokens[place] = deque([1.0] * tokens)


FAULTS = [
    Fault("a cancel is ignored", wrapped(agenda.Agenda, "cancel", lambda *_: False), alarm),
    Fault("a cancel ignores its values", wrapped(agenda.Agenda, "cancel", lambda f, a, e, _: f(a, e, ())), time_outs),
    Fault(
        "a cancel of all takes only one",
        wrapped(nodes.Stage, "cancel", lambda f, stage, event, values, _: f(stage, event, values, "cancel")),
        time_outs,
    ),
    Fault(
        "the agenda ignores priorities",
        wrapped(nodes.Stage, "schedule", lambda f, stage, time, _, *rest: f(stage, time, 0, *rest)),
        time_outs,
    ),
    Fault("priorities are lost in compiling", wrapped(nodes, "routines", without_priorities), time_outs),
    Fault("assignments are made twice", wrapped(nodes.EventNode, "change", twice), alarm),
    Fault("conditions are tested before the changes", stale_conditions, alarm),
    Fault(
        "delays are 1% long",
        wrapped(nodes, "samplers", lambda f, *a: {name: lambda d=d: 1.01 * d() for name, d in f(*a).items()}),
        queue,
    ),
    Fault("a sweep drops pending events", wrapped(agenda.Agenda, "_sweep", lambda _, a: a._all.clear()), renewed),
    Fault(
        "a macro-event reads a value too late", wrapped(macro_events._Merger, "save", lambda _, m, n, x, f: x), merged
    ),
    Fault(
        "a token too many", wrapped(transitions.Transition, "mark", lambda f, t, p, n: f(t, p, n + (p == 1))), stations
    ),
    Fault(
        "a spare token in a slack place",
        wrapped(transitions.Transition, "mark", lambda f, t, p, n: f(t, p, n + (p == 0))),
        stations,
    ),
    Fault(
        "a token is lost", wrapped(transitions.Transition, "mark", lambda f, t, p, n: f(t, p, n - (p == 1))), uncertain
    ),
    Fault("initial tokens are not ready at 0", wrapped(transitions.Transition, "mark", late_mark), stations),
    Fault("a token takes the wrong draw", wrapped(transitions.Transition, "fire", lambda f, t, k: f(t, 0)), uncertain),
    Fault("intervals are overrun", wrapped(net.Net, "draw", lambda f, *a: 1.3 * f(*a)), uncertain),
    Fault("random holding times are 20% short", wrapped(net.Net, "draw", lambda f, *a: 0.8 * f(*a)), random_times),
    Fault("random holding times are 20% long", wrapped(net.Net, "draw", lambda f, *a: 1.2 * f(*a)), random_times),
]
