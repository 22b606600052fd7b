from actors.models.network import early_detection, edge, emission, port, replication, schedulers
from actors.sampling.streams import Streams
from tests.faults.fault import Fault
from tests.models.network import builders
from tests.models.network.builders import greedy, poisson, simulate, tandem


def after_init(cls, change):
    """A fault that alters each new instance."""

    def plant(monkeypatch):
        original = cls.__init__

        def init(self, *args, **keys):
            original(self, *args, **keys)
            change(self)

        monkeypatch.setattr(cls, "__init__", init)

    return plant


def scaled(cls, attribute, factor):
    return after_init(cls, lambda made: setattr(made, attribute, getattr(made, attribute) * factor))


def replaced(owner, name, value):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, value)


def forgetful_line(monkeypatch):
    accept = port.Line.accept
    monkeypatch.setattr(port.Line, "accept", lambda self, packet, now: packet.number == 7 or accept(self, packet, now))


def hasty_sources(monkeypatch):
    monkeypatch.setattr(
        replication, "offers", lambda s, n, r, end: ((t / 1.2, size) for t, size in emission.offers(s, n, r, 1.2 * end))
    )


def hoarding_drr(monkeypatch):
    push = schedulers.DeficitRoundRobin.push

    def keep_credit(self, packet, clock):
        fresh = self._queue_of[packet.flow] not in self._credits
        push(self, packet, clock)
        self._credits[self._queue_of[packet.flow]] += fresh * packet.size

    monkeypatch.setattr(schedulers.DeficitRoundRobin, "push", keep_credit)


def distorted(stream, factor):
    """Scales the draws of the streams whose names end so."""

    def plant(monkeypatch):
        sampler = Streams.sampler

        def scaling(self, name, law):
            draw = sampler(self, name, law)
            return (lambda: factor * draw()) if name.endswith(stream) else draw

        monkeypatch.setattr(Streams, "sampler", scaling)

    return plant


def hasty_sink(monkeypatch):
    accept = edge.Sink.accept
    monkeypatch.setattr(edge.Sink, "accept", lambda self, packet, now: accept(self, packet, now - packet.size / 10))


def alone(until, flow, **router):
    return lambda: simulate(builders.port({"rate": 10, **router}, until, a=flow), 10)


def hop():
    return simulate(tandem(40))


def contested(scheduler, **more):
    flows = {"a": poisson(5, 2, priority=1), "b": poisson(6, 1, weight=3)}
    return lambda: simulate(builders.port({"rate": 10, "scheduler": scheduler, **more}, 100, **flows))


def saturated_drr():
    return simulate(builders.port({"rate": 10, "scheduler": "drr"}, 30, a=greedy(9, 5), b=greedy(9, 5, weight=3)))


def crowded_red():
    router = {"rate": 10, "red": {"min": 2, "max": 30, "probability": 0.6}, "red_weight": 0.1}
    return simulate(builders.port(router, 300, a=poisson(13)))


FAULTS = [
    Fault("a bucket leaks 5% more than its rate", scaled(edge.Tokens, "rate", 1.05), hop),
    Fault("a bucket loses 5% of its tokens", scaled(edge.Tokens, "rate", 0.95), hop),
    Fault("a router is 5% slow", scaled(port.Port, "rate", 0.95), hop),
    Fault("a router is 5% fast", scaled(port.Port, "rate", 1.05), contested("wfq")),
    Fault("a router's latency is 1% short", scaled(port.Line, "_latency", 0.99), hop),
    Fault("a packet vanishes between routers", forgetful_line, hop),
    Fault(
        "a FIFO port serves the newest packet", replaced(schedulers.Fifo, "pop", lambda self: self.waiting.pop()), hop
    ),
    Fault(
        "priorities are reversed",
        after_init(schedulers.Priority, lambda made: setattr(made, "_ranks", made._ranks[::-1])),
        contested("priority"),
    ),
    Fault("WFQ's virtual clock runs at half speed", scaled(schedulers.FairQueueing, "_rate", 0.5), contested("wfq")),
    Fault(
        "DRR ignores the weights",
        after_init(schedulers.DeficitRoundRobin, lambda made: setattr(made, "_quanta", [1, 1])),
        saturated_drr,
    ),
    Fault("a buffer is a packet too large", scaled(port.Port, "_buffer", 1.2), contested("fifo", buffer=10)),
    Fault("a buffer is a packet too small", scaled(port.Port, "_buffer", 0.8), contested("fifo", buffer=10)),
    Fault(
        "a router sends through an outage",
        replaced(replication, "merged_outages", lambda _: []),
        contested("fifo", outages=[[5, 9]]),
    ),
    Fault("RED averages with the wrong weight", scaled(early_detection.EarlyDetection, "_weight", 0.1), crowded_red),
    Fault(
        "RED drops half as often as it should",
        after_init(
            early_detection.EarlyDetection, lambda made: setattr(made, "_uniform", lambda u=made._uniform: 2 * u())
        ),
        crowded_red,
    ),
    Fault("Poisson sources send 20% too fast", hasty_sources, contested("fifo")),
    Fault("a DRR queue comes back with credit", hoarding_drr, contested("drr")),
    Fault(
        "a buffer refuses a packet that just fits", scaled(port.Port, "_buffer", 0.999), contested("fifo", buffer=10)
    ),
    Fault("a sink times a packet's first bit", hasty_sink, hop),
    Fault("packets are 20% too small", distorted(".size", 0.8), alone(250, poisson(5, {"uniform": [0.5, 1.5]}))),
    Fault(
        "repairs take twice as long",
        distorted(".repair", 2),
        alone(300, poisson(1), breakdown={"after": {"exponential": {"mean": 1}}, "repair": 0.2}),
    ),
    Fault(
        "on/off sources pause 50% too long",
        distorted(".off", 1.5),
        alone(900, {"source": {"on_off": {"rate": 2, "size": 1, "on": 0.5, "off": {"exponential": {"mean": 0.5}}}}}),
    ),
]
