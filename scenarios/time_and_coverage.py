"""Failures over testing time × test coverage: a Poisson process in the plane, drawn in two ways and checked.

A failure at (t, c) shows on day t in code that tests reach at the coverage c. Failures thin out with time, and
crowd in the code that is reached last. A suite whose coverage grows along a curve sees only the points below it.
"""

import numpy as np
from scipy.integrate import dblquad

import actors
from actors import points

DAYS = 30
PEAK = 9.0


def intensity(day: np.ndarray, coverage: np.ndarray) -> np.ndarray:
    return PEAK * np.exp(-day / 12) * (1 + 2 * coverage) / 3


def coverage_on(day: np.ndarray) -> np.ndarray:
    return 0.9 * (1 - np.exp(-day / 5))


def visible_rate(day: np.ndarray) -> np.ndarray:
    """The intensity summed up to the coverage of the day."""
    reached = coverage_on(day)
    return PEAK * np.exp(-day / 12) * (reached + reached**2) / 3


PLANES = {
    "thinning": points.PlanarThinning(intensity, bound=PEAK, width=DAYS, height=1),
    "marginal": points.PlanarMarginal(intensity, width=DAYS, height=1),
}
LINE = points.Thinning(visible_rate, bound=2.4, until=DAYS)

SEEN = dblquad(lambda c, t: intensity(t, c), 0, DAYS, 0, coverage_on)[0]
SEEN_EARLY = dblquad(lambda c, t: intensity(t, c), 0, 10, 0, coverage_on)[0]
MISSED = dblquad(lambda c, t: intensity(t, c), 0, DAYS, coverage_on, 1)[0]
# Right means are not enough: Poisson points also fall close together as often as independent ones do.
CLOSE = 0.25
CLOSE_PAIRS = dblquad(
    lambda s, t: visible_rate(s) * visible_rate(t), 0, DAYS, lambda t: max(t - CLOSE, 0), lambda t: t
)[0]


@actors.model(until=DAYS, replications=300)
def time_and_coverage(sim: actors.Simulation) -> None:
    async def suite(name: str, days: np.ndarray) -> None:
        """Meets the failures in turn."""
        for seen, day in enumerate(days, 1):
            await sim.sleep_until(day)
            sim.record(f"{name}.seen", seen)
            sim.plot(f"{name}.seen", day, seen)

    def observe(name: str, days: np.ndarray) -> None:
        sim.record(f"{name}.seen", 0)
        sim.record(f"{name}.seen_by_day_10", (days <= 10).sum())
        sim.record(f"{name}.close_pairs", (np.arange(len(days)) - np.searchsorted(days, days - CLOSE)).sum())
        sim.spawn(suite(name, days))
        sim.expect(f"{name}.seen", SEEN)
        sim.expect(f"{name}.seen_by_day_10", SEEN_EARLY)
        sim.expect(f"{name}.close_pairs", CLOSE_PAIRS)

    for name, plane in PLANES.items():
        days, coverages = plane.sample(sim.streams, name).T
        covered = coverages <= coverage_on(days)
        observe(name, days[covered])
        sim.record(f"{name}.missed", (~covered).sum())
        sim.expect(f"{name}.missed", MISSED)

    # The times of the visible failures are a Poisson process on the line, which can be drawn directly.
    observe("line", LINE.sample(sim.streams, "line"))


if __name__ == "__main__":
    print(actors.run(time_and_coverage, seed=1))
