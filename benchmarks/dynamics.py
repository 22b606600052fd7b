"""Large populations against small ones, and threshold crossings against SciPy's `solve_ivp`."""

import gc
import math
import time
from collections.abc import Callable, Iterator

import networkx as nx
import numpy as np
from scipy.integrate import solve_ivp

import actors
from benchmarks.timing import Row, cpu_seconds, peak_megabytes

SMALL, LARGE = 10_000, 100_000
DURATION = 3
CYCLES = 50
GAP = actors.Exponential(mean=1)


class Voter(actors.Agent):
    """At random times, takes the opinion of someone else."""

    async def run(self) -> None:
        gap = self.sim.sampler("gap", GAP)
        while True:
            await self.sim.sleep(gap())
            self.state = self.contact().state


class TickingVoter(actors.Agent):
    def step(self) -> None:
        self.state = self.contact().state


def seconds_an_event(members: int | nx.Graph, tick: float | None = None) -> float:
    """Making the agents counts too. An event is a calendar entry, or one agent's step."""
    gc.collect()
    start, sim = time.process_time(), actors.Simulation(seed=1)
    agent = TickingVoter if tick else Voter
    size = members if isinstance(members, int) else len(members)
    actors.Population(sim, "voters", agent, members, ["no", "yes"], {"yes": size // 2}, tick=tick)
    sim.run(DURATION + 0.5)
    spent, events = time.process_time() - start, size * DURATION if tick else sim.scheduled
    sim.close()
    return spent / events


def scaling(subject: str, members: Callable[[int], int | nx.Graph], tick: float | None = None) -> Row:
    best = {SMALL: math.inf, LARGE: math.inf}
    for _ in range(3):
        for size in best:
            best[size] = min(best[size], seconds_an_event(members(size), tick))
    ratio = best[LARGE] / best[SMALL]
    measured = f"{ratio:.2f}× ({1e6 * best[LARGE]:.1f} µs against {1e6 * best[SMALL]:.1f} µs)"
    return Row(f"cost of an event, 100,000 agents against 10,000: {subject}", measured, "at most 2×", ratio <= 2)


def our_crossings() -> list[float]:
    sim, times = actors.Simulation(), []
    spring = actors.Equations(sim, "spring", {"x": 1, "v": 0}, lambda t, x: [x.v, -x.x])
    spring.on_crossing("x", 0.5, lambda: times.append(sim.now), "down")
    sim.run(2 * math.pi * CYCLES)
    return times


def scipy_crossings() -> list[float]:
    def level(t: float, x: np.ndarray) -> float:
        return x[0] - 0.5

    level.direction = -1
    span = (0, 2 * math.pi * CYCLES)
    return solve_ivp(lambda t, x: [x[1], -x[0]], span, [1, 0], "DOP853", events=level, rtol=1e-10, atol=1e-14).t_events[
        0
    ]


def measure() -> Iterator[Row]:
    yield scaling("by events, all mixing", int)
    yield scaling("by events, on a small-world graph", lambda size: nx.watts_strogatz_graph(size, 6, 0.1, seed=1))
    yield scaling("by ticks, all mixing", int, tick=1)
    code = "from benchmarks.dynamics import seconds_an_event; seconds_an_event({})"
    small, large = (peak_megabytes(code.format(size)) for size in (SMALL, LARGE))
    yield Row("memory for each agent that acts by events", f"{1000 * (large - small) / (LARGE - SMALL):.1f} kB")

    error = float(np.abs(np.array(our_crossings()) - math.pi * (1 / 3 + 2 * np.arange(CYCLES))).max())
    yield Row(
        f"largest error in an oscillator's {CYCLES} crossing times", f"{error:.1e}", "at most 1e-6", error <= 1e-6
    )
    ours, theirs = cpu_seconds(our_crossings, scipy_crossings)
    yield Row(
        "time for those crossings, against `solve_ivp`, which looks only at the ends of steps",
        f"{ours / theirs:.1f}× as long",
    )
