import pytest

from actors.models.network import replication
from actors.models.network.port import Port
from actors.sampling.streams import Streams
from benchmarks.random_networks import random_network
from tests.models.network.builders import poisson, port


class Plain(Port):
    def catch_up(self, now):
        pass

    def send(self, message):
        if message is not None:
            super().send(message)


def ending(scheduler):
    flows = {name: poisson(4, size, priority=size, weight=size) for name, size in (("a", 1), ("b", 2), ("c", 3))}
    for flow in flows.values():
        flow["source"]["stops"] = 40
    router = {"rate": 12, "latency": 0.5, "buffer": 14, "red": {"min": 2, "max": 12}, "red_weight": 0.2}
    return port(router | {"scheduler": scheduler}, **flows)


@pytest.mark.parametrize("case", ["fifo", "priority", "wfq", "drr", *range(40, 52)])
def test_port_that_sleeps_through_its_departures_does_what_the_plain_one_does(case, monkeypatch):
    network = ending(case) if isinstance(case, str) else random_network(case)
    fast = network.replicate(Streams(1), trace=True)
    monkeypatch.setattr(replication, "ExitPort", Plain)
    plain = network.replicate(Streams(1), trace=True)
    assert fast.metrics == pytest.approx(plain.metrics, nan_ok=True)
    by_packet = [
        {(row["flow"], row["packet"], row["router"]): row["departure"] for row in each.trace} for each in (fast, plain)
    ]
    assert by_packet[0] == pytest.approx(by_packet[1])
