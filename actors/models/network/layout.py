"""A network's flows, routers and queues by number."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from actors.models.network.packet_trace import PacketTrace
from actors.models.network.spec import Flow, Router

_ETHERNET_PACKET = 1500.0


@dataclass(frozen=True)
class Queues:
    """`of` gives the queue of each flow that crosses a router. `shares` gives each queue's rank, weight or quantum."""

    of: dict[int, int]
    names: list[str]
    shares: list[float]


class Layout:
    """`paths[flow]` lists the routers that a flow crosses, and `queues[router]` says where it waits there."""

    def __init__(self, routers: Mapping[str, Router], flows: Mapping[str, Flow]) -> None:
        self.router_names, self.routers = list(routers), list(routers.values())
        self.flow_names, self.flows = list(flows), list(flows.values())
        numbers = {name: number for number, name in enumerate(routers)}
        self.paths = [[numbers[name] for name in flow.path] for flow in self.flows]
        crossing: list[list[int]] = [[] for _ in routers]
        for flow, path in enumerate(self.paths):
            for router in path:
                crossing[router].append(flow)
        self.queues = [self._queues(router, present) for router, present in zip(self.routers, crossing, strict=True)]

    def _queues(self, router: Router, present: list[int]) -> Queues:
        quantum = self._quantum(router, present) if router.scheduler == "drr" and present else 1.0
        numbers: dict[str, int] = {}
        queues = Queues({}, [], [])
        for number in present:
            flow = self.flows[number]
            if router.scheduler == "fifo":
                name, share = "the queue", 1.0
            elif router.scheduler == "priority":
                name, share = f"priority {flow.priority:.15g}", flow.priority
            elif router.scheduler == "cbwfq":
                name = router.class_of(flow) or ""
                share = router.classes[name].weight
            else:
                name, share = self.flow_names[number], flow.weight * quantum
            if numbers.setdefault(name, len(numbers)) == len(queues.names):
                queues.names.append(name)
                queues.shares.append(share)
            queues.of[number] = numbers[name]
        return queues

    def _quantum(self, router: Router, present: list[int]) -> float:
        """By default, the lightest flow can send the link's largest packet in one turn."""
        flows = [self.flows[number] for number in present]
        return router.quantum or (max(map(large_packet, flows)) or _ETHERNET_PACKET) / min(
            flow.weight for flow in flows
        )


def large_packet(flow: Flow) -> float:
    """The flow's largest packet, or a large one where sizes are unlimited or unknown."""
    if not flow.has_packet_size:
        return min(flow.largest_packet, _ETHERNET_PACKET)
    if flow.source is None or isinstance(flow.source.pattern, PacketTrace) or flow.largest_packet < math.inf:
        return flow.largest_packet
    return flow.source.pattern.size.quantile(0.99)
