"""Steady states of single queues. An overloaded queue has infinite waits and lengths."""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, inf, isqrt, log

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.errors import InputError

MOST_SERVERS = 10**9
MOST_STATES = 10**7


@dataclass(frozen=True)
class QueueMeasures:
    """Long-run figures of a queue.

    `mean_wait` and `mean_sojourn` (wait and service) are over the customers who are served. `mean_queue` counts those
    waiting and `mean_number` all who are present. The three probabilities are shares of all arrivals: those who join
    the line, those who find no room, and those who lose patience. `utilization` is the share of servers at work.
    """

    utilization: float
    throughput: float
    mean_wait: float
    mean_sojourn: float
    mean_queue: float
    mean_number: float
    wait_probability: float
    blocking_probability: float = 0.0
    abandonment_probability: float = 0.0


@dataclass(frozen=True)
class MMcMeasures(QueueMeasures):
    """The figures of M/M/c, where a wait that is not zero is exponential."""

    def wait_exceeds(self, time: float) -> float:
        """P(wait > time) = C·exp(−(cμ − λ)·time), first come, first served."""
        require(non_negative(time=time))
        if not self.mean_wait:
            return 0.0
        return self.wait_probability * exp(-time * self.wait_probability / self.mean_wait)

    def wait_quantile(self, share: float) -> float:
        """The wait that this share of customers doesn't exceed, first come, first served."""
        if not 0 <= share < 1:
            raise InputError(f"share must be at least 0 and below 1, not {share!r}")
        if 1 - share >= self.wait_probability:
            return 0.0
        return log(self.wait_probability / (1 - share)) * self.mean_wait / self.wait_probability


@dataclass(frozen=True)
class RepairMeasures:
    """Long-run figures of machines that share repairers. `mean_wait` is from a failure to the start of its repair."""

    availability: float
    utilization: float
    throughput: float
    mean_wait: float
    mean_downtime: float
    mean_queue: float
    mean_down: float


def non_negative(**values: float) -> list[str]:
    return [f"{name} must be finite and zero or more, not {x!r}" for name, x in values.items() if not 0 <= x < inf]


def positive(**values: float) -> list[str]:
    return [f"{name} must be finite and above zero, not {x!r}" for name, x in values.items() if not 0 < x < inf]


def whole(name: str, value: float, least: float, most: float) -> list[str]:
    if least <= value <= most and value % 1 == 0:
        return []
    return [f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}"]


def require(mistakes: list[str]) -> None:
    if mistakes:
        raise InputError(*mistakes)


def erlang_b(load: float, servers: int) -> float:
    """The share of arrivals that M/G/c/c loses, at an offered load of λ/μ: (a^c/c!) / Σ_{k≤c} a^k/k!."""
    require(non_negative(load=load) + whole("servers", servers, 0, MOST_SERVERS))
    if not servers:
        return 1.0
    # Below the load the recursion forgets its start, by exp(−72) over this stretch, so it need not begin at zero.
    reach = int(min(load, servers))
    blocking = 1.0
    for k in range(max(0, reach - 12 * isqrt(reach) - 60) + 1, int(servers) + 1):
        blocking = load * blocking / (k + load * blocking)
        if blocking < 1e-305:
            return 0.0
    return blocking


def erlang_c(load: float, servers: int) -> float:
    """The share of arrivals that wait in M/M/c, at an offered load of λ/μ: cB / (c − a(1 − B)). In overload, 1."""
    require(non_negative(load=load) + whole("servers", servers, 1, MOST_SERVERS))
    if load >= servers:
        return 1.0
    blocking = erlang_b(load, servers)
    return servers * blocking / (servers - load + load * blocking)


def mmc(arrival_rate: float, service_rate: float, servers: int = 1) -> MMcMeasures:
    """M/M/c: the mean wait is C / (cμ − λ), with Erlang's C."""
    require(_station(arrival_rate, service_rate, servers))
    load, spare = arrival_rate / service_rate, servers * service_rate - arrival_rate
    # Rates such as 0.3 and 3 × 0.1 are equal, though their floats are not.
    if spare <= 1e-15 * arrival_rate:
        return MMcMeasures(1.0, float(servers * service_rate), inf, inf, inf, inf, 1.0)
    delayed = erlang_c(load, servers)
    wait = delayed / spare
    queue = arrival_rate * wait
    return MMcMeasures(load / servers, float(arrival_rate), wait, wait + 1 / service_rate, queue, queue + load, delayed)


def mg1(arrival_rate: float, service_mean: float, service_variance: float) -> QueueMeasures:
    """M/G/1 by Pollaczek and Khinchine: the mean wait is λE[S²] / (2(1 − ρ)). The variance may be infinite."""
    variance = [] if service_variance == inf else non_negative(service_variance=service_variance)
    require(non_negative(arrival_rate=arrival_rate, service_mean=service_mean) + variance)
    load = float(arrival_rate * service_mean)
    if load >= 1 - 1e-15:
        return QueueMeasures(1.0, 1 / service_mean, inf, inf, inf, inf, 1.0)
    wait = (arrival_rate * service_variance + load * service_mean) / (2 * (1 - load)) if arrival_rate else 0.0
    queue = arrival_rate * wait
    return QueueMeasures(load, float(arrival_rate), wait, wait + service_mean, queue, queue + load, load)


def mmck(
    arrival_rate: float, service_rate: float, servers: int, capacity: float, *, patience_rate: float = 0.0
) -> QueueMeasures:
    """M/M/c/K, first come, first served. `capacity` counts those in service too, and may be infinite.

    With a `patience_rate` θ, each waiting customer leaves after an exponential time of mean 1/θ. One who is j-th in
    line is then served with probability cμ/(cμ + jθ), after a mean wait of Σ_{i≤j} 1/(cμ + iθ).
    """
    mistakes = _station(arrival_rate, service_rate, servers) + non_negative(patience_rate=patience_rate)
    require(mistakes + ([] if capacity == inf else whole("capacity, servers included,", capacity, servers, 10**18)))
    if not arrival_rate or (capacity == inf and not patience_rate):
        return mmc(arrival_rate, service_rate, servers)
    full_rate = servers * service_rate
    last = int(min(capacity, servers + _longest_line(arrival_rate, full_rate, patience_rate)))
    if last > MOST_STATES:
        raise InputError(f"this queue has over {MOST_STATES:,} likely states; lower its capacity or its patience")
    present = np.arange(last + 1)
    busy = np.minimum(present, servers)
    line = present - busy
    shares = _birth_and_death(np.full(last, arrival_rate), (busy * service_rate + line * patience_rate)[1:])

    joining = shares[int(servers) : last]
    exits = full_rate + patience_rate * np.arange(1, len(joining) + 1)
    working, queue = float(shares @ busy), float(shares @ line)
    throughput = working * service_rate
    wait = float((joining * full_rate / exits) @ np.cumsum(1 / exits)) * arrival_rate / throughput
    return QueueMeasures(
        utilization=working / servers,
        throughput=throughput,
        mean_wait=wait,
        mean_sojourn=wait + 1 / service_rate,
        mean_queue=queue,
        mean_number=queue + working,
        wait_probability=float(joining.sum()),
        blocking_probability=float(shares[-1]) if last == capacity else 0.0,
        abandonment_probability=patience_rate * queue / arrival_rate,
    )


def machine_repair(machines: int, failure_rate: float, repair_rate: float, repairers: int = 1) -> RepairMeasures:
    """M/M/c//N: each machine that is up fails at its rate, and waits for one of the repairers.

    Repairs are exponential. Times to failure may have any distribution with mean 1/failure_rate.
    """
    counts = whole("machines", machines, 1, MOST_STATES) + whole("repairers", repairers, 1, MOST_SERVERS)
    require(counts + non_negative(failure_rate=failure_rate) + positive(repair_rate=repair_rate))
    if not failure_rate:
        return RepairMeasures(1.0, 0.0, 0.0, 0.0, 1 / repair_rate, 0.0, 0.0)
    down = np.arange(machines + 1)
    mending = np.minimum(down, repairers)
    shares = _birth_and_death((machines - down[:-1]) * failure_rate, mending[1:] * repair_rate)
    working, queue = float(shares @ mending), float(shares @ (down - mending))
    throughput = working * repair_rate
    return RepairMeasures(
        availability=float(shares @ (machines - down)) / machines,
        utilization=working / repairers,
        throughput=throughput,
        mean_wait=queue / throughput,
        mean_downtime=queue / throughput + 1 / repair_rate,
        mean_queue=queue,
        mean_down=queue + working,
    )


def availability(mean_uptime: float, mean_downtime: float) -> float:
    """The long-run share of time up, MTTF / (MTTF + MTTR), whatever the two distributions."""
    require(
        ([] if mean_uptime == inf else positive(mean_uptime=mean_uptime)) + non_negative(mean_downtime=mean_downtime)
    )
    return 1 / (1 + mean_downtime / mean_uptime)


def littles_law(*, number: float | None = None, rate: float | None = None, time: float | None = None) -> float:
    """L = λW. Give two of the mean number present, the throughput and the mean time spent; returns the third."""
    if number is None and rate is not None and time is not None:
        require(non_negative(rate=rate) + ([] if time == inf and rate else non_negative(time=time)))
        return float(rate * time)
    divisor = {name: value for name, value in (("rate", rate), ("time", time)) if value is not None}
    if number is None or len(divisor) != 1:
        raise InputError("give exactly two of number, rate and time")
    require(([] if number == inf else non_negative(number=number)) + positive(**divisor))
    return number / divisor.popitem()[1]


def lindley(arrivals: ArrayLike, services: ArrayLike) -> NDArray[np.float64]:
    """Every wait at one first-come-first-served server that starts empty: w' = max(0, w + s − a).

    `arrivals` are clock times in order, not the gaps between them.
    """
    times, work = np.asarray(arrivals, dtype=float), np.asarray(services, dtype=float)
    if times.ndim != 1 or times.shape != work.shape:
        raise InputError(f"give one service time for each arrival, in flat lists; got {times.shape} and {work.shape}")
    mistakes = []
    if not (np.isfinite(times).all() and (np.diff(times) >= 0).all()):
        mistakes.append("arrivals must be finite clock times that never decrease; sum gaps with numpy.cumsum")
    if not (np.isfinite(work).all() and (work >= 0).all()):
        mistakes.append("services must be finite and zero or more")
    require(mistakes)
    waits = [0.0] * len(times)
    for index, excess in enumerate((work[:-1] - np.diff(times)).tolist()):
        waits[index + 1] = max(0.0, waits[index] + excess)
    return np.array(waits)


def _station(arrival_rate: float, service_rate: float, servers: int) -> list[str]:
    rates = non_negative(arrival_rate=arrival_rate) + positive(service_rate=service_rate)
    return rates + whole("servers", servers, 1, MOST_SERVERS)


def _longest_line(arrival_rate: float, full_rate: float, patience_rate: float) -> float:
    """A length of line beyond which the probabilities are below exp(−70) of the largest."""
    geometric = 70 / log(full_rate / arrival_rate) + 2 if full_rate / arrival_rate > 1 else inf
    if not patience_rate:
        return geometric
    mode = max(0.0, arrival_rate - full_rate) / patience_rate
    return min(geometric, mode + 13 * (arrival_rate / patience_rate) ** 0.5 + 70)


def _birth_and_death(births: NDArray[np.generic], deaths: NDArray[np.generic]) -> NDArray[np.float64]:
    """The stationary law from the rates n → n+1 and n+1 → n, in logarithms summed outwards from the mode."""
    steps = np.log(births.astype(float)) - np.log(deaths.astype(float))
    mode = int(np.count_nonzero(steps > 0))
    weights = np.exp(np.concatenate([-np.cumsum(steps[:mode][::-1])[::-1], [0.0], np.cumsum(steps[mode:])]))
    return weights / weights.sum()
