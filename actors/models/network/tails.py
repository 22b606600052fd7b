"""Stochastic delay bounds, for routers whose traffic is Poisson with exponential sizes."""

from dataclasses import dataclass

from actors.analytic.netcalc.curve import Curve
from actors.analytic.netcalc.stochastic import StochasticBound, poisson_tail
from actors.models.network.layout import Layout
from actors.sampling.distributions import Exponential

_PROBABILITIES = (0.1, 0.01, 0.001)


@dataclass(frozen=True)
class TailLevel:
    """A packet stays at `router` for longer than `delay` with at most this `probability`."""

    router: int
    probability: float
    delay: float
    backlog: float


def tail_levels(layout: Layout) -> list[TailLevel]:
    """The levels of each stable FIFO router, never down, whose flows all start there with one mean size."""
    levels = []
    for number, (router, queues) in enumerate(zip(layout.routers, layout.queues, strict=True)):
        flows = [layout.flows[flow] for flow in queues.of]
        sources = [flow.source.poisson for flow in flows if flow.source and flow.source.poisson and not flow.bucket]
        if len(queues.names) != 1 or len(sources) < len(flows) or router.outages or router.breakdown:
            continue
        size = sources[0].size
        if any(layout.paths[flow][0] != number for flow in queues.of) or any(each.size != size for each in sources):
            continue
        arrival_rate = sum(1 / each.mean_gap for each in sources)
        if isinstance(size, Exponential) and arrival_rate * size.mean < router.rate * (1 - 1e-9):
            tail = poisson_tail(arrival_rate, size.mean, router.rate)
            bound = StochasticBound(
                Curve.rate_latency(router.rate), Curve.rate_latency(router.rate, router.latency), tail
            )
            levels += [TailLevel(number, share, bound.delay(share), bound.backlog(share)) for share in _PROBABILITIES]
    return levels
