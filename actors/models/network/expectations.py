"""The means that closed forms predict for a network's sources, its breakdowns, and its queues with Poisson traffic."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from actors.analytic.queueing import availability, mg1
from actors.analytic.traffic.dispersion import modulated_count_variance
from actors.models.network.layout import Layout
from actors.models.network.mistakes import expected_packets
from actors.models.network.packet_trace import PacketTrace
from actors.models.network.source_spec import Greedy, Markov, Paced, Renewal
from actors.models.network.tails import TailLevel, poisson_sources
from actors.models.network.units import show_time
from actors.sampling.distributions import Distribution, Exponential
from actors.study.estimates import Estimate

# In a shorter run, the start and a few long cycles decide a mean, and the replications are far from normal.
_MOST_BIAS, _FEWEST_PACKETS = 0.01, 1000


def packets_sent(layout: Layout, until: float | None) -> Iterator[Estimate]:
    for name, flow in zip(layout.flow_names, layout.flows, strict=True):
        source = flow.source
        if source is None or source.count is not None or isinstance(pattern := source.pattern, Greedy | PacketTrace):
            continue
        if (span := min(until or math.inf, source.stops or math.inf) - source.starts) <= 0:
            continue
        mean = span / pattern.mean_gap
        claim = partial(Estimate, f"packets sent by {name}", f"{name}.sent", mean, "rate × time")
        if source.poisson:
            yield claim(law="poisson")
        elif isinstance(pattern, Markov):
            rates = np.array(pattern.rates) / pattern.size.mean
            variance = modulated_count_variance(rates, pattern.switching, span)
            # One stay in a state that the replications may never have visited.
            stay = 1 / max(float(pattern.switching.sum(axis=1).min()), 1 / span)
            yield claim(variance=variance, jump=max(1.0, float(np.ptp(rates)) * min(3 * stay, span)))
        elif isinstance(pattern, Paced):
            yield claim(variance=0, tolerance=1)
        else:
            if isinstance(pattern, Renewal):
                bias, jump = _overshoot(pattern.gap) / pattern.gap.mean, _longest(pattern.gap) / pattern.gap.mean
            else:
                peak = pattern.rate / pattern.size.mean
                bias = _overshoot(pattern.on, pattern.off) * peak + _overshoot(pattern.size) / pattern.size.mean
                jump = _longest(pattern.on, pattern.off) * peak + _longest(pattern.size) / pattern.size.mean
            if bias <= _MOST_BIAS * mean:
                yield claim(variance=None if source.is_random else 0, jump=jump, tolerance=bias)


def availabilities(layout: Layout, until: float | None) -> Iterator[Estimate]:
    for name, router in zip(layout.router_names, layout.routers, strict=True):
        if until and router.breakdown and not router.outages:
            after, repair = router.breakdown.after, router.breakdown.repair
            if (bias := _overshoot(after, repair) / until) <= _MOST_BIAS:
                yield Estimate(
                    f"availability of {name}",
                    f"{name}.availability",
                    availability(after.mean, repair.mean),
                    "time up over time up and down",
                    variance=0 if after.is_constant and repair.is_constant else None,
                    jump=_longest(after, repair) / until,
                    tolerance=bias,
                )


def _overshoot(*parts: Distribution) -> float:
    """E C²/E C for a cycle C of these parts. By Lorden's inequality, the last cycle passes a run's end by no more."""
    mean, variance = sum(part.mean for part in parts), sum(part.variance for part in parts)
    return mean + variance / mean if variance < math.inf else math.inf


def late_packets(layout: Layout, levels: list[TailLevel], until: float | None) -> Iterator[Estimate]:
    for index, level in enumerate(levels):
        offered = sum(expected_packets(layout.flows[flow], until) for flow in layout.queues[level.router].of)
        # Below this, the late packets come in too few clusters for their mean to say anything.
        if offered * level.probability >= 10:
            yield Estimate(
                f"delay above {show_time(level.delay)} at {layout.router_names[level.router]}",
                f"_late.{index}",
                level.probability,
                "stochastic bound on the share of packets",
                side="at most",
                transform=partial(np.multiply, 1 / offered),
            )


def mean_delays(layout: Layout, until: float | None) -> Iterator[Estimate]:
    """Pollaczek and Khinchine's mean, at M/G/1 routers that run for long enough to forget their empty start.

    A run of length t lacks at most E V²/(2(1 − ρ)t) of the mean work V for starting empty, and E D²/t of the mean
    delay D for the packets that it leaves behind. V's second moment is Takács's.
    """
    for number, router in enumerate(layout.routers):
        sources = poisson_sources(layout, number)
        steady = all(not (each.starts or each.is_finite) for each in sources)
        if not (until and sources and steady) or router.buffer or router.drops_early:
            continue
        patterns = [each.poisson for each in sources if each.poisson]
        rates = np.array([1 / each.mean_gap for each in patterns])
        rate = float(rates.sum())
        moments = rates @ np.array([_moments(each.size) for each in patterns]) / rate
        first, second, third = (moments / router.rate ** np.arange(1, 4)).tolist()
        if (idle := 1 - rate * first) <= 1e-9 or third == math.inf:
            continue
        wait = mg1(rate, first, max(second - first**2, 0)).mean_wait
        square = 2 * wait**2 + rate * third / (3 * idle)
        delay = router.latency + wait + first
        lacking = square / (2 * idle) + square + second - wait**2 - first**2 + delay**2
        if lacking / until <= _MOST_BIAS * (wait + first) and rate * until >= _FEWEST_PACKETS:
            name = layout.router_names[number]
            yield Estimate(
                f"mean delay at {name}",
                f"_{name}.stays",
                delay,
                "Pollaczek–Khinchine",
                tolerance=lacking / until,
                transform=partial(np.multiply, 1 / (rate * until)),
            )


def _longest(*laws: Distribution) -> float:
    """The largest value that may be too rare to show: the top of a table, say, or else a typical long one."""
    return max(law.support[1] if law.support[1] < math.inf else _overshoot(law) for law in laws)


def _moments(size: Distribution) -> tuple[float, float, float]:
    """The first two moments, and a bound on the third."""
    second = size.variance + size.mean**2
    return size.mean, second, second * (3 * size.mean if isinstance(size, Exponential) else size.support[1])
