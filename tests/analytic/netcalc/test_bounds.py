import json
import math
from fractions import Fraction

import pytest

from actors.analytic.netcalc import Curve, Server, Stream, network_bounds

bucket, link = Curve.token_bucket, Curve.rate_latency


def delays(servers, flows, method="tfa", multiplexing="fifo"):
    return {row.flow: row.delay for row in network_bounds(servers, flows, multiplexing).flows if row.method == method}


def number(text):
    return math.inf if text == "inf" else Fraction(text)


def test_every_published_bound_is_met_exactly(reference_data):
    compared = 0
    for case in json.loads((reference_data / "network" / "bounds.json").read_text())["networks"]:
        servers = {s["name"]: Server(link(number(s["rate"]), number(s["latency"]))) for s in case["servers"]}
        flows = {
            f["name"]: Stream(tuple(f["path"]), bucket(number(f["rate"]), number(f["burst"]))) for f in case["flows"]
        }
        found = {
            (row.flow, row.method, order, way): (row.delay, row.backlog)
            for order in ("fifo", "arbitrary")
            for way in ("pboo", "pmoo", "best")
            for row in network_bounds(servers, flows, order, arrival_bounding=way).flows
        }
        for row in case["expected"]:
            safe = row.get("if_foi_kept_as_upstream_cross_traffic", row)
            key = (row["flow"], row["analysis"].lower(), row["multiplexing"])
            way = row["arrival_bounding"].replace("any", "best")
            assert found[*key, way] == (number(safe["delay"]), number(safe["backlog"])), (case["name"], key, way)
            assert found[*key, "best"] == min(found[*key, "pboo"], found[*key, "pmoo"])
            compared += 1
    assert compared > 150


def test_overload_gives_infinity_there_and_downstream_only():
    servers = {"a": Server(link(10)), "b": Server(link(4)), "c": Server(link(10))}
    flows = {
        "big": Stream(("a", "b", "c"), bucket(5, 1)),
        "up": Stream(("a",), bucket(1, 1)),
        "down": Stream(("c",), bucket(1, 1)),
    }
    assert delays(servers, flows) == {"big": math.inf, "up": Fraction(1, 5), "down": math.inf}


def test_cycle_gets_the_fixed_point():
    servers = {name: Server(link(10, 1)) for name in "ab"}
    found = network_bounds(
        servers, {"east": Stream(("a", "b"), bucket(1, 1)), "west": Stream(("b", "a"), bucket(1, 1))}
    )
    assert found.hop_by_hop
    assert [server.delay for server in found.servers] == [Fraction(4, 3)] * 2


@pytest.mark.parametrize(("rate", "finite"), [(0.99, True), (1, False)])
def test_ring_is_bounded_up_to_the_critical_load_of_its_fixed_point(rate, finite):
    # Five flows over five hops: d = (5b + 10·r·d)/R at each server.
    names = list("abcde")
    flows = {name: Stream(tuple(names[i:] + names[:i]), bucket(rate, 1)) for i, name in enumerate(names)}
    expected = 5 * 5 / (10 - 10 * rate) if finite else math.inf
    assert delays({name: Server(link(10)) for name in names}, flows)["a"] == pytest.approx(expected)


def test_long_chain_is_solved_without_recursion():
    names = tuple(map(str, range(400)))
    found = delays({name: Server(link(10, 1)) for name in names}, {"f": Stream(names, bucket(1, 5))}, "sfa")
    assert found["f"] == 400.5


def scheduled(scheduler, shares, packet=0, rate=2):
    server = Server(link(10), scheduler, {"a": "a", "b": "b"}, shares)
    return delays(
        {"s": server}, {"a": Stream(("s",), bucket(rate, 20), packet), "b": Stream(("s",), bucket(1, 30), packet)}
    )


def test_priority_leaves_the_rest_to_the_lower_class_and_is_blocked_by_one_packet():
    assert scheduled("priority", {"a": 0, "b": 1}) == {"a": 2, "b": Fraction(50, 8)}
    assert scheduled("priority", {"a": 0, "b": 1}, packet=5)["a"] == 2.5


def test_wfq_guarantees_its_share_one_packet_late():
    assert scheduled("wfq", {"a": 1, "b": 3}) == {"a": 8, "b": 4}
    assert scheduled("wfq", {"a": 1, "b": 3}, packet=5) == {"a": 8.5, "b": 4.5}


def test_flow_above_its_share_still_gets_what_the_others_leave():
    assert scheduled("wfq", {"a": 1, "b": 3}, rate=4)["a"] == 50 / Fraction(10 - 5)


def test_drr_waits_a_round_of_the_other_quanta():
    assert scheduled("drr", {"a": 5, "b": 15})["a"] == 8 + 1.5
    assert scheduled("drr", {"a": 5, "b": 15}, packet=5)["a"] == 8 + (5 + 15 * 2) / 10


def test_store_and_forward_adds_a_packet_time_at_every_hop_but_the_last():
    servers = {name: Server(link(10, 10), line_rate=10) for name in "abc"}
    assert delays(servers, {"f": Stream(("a", "b", "c"), bucket(5, 25), 5)}, "sfa")["f"] == 32.5 + 2 * 0.5


def test_wfq_hop_forwards_a_packet_only_at_the_flows_own_rate():
    # Parekh and Gallager: (b + (hops − 1)·M)/R + hops·L/C, with R = 2 of C = 10.
    servers = {name: Server(link(10), "wfq", {"a": 0, "b": 1}, {0: 1, 1: 4}, line_rate=10) for name in "xyz"}
    flows = {"a": Stream(tuple("xyz"), bucket(1, 20), 4), "b": Stream(tuple("xyz"), bucket(7, 30), 5)}
    assert delays(servers, flows, "sfa")["a"] == (20 + 2 * 4) / 2 + 3 * 5 / 10


def test_many_flows_each_get_what_the_others_leave():
    flows = {str(burst): Stream(("s",), bucket(1, burst)) for burst in range(1, 10)}
    assert delays({"s": Server(link(10))}, flows, "sfa")["4"] == Fraction(45 - 4, 10) + Fraction(4, 10 - 8)


def test_unknown_server_is_named():
    with pytest.raises(ValueError, match="unknown server 'x'"):
        network_bounds({}, {"f": Stream(("x",), bucket(1, 1))})
