import random
from itertools import groupby

import actors
from actors.models.event_graph import EventGraph
from actors.sampling.streams import Streams

ALARM = {
    "until": 100,
    "state": {"alarms": 0, "done": 0},
    "delays": {"work": 3, "patience": 5},
    "start": ["begin"],
    "events": {"begin": {}, "finish": {"do": "done = done + 1"}, "alarm": {"do": "alarms = alarms + 1"}},
    "flows": ["begin -[work]-> finish", "begin -[patience]-> alarm", "finish & (done > 0) -x alarm"],
}


def graph(*flows, events=(), **keys):
    """A graph on the events a to e that starts at a."""
    events = {name: {} for name in "abcde"} | dict(events)
    return EventGraph(**{"until": 100, "start": ["a"], "events": events, "flows": flows} | keys)


def simulate(model, replications=1):
    return actors.run(model, replications=replications, seed=1, workers=1)


def trace(model, seed=1):
    outcome = model.replicate(Streams(seed, 1), trace=True)
    assert all(finding.holds for finding in outcome.findings), outcome.findings
    return outcome.trace


def log(model):
    return " ".join(f"{row['event']}@{row['time']:g}" for row in trace(model))


def states(model, seed=1):
    """The state at the end of each instant that changes it."""
    ends = {row["time"]: [row[name] for name in model.state] for row in trace(model, seed)}
    return [next(same) for _, same in groupby(ends.items(), key=lambda item: item[1])]


def random_graph(seed):
    """A graph with all the features. Only a delay leads backward, and a budget bounds the events."""
    draw = random.Random(seed)
    pick, names = draw.choice, "abcdef"[: draw.randint(2, 6)]
    marked = {name for name in names[1:] if draw.random() < 0.3}
    delays = pick([["1", "2", "3"], ["g", "u", "1 + g"], ["g", "u", "1", "t", "1 + x", "2 * u"]])

    def value(source):
        return pick(["x", "y", "1", "2", "z", *["p"] * 2 * (source in marked)])

    def test(source):
        return f"({value(source)} {pick(['<', '>', '==', '!='])} {value(source)})"

    def target(name, source, cancels=False):
        return f"{name}({value(source)})" if name in marked and not (cancels and draw.random() < 0.5) else name

    events = {}
    for name in names:
        steps = [f"{pick('xyz')} = (2 * {value(name)} + {value(name)} + 1) % 5" for _ in range(draw.randint(0, 2))]
        steps += ["w = u + now"] * (draw.random() < 0.1)
        events[name] = {"do": [*steps, "n += 1"], "parameters": ["p"] * (name in marked), "priority": pick([0, 0, 1])}
    flows = [f"a -[{pick(delays)}]-> a"] * (draw.random() < 0.5)
    for index in [0, *(draw.randrange(len(names)) for _ in range(draw.randint(2, 8)))]:
        source, later, delay = names[index], names[index + 1 :], f"-[{pick(delays)}]"
        head = f"{source} & {test(source)}" if draw.random() < 0.3 else source
        anywhere, style = target(pick(names), source), draw.random()
        if style < 0.35 and later:
            flows.append(f"{head} -> {target(pick(later), source)}")
        elif style < 0.42 and later:
            flows.append(f"{head} -> ({target(pick(later), source)}{pick(';|')} {target(pick(later), source)})")
        elif style < 0.6:
            flows.append(f"{head} {pick(['', '', delay])}{pick(['-x', '-x*'])} {target(pick(names), source, True)}")
        elif style < 0.68:
            flows.append(f"{head} & (n < 40) {delay}-> _ & {test(source)} -> {anywhere}")
        elif style < 0.74:
            other = pick(names)
            trigger = pick([f"({source} or {other})", f"{source} & {other}", f"{source} & not {other}"])
            flows.append(f"{trigger} & (n < 40) {delay}-> {target(pick(names), '')}")
        else:
            flows.append(f"{head} & (n < 40) {delay}-> {anywhere}")
    laws = {"g": {"exponential": {"mean": 2}}, "u": {"uniform": [1, 3]}, "t": {"empirical": [1, 2]}}
    return EventGraph(until=15, state=dict.fromkeys("xyznw", 0), delays=laws, start="a", events=events, flows=flows)
