"""The cycle time of large sparse graphs, the cost and memory of cancelling, and an event graph against SimPy."""

import random
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import simpy

import actors
from actors.analytic import cycle_times
from actors.models.event_graph import EventGraph
from actors.models.event_graph.agenda import Agenda
from actors.models.timed_graph import TimedGraph
from actors.sampling.streams import Streams
from benchmarks.timing import Row, cpu_seconds

Columns = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def scattered(places: int) -> Columns:
    """A ring with random chords: four places to a transition."""
    draw, size = np.random.default_rng(1), places // 4
    sources = np.r_[np.arange(size), draw.integers(size, size=places - size)]
    targets = np.r_[np.roll(np.arange(size), -1), draw.integers(size, size=places - size)]
    return sources, targets, draw.uniform(1, 100, places), draw.integers(0, 3, places) + (sources >= targets)


def line(places: int) -> Columns:
    """A production line with finite buffers, along which news travels slowly."""
    draw, nodes = np.random.default_rng(1), np.arange(places // 3)
    sources, targets = np.r_[nodes, nodes[:-1], nodes[1:]], np.r_[nodes, nodes[1:], nodes[:-1]]
    return sources, targets, draw.uniform(1, 100, len(sources)), (sources >= targets).astype(int)


def cycle_time_rows() -> Iterator[Row]:
    for name, shape in (("random", scattered), ("line", line)):
        small, large = cpu_seconds(*(partial(cycle_times, *shape(size)) for size in (10_000, 100_000)))
        yield Row(f"cycle time, {name} graph of 100,000 places", f"{large:.2f} s", "about 1 s", large < 1.5)
        yield Row("the same against 10,000 places", f"{large / small:.1f}×", "near 10×", large < 20 * small)
    keys = ("source", "target", "time", "tokens")
    places = [dict(zip(keys, row, strict=True)) for row in zip(*(x.tolist() for x in scattered(100_000)), strict=True)]
    (whole,) = cpu_seconds(lambda: TimedGraph(places=places).cycle_times(), repeat=1)
    yield Row("the random graph as a `TimedGraph`, with validation", f"{whole:.2f} s")


def cancel_seconds(pending: int, rounds: int = 100_000) -> float:
    """The time to cancel one event chosen at random and schedule it anew, among so many."""
    draw, agenda = random.Random(1), Agenda(["late"])
    for number in range(pending):
        agenda.schedule(draw.random(), 0, "late", (number,))
    moves = [(draw.random(), (draw.randrange(pending),)) for _ in range(rounds)]

    def work() -> None:
        for time, match in moves:
            agenda.cancel("late", match)
            agenda.schedule(time, 0, "late", match)

    return cpu_seconds(work)[0] / rounds


def watchdog_peak(beats: int) -> float:
    """The peak kilobytes of a run in which each beat cancels a time-out that lies far ahead."""
    model = EventGraph(
        until=beats,
        state={"n": 0},
        start="beat",
        events={"beat": "n += 1", "late": {"parameters": ["number"]}},
        flows=["beat -[1]-> beat", "beat -x late(n - 1)", "beat -[1e9]-> late(n)"],
    )
    model.with_changes({"until": 5}).replicate(Streams(1))
    tracemalloc.start()
    model.replicate(Streams(1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e3


def simpy_queue(until: float) -> None:
    env, draw = simpy.Environment(), random.Random(1)
    server, fates = simpy.Resource(env), dict.fromkeys(("blocked", "gave_up", "served"), 0)

    def customer() -> Iterator[simpy.Event]:
        if len(server.queue) >= 3:
            fates["blocked"] += 1
            return
        with server.request() as turn:
            yield turn if turn.triggered else turn | env.timeout(draw.expovariate(0.5))
            if turn.triggered:
                yield env.timeout(draw.expovariate(0.8))
            fates["served" if turn.triggered else "gave_up"] += 1

    def door() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(draw.expovariate(1))
            env.process(customer())

    env.process(door())
    env.run(until)


def replicate(model: EventGraph) -> None:
    # Replication 0 would also compare the graph with its macro-events.
    model.replicate(Streams(1, 1))


def measure() -> Iterator[Row]:
    yield from cycle_time_rows()
    few, many = cancel_seconds(1_000), cancel_seconds(100_000)
    cost = f"{few * 1e6:.1f} µs and {many * 1e6:.1f} µs"
    # Logarithmic growth is 1.7×, before the processor's cache is outgrown. Linear growth would be 100×.
    yield Row("cancel and reschedule among 1,000 and 100,000 pending", cost, "logarithmic", many < 5 * few)
    short, long = watchdog_peak(10_000), watchdog_peak(100_000)
    yield Row(
        "peak memory with 10,000 and 100,000 cancels", f"{short:.0f} kB and {long:.0f} kB", "flat", long < 2 * short
    )
    queue = actors.load(Path(__file__).parents[1] / "scenarios" / "patience_queue.yaml").with_changes({"until": 20_000})
    jobs = [partial(replicate, model) for model in (queue, queue.macro_events())]
    plain, merged, peer = cpu_seconds(*jobs, partial(simpy_queue, 20_000))
    yield Row("queue with patience as an event graph, with its checks", f"{plain / peer:.1f}× SimPy's time")
    yield Row("the same as macro-events", f"{merged / peer:.1f}× SimPy's time")
