"""Stochastic delay bounds, for routers whose traffic is Poisson with exponential sizes."""

from dataclasses import dataclass

from actors.analytic.netcalc.curve import Curve
from actors.analytic.netcalc.stochastic import StochasticBound, poisson_tail
from actors.models.network.layout import Layout
from actors.models.network.source_spec import Source
from actors.sampling.distributions import Exponential

_PROBABILITIES = (0.1, 0.01, 0.001)


@dataclass(frozen=True)
class TailLevel:
    """A packet stays at `router` for longer than `delay` with at most this `probability`."""

    router: int
    probability: float
    delay: float
    backlog: float


def poisson_sources(layout: Layout, number: int) -> list[Source]:
    """The sources of a FIFO router that is never down, if all are Poisson and feed it directly; else none."""
    router, queues = layout.routers[number], layout.queues[number]
    flows = [layout.flows[flow] for flow in queues.of if layout.paths[flow][0] == number]
    sources = [flow.source for flow in flows if flow.source and flow.source.poisson and not flow.bucket]
    plain = len(queues.names) == 1 and not (router.outages or router.breakdown)
    return sources if plain and len(sources) == len(queues.of) else []


def tail_levels(layout: Layout) -> list[TailLevel]:
    """The levels of each stable router whose Poisson sources have exponential sizes of one mean."""
    levels = []
    for number, router in enumerate(layout.routers):
        sources = [each.poisson for each in poisson_sources(layout, number) if each.poisson]
        if not sources or any(each.size != sources[0].size for each in sources):
            continue
        size = sources[0].size
        arrival_rate = sum(1 / each.mean_gap for each in sources)
        if isinstance(size, Exponential) and arrival_rate * size.mean < router.rate * (1 - 1e-9):
            tail = poisson_tail(arrival_rate, size.mean, router.rate)
            bound = StochasticBound(
                Curve.rate_latency(router.rate), Curve.rate_latency(router.rate, router.latency), tail
            )
            levels += [TailLevel(number, share, bound.delay(share), bound.backlog(share)) for share in _PROBABILITIES]
    return levels
