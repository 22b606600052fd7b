"""What happens at one server: whom a flow competes with, for what service, and how long that can take."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from actors.analytic.netcalc.algebra import busy_period, fifo_leftover, horizontal_deviation, leftover
from actors.analytic.netcalc.curve import NOTHING, Curve
from actors.analytic.netcalc.pieces import ZERO, Number, exact
from actors.analytic.netcalc.topology import Server, Stream, lowered, shared_services

Multiplexing = Literal["fifo", "arbitrary"]
Flows = frozenset[str]
Arrivals = Callable[[str, Flows], Curve]
"""An arrival curve of some flows, taken together, at the entrance of a server."""


@dataclass(frozen=True)
class Contest:
    """`rivals` share what is left of `service` after the flows `ahead` and one packet of size `blocking`.

    With `last_bits`, the service says when each packet's last bit has left, and its first bits may be later than that.
    """

    rivals: Flows
    service: Curve
    in_order: bool
    ahead: Flows = frozenset()
    blocking: Number = ZERO
    last_bits: bool = False


class Contention:
    """The contests at every server of a network, under one assumption about the order within a queue."""

    def __init__(self, servers: Mapping[str, Server], flows: Mapping[str, Stream], multiplexing: Multiplexing) -> None:
        self.servers, self.flows, self.multiplexing = servers, flows, multiplexing
        crossing: dict[str, set[str]] = {name: set() for name in servers}
        for name, flow in flows.items():
            for server in flow.path:
                crossing[server].add(name)
        self.at = {server: frozenset(names) for server, names in crossing.items()}
        self.contests = {(server, flow): each for server in servers for flow, each in self._contests_at(server)}

    def largest_packet(self, flows: Iterable[str]) -> Number:
        return exact(max((self.flows[flow].max_packet for flow in flows), default=ZERO))

    def _contests_at(self, name: str) -> Iterable[tuple[str, Contest]]:
        server, everyone = self.servers[name], self.at[name]
        in_order = self.multiplexing == "fifo"
        queues: dict[Hashable, Flows] = {}
        for flow in everyone:
            queue = None if server.scheduler == "fifo" else server.queues.get(flow)
            queues[queue] = queues.get(queue, frozenset()) | {flow}
        packets = {queue: self.largest_packet(members) for queue, members in queues.items()}
        shared = shared_services(server, packets) if len(queues) > 1 and server.scheduler != "priority" else {}
        blind = Contest(everyone, server.service, in_order=False)
        for queue, members in queues.items():
            if len(queues) == 1:
                contest = Contest(members, server.service, in_order)
            elif not in_order and any(packets.values()):
                # With packets, the curve of a queue need not be strict, and arbitrary order calls for a strict one.
                contest = blind
            elif server.scheduler == "priority":
                rank = server.shares[queue]
                ahead = frozenset().union(*(queues[q] for q in queues if q != queue and server.shares[q] <= rank))
                blocking = self.largest_packet(everyone - ahead - members)
                contest = Contest(members, server.service, in_order, ahead, blocking)
            else:
                contest = Contest(members, shared[queue], in_order, last_bits=server.scheduler == "wfq")
                # A queue that needs more than its share still gets all that the others leave.
                if sum(self.flows[flow].arrival.rate for flow in members) > contest.service.rate:
                    contest = blind
            yield from ((flow, contest) for flow in members)

    def service(self, server: str, contest: Contest, arrivals: Arrivals) -> Curve:
        """The service curve of all the rivals together."""
        service = leftover(contest.service, arrivals(server, contest.ahead)) if contest.ahead else contest.service
        return lowered(service, contest.blocking)

    def leftover(self, server: str, contest: Contest, flows: Flows, own: Curve, arrivals: Arrivals) -> Curve:
        """The service curve of some of the rivals, whose arrival curve is about `own`."""
        service = self.service(server, contest, arrivals)
        if flows == contest.rivals or service == NOTHING:
            return service
        cross = arrivals(server, contest.rivals - flows)
        return fifo_leftover(service, cross, own) if contest.in_order else leftover(service, cross)

    def forwarded(self, server: str, flows: Flows, service: Curve) -> Curve:
        """The service to some rivals as the next server sees it, which gets a packet only with its last bit."""
        if self.contests[server, min(flows)].last_bits:
            return lowered(service, self.largest_packet(flows))
        return self.packetized(server, flows, service)

    def packetized(self, server: str, flows: Flows, service: Curve) -> Curve:
        """In whole packets, a service that holds bit by bit."""
        packet, line_rate = self.largest_packet(flows), self.servers[server].line_rate
        return service.delayed(packet / exact(line_rate)) if line_rate else lowered(service, packet)

    def delay(self, server: str, contest: Contest, arrivals: Arrivals) -> Number:
        """The delay bound that all the rivals share."""
        deviation = horizontal_deviation if contest.in_order or len(contest.rivals) == 1 else busy_period
        bound = deviation(arrivals(server, contest.rivals), self.service(server, contest, arrivals))
        return min(bound, exact(self.servers[server].max_delay))
