import math

import pytest

from actors.errors import InputError, InputWarning
from actors.models.network.units import quantity, show_time
from tests.models.network.builders import departures, port, simulate, tandem


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("10Mbps", "rate", 1_250_000),
        ("1 Mb/s", "rate", 125_000),
        ("1.5MB/s", "rate", 1_500_000),
        ("64kbit/s", "rate", 8000),
        ("2kB", "size", 2000),
        ("2KiB", "size", 2048),
        ("12 bits", "size", 1.5),
        ("1ms", "time", 0.001),
        ("2.5 µs", "time", 2.5e-6),
        ("1,5 Mbps", "rate", 187_500),
        ("1 500 B", "size", 1500),
        ("1e3", "time", 1000),
    ],
)
def test_units(text, dimension, value):
    assert quantity(text, dimension) == value


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"routers.edge.rate": "10 furlongs"}, "routers.edge.rate: unknown unit 'furlongs'"),
        ({"routers.edge.rate": "10MB"}, "'MB' is a unit of size, not of rate"),
        ({"routers.edge.buffer": "10mb"}, "unknown unit 'mb'"),
        ({"routers.edge.buffer": "1,500 B"}, "write 1500 or 1.500"),
        ({"flows.voice.bucket.burst": 0}, "larger than its bucket's burst of 0 B"),
        ({"routers.edge.rate": 0}, "must be above 0"),
        ({"routers.edge.rate": math.inf}, "finite"),
        ({"routers.edge.rate": math.nan}, "finite"),
        ({"routers.edge.rate": True}, "expected a rate"),
        ({"routers.edge.latency": "-1ms"}, "0 or more"),
        ({"routers.edge.outages": [[5, 2]]}, "2 is not after 5"),
        ({"routers.edge.quantum": 5}, "only `scheduler: drr`"),
        ({"routers.edge.scheduler": "drr", "routers.edge.quantum": 1e-9}, "10,000 rounds"),
        ({"routers.edge.scheduler": "cbwfq"}, "cbwfq needs `classes`"),
        ({"routers.edge.scheduler": "cbwfq", "routers.edge.classes": {"a": {"dscp": "EF"}}}, "takes DSCP 0"),
        ({"routers.edge.scheduler": "cbwfq", "routers.edge.classes": {"a": {}, "b": {}}}, "already takes"),
        ({"routers.edge.red": {"min": 3, "max": 1}}, "must be above min"),
        ({"flows.voice.dscp": "AF51"}, "not a DSCP"),
        ({"flows.voice.path": ["edge", "cor"]}, "flows.voice.path.1: unknown router 'cor'; did you mean 'core'?"),
        ({"flows.voice.path": ["edge", "edge"]}, "crosses 'edge' 2 times"),
        ({"flows.voice.path": []}, "must not be empty"),
        ({"flows.voice.source.greedy.size": 30}, "a packet of 30 B is larger than its bucket's burst of 25 B"),
        ({"flows.voice.source": {"packets": [[0, 26]]}}, "a packet of 26 B is larger than its bucket's burst"),
        ({"flows.voice.source.greedy.size": {"exponential": {"mean": 5}}}, "one packet in 148 is larger"),
        ({"flows.voice.bucket.max_packet": 0.5}, "max_packet of 0.5 B"),
        ({"flows.voice.bucket.peak": 1}, "peak rate is below"),
        ({"flows.voice.bucket": None}, "give the flow a bucket"),
        ({"flows.voice.bucket": None, "flows.voice.source": None}, "a source, a bucket or both"),
        ({"flows.voice.source": {}}, "a source is one of"),
        ({"flows.voice.source": {"poisson": {"size": 1}}}, "either a rate"),
        ({"flows.voice.source": {"packets": [[0, 1], [1]]}}, r"packets.1: a packet is \[time, size\]"),
        ({"flows.voice.source": {"trace": "a.pcap"}}, "read_packets"),
        ({"flows.voice.source": {"markov": {"rates": [1, 2], "transitions": [[0, 0]] * 2, "size": 1}}}, "never reach"),
        ({"time_unit": "ms"}, "time_unit"),
    ],
)
def test_mistake_is_named_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        tandem().with_changes(changes)


def test_mistakes_are_listed_together():
    with pytest.raises(InputError) as error:
        tandem().with_changes({"routers.edge.rate": "1 parsec", "flows.voice.path": ["nowhere"]})
    assert len(error.value.problems) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"until": None}, "never ends"),
        ({"flows.voice.source": None}, "a run needs a source"),
        ({"until": 1e12}, "the limit is 1,000,000,000"),
        ({"routers.edge.breakdown": {"after": 1e-9, "repair": 1e-9}}, "the limit is"),
        ({"routers.edge.guarantees": [{"rate": 20, "latency": 30}]}, "analyzed, but not run"),
    ],
)
def test_what_only_a_run_needs_is_asked_only_of_a_run(changes, message):
    network = tandem().with_changes(changes)
    assert network.analyze().tables.rows["bounds"]
    with pytest.raises(InputError, match=message):
        simulate(network)


def test_packets_out_of_order_are_sorted_with_a_warning():
    with pytest.warns(InputWarning, match="1 timestamp is out of order"):
        network = port({"rate": 1}, a=[[5, 1], [0, 2]])
    assert departures(network) == [("a", 2), ("a", 6)]


def test_time_a_rounding_error_below_a_unit_is_shown_in_that_unit():
    assert [show_time(time) for time in (1.001 - 1, 0.000999)] == ["1 ms", "999 µs"]
