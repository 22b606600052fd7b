"""Pay multiplexing only once: the service that a chain of strict servers leaves to the flows that cross all of it."""

from collections.abc import Sequence
from itertools import pairwise, product
from math import prod

from actors.analytic.netcalc.contention import Arrivals, Contention, Flows
from actors.analytic.netcalc.curve import NOTHING, Curve
from actors.analytic.netcalc.pieces import ZERO, Number, infinite
from actors.analytic.netcalc.topology import lowered

_MOST_COMBINATIONS = 256
_Line = tuple[Number, Number]


def chain_service(network: Contention, path: Sequence[str], flows: Flows, arrivals: Arrivals) -> Curve:
    """A rate-latency curve with R = min(Rₛ − Σ rₓ) and T = Σ Tₛ + Σₓ (bₓ + rₓ Σ Tₛ) / R.

    Each group x of cross flows pays its burst once, for the whole stretch that it shares with the chain. Curves
    of several pieces give one such curve for each choice of pieces, and the result is their maximum. `flows` must
    be rivals at every server.
    """
    contests = [network.contests[server, min(flows)] for server in path]
    services = [
        lowered(network.service(server, contest, arrivals), network.largest_packet(contest.rivals))
        for server, contest in zip(path, contests, strict=True)
    ]
    stretches = _shared_stretches(network, path, [contest.rivals - flows for contest in contests])
    cross = [arrivals(path[first], group).concave_hull() for (first, _), group in stretches.items()]
    if any(infinite(curve.rate) for curve in cross):
        return NOTHING
    choices = [_rate_latencies(service) for service in services]
    choices += [[(piece.slope, piece.line(ZERO)) for piece in curve.pieces] for curve in cross]
    if prod(map(len, choices)) > _MOST_COMBINATIONS:
        choices = [lines[-1:] for lines in choices]
    best = NOTHING
    for choice in product(*choices):
        best = best.maximum(_left_over(choice[: len(path)], dict(zip(stretches, choice[len(path) :], strict=True))))
    return best


def _shared_stretches(network: Contention, path: Sequence[str], cross: Sequence[Flows]) -> dict[tuple[int, int], Flows]:
    """The cross flows, grouped by the first and last place of each unbroken stretch that they share with `path`."""
    stretches: dict[tuple[int, int], Flows] = {}
    for flow in sorted(frozenset().union(*cross)):
        route = network.flows[flow].path
        links = set(pairwise(route))
        first = None
        for place, server in enumerate(path):
            if flow not in cross[place]:
                continue
            first = place if first is None else first
            if not (place + 1 < len(path) and flow in cross[place + 1] and (server, path[place + 1]) in links):
                stretches[first, place] = stretches.get((first, place), frozenset()) | {flow}
                first = None
    return stretches


def _rate_latencies(service: Curve) -> list[_Line]:
    """The (rate, latency) of each rising piece whose line stays below the curve."""
    lines = [(p.slope, p.start - p.right / p.slope) for p in service.pieces if p.slope > 0]
    if service.is_convex:
        return lines
    return [(rate, latency) for rate, latency in lines if latency >= 0 and Curve.rate_latency(rate, latency) <= service]


def _left_over(servers: Sequence[_Line], cross: dict[tuple[int, int], _Line]) -> Curve:
    rate = min(
        capacity - sum(taken for (first, last), (taken, _) in cross.items() if first <= place <= last)
        for place, (capacity, _) in enumerate(servers)
    )
    if rate <= 0:
        return NOTHING
    paid = sum(
        burst + taken * sum(latency for _, latency in servers[first : last + 1])
        for (first, last), (taken, burst) in cross.items()
    )
    return Curve.rate_latency(rate, sum(latency for _, latency in servers) + paid / rate)
