import numpy as np
import pytest

from actors.analytic.netcalc import fluid_departures
from tests.models.network.builders import departures, greedy, listed, port, simulate, trace


def test_fifo_sends_in_order_of_arrival_after_the_latency():
    network = port({"rate": 2, "latency": 1}, a=[[0, 4], [1.5, 2], [9, 2]], b=[[1, 6]])
    assert departures(network) == [("a", 3), ("b", 6), ("a", 7), ("a", 11)]


def test_priority_does_not_preempt():
    network = port({"rate": 1, "scheduler": "priority"}, low=listed([0, 2], [0.5, 2], priority=1), high=[[1, 2]])
    assert departures(network) == [("low", 2), ("high", 4), ("low", 6)]


@pytest.mark.parametrize("latency", [0, 1])
def test_choice_waits_for_all_arrivals_of_the_instant(latency):
    router = {"rate": 1, "latency": latency, "scheduler": "priority"}
    network = port(router, low=listed([0, 2], [0, 2], priority=1), high=[[0, 2], [4, 2]])
    assert [flow for flow, _ in departures(network)] == ["high", "low", "high", "low"]


def test_wfq_orders_by_the_fluid_finish():
    network = port({"rate": 1, "scheduler": "wfq"}, a=[[0, 10], [1, 1]], b=[[2, 5]])
    assert departures(network) == [("a", 10), ("b", 15), ("a", 16)]


@pytest.mark.parametrize("seed", range(25))
def test_wfq_equals_a_port_that_is_told_the_fluid_finishes(seed):
    rng = np.random.default_rng(seed)
    times, sizes = np.sort(rng.uniform(0, 70, 60)), rng.uniform(0.1, 5, 60)
    queues, weights = rng.permutation(np.arange(60) % 4), rng.uniform(0.2, 5, 4)
    fluid = fluid_departures(times, sizes, queues, weights, 2)
    now, left, expected = 0, set(range(60)), []
    while left:
        now = max(now, times[min(left)])
        packet = min((each for each in left if times[each] <= now), key=fluid.__getitem__)
        now += sizes[packet] / 2
        left.remove(packet)
        expected.append((f"f{queues[packet]}", pytest.approx(now)))
        assert now <= fluid[packet] + sizes.max() / 2
    flows = {f"f{q}": listed(*np.column_stack([times, sizes])[queues == q], weight=weights[q]) for q in range(4)}
    assert departures(port({"rate": 2, "scheduler": "wfq"}, **flows)) == expected


def test_flows_of_one_class_share_its_queue_and_weight():
    classes = {"gold": {"dscp": ["EF", 34], "weight": 3}, "rest": {}}
    flows = {"a": listed([0, 2], [0, 2], dscp=46), "b": listed([0.1, 2], dscp="af41"), "c": [[0, 1.5]]}
    network = port({"rate": 1, "scheduler": "cbwfq", "classes": classes}, **flows)
    assert departures(network) == [("a", 2), ("a", 4), ("c", 5.5), ("b", 7.5)]


def test_drr_carries_unused_credit_to_the_next_round():
    network = port({"rate": 100, "scheduler": "drr", "quantum": 500}, a=[[0, 200], [0, 750], [0, 20]], b=[[0, 500]] * 3)
    assert departures(network) == [("a", 2), ("b", 7), ("a", 14.5), ("a", 14.7), ("b", 19.7), ("b", 24.7)]


def test_drr_forgets_the_credit_of_a_queue_that_empties():
    network = port({"rate": 1, "scheduler": "drr", "quantum": 4}, a=[[0, 1], [2, 3], [2, 3]], b=[[0, 4]] * 3)
    assert [flow for flow, _ in departures(network)] == list("ababab")


@pytest.mark.parametrize("scheduler", ["wfq", "drr"])
def test_overloaded_link_is_shared_by_weight(scheduler):
    network = port({"rate": 40, "scheduler": scheduler}, 50, a=greedy(50, 5, 2), b=greedy(50, 5, 1, weight=3))
    result = simulate(network)
    result.assert_valid()
    assert [row["throughput"] for row in result.tables.rows["flows"]] == pytest.approx([10, 30], abs=8 / 50)


def test_buffer_counts_the_packet_in_service():
    rows = trace(port({"rate": 500, "buffer": 500}, a=[[0, 500], [0.5, 500], [1.25, 500]]))
    assert [(row["outcome"], row["departure"]) for row in rows] == [
        ("forwarded", 1),
        ("dropped", None),
        ("forwarded", 2.25),
    ]


def test_departure_makes_room_for_an_arrival_of_the_same_instant():
    network = port({"rate": 0.7, "buffer": 0.1}, 300, a={"source": {"constant": {"rate": 0.7, "size": 0.1}}})
    assert {row["outcome"] for row in trace(network)[:-1]} == {"forwarded"}


def test_red_drops_one_in_twenty_midway_and_all_above_the_upper_threshold():
    # The link is so slow that the queue stands still, and probes too large for the buffer leave it as it is.
    router = {"rate": 1e-9, "buffer": 5, "red": {"min": 1, "max": 3, "probability": 0.1}, "red_weight": 1}
    probes = {"source": {"constant": {"interval": 1, "size": 10}, "starts": 1, "count": 8000}}
    midway, above = (simulate(port(router, 9000, fill=[[0, level]], probes=probes)) for level in (2, 3.5))
    assert midway.metrics["r.early_drops"].mean == pytest.approx(400, abs=4 * (8000 * 0.05 * 0.95) ** 0.5)
    assert above.metrics["r.early_drops"].mean == 8000
    assert midway.check("early drops at r").verdict == "pass"


def test_wred_picks_the_profile_by_mark_then_dscp():
    tight, loose = {"min": 0, "max": 1}, {"min": 50, "max": 60}
    router = {"rate": 1, "red_weight": 1, "red": tight, "wred": {"AF11": loose, "marked": tight}}
    marking = {"rate": 1e-3, "burst": 2, "action": "mark"}
    rows = trace(
        port(router, fill=[[0, 9]], plain=[[1, 2]], assured=listed([2, 2], [3, 2], dscp="AF11", bucket=marking))
    )
    assert [row["outcome"] for row in rows] == ["forwarded", "dropped early", "forwarded", "dropped early"]


def test_red_average_decays_while_the_queue_is_empty():
    router = {"rate": 1, "red": {"min": 1, "max": 1.001}, "red_weight": 0.1}
    rows = trace(port(router, a=[[0, 1]] * 30 + [[100, 1]]))
    assert [row["outcome"] for row in rows[-2:]] == ["dropped early", "forwarded"]


def test_packet_in_service_resumes_after_an_outage_and_others_queue():
    network = port({"rate": 1, "outages": [[2, 5], [4, 6], [20, 21]]}, a=[[0, 3], [3, 1], [19, 1], [20.5, 1]])
    assert departures(network) == [("a", 7), ("a", 8), ("a", 20), ("a", 22)]


def test_router_chooses_when_it_comes_back_up():
    network = port(
        {"rate": 1, "scheduler": "priority", "outages": [[0, 5]]}, low=listed([1, 1], priority=1), high=[[2, 1]]
    )
    assert departures(network) == [("high", 6), ("low", 7)]


def test_run_with_breakdowns_ends_when_the_traffic_does():
    network = port({"rate": 1, "breakdown": {"after": 2, "repair": 1}}, a=[[0, 5]])
    result = simulate(network)
    assert (result.metrics["a.delay_max"].mean, result.metrics["duration"].mean) == (7, 7)
    assert "r can break down" in result.check("delay bound").detail
