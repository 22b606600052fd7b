"""RED and WRED: dropping packets at random before the buffer is full."""

from collections.abc import Callable, Mapping

from actors.models.network.logbook import Logbook, decision
from actors.models.network.packet import DROPPED_EARLY, PASSED, Packet
from actors.models.network.spec import Flow, Router


class EarlyDetection:
    """Each queue has its own average of the bytes that arrivals find in it, the packet in service included.

    While a queue is empty, its average decays as if packets like the next one had kept finding it empty.
    """

    def __init__(
        self, router: Router, flows: Mapping[int, Flow], queues: int, uniform: Callable[[], float], log: Logbook
    ) -> None:
        self._weight, self._rate = router.red_weight, router.rate
        self._profiles = {key: (router.profile(flow, False), router.profile(flow, True)) for key, flow in flows.items()}
        self._uniform, self._decisions = uniform, log.decisions
        self._averages = [0.0] * queues
        self._quiet_since = [0.0] * queues

    def emptied(self, queue: int, now: float) -> None:
        self._quiet_since[queue] = now

    def drops(self, packet: Packet, queue: int, queued: float, now: float) -> bool:
        keep, average, idle = 1 - self._weight, self._averages[queue], 0.0
        if not queued:
            idle, self._quiet_since[queue] = now - self._quiet_since[queue], now
            average *= keep ** (idle * self._rate / packet.size)
        self._averages[queue] = average = keep * average + self._weight * queued
        profile = self._profiles[packet.flow][packet.marked]
        if profile is None or average <= profile.min:
            dropped = False
        elif average > profile.max:
            dropped = True
        else:
            dropped = self._uniform() < profile.probability * (average - profile.min) / (profile.max - profile.min)
        outcome = DROPPED_EARLY if dropped else PASSED
        self._decisions += decision(
            packet.flow, packet.number, packet.hop, packet.marked, packet.size, queued, idle, outcome
        )
        return dropped
