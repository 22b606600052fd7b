import math
import tracemalloc

import pytest

from actors.files.packets import read_packets
from actors.models.network import RouterNetwork, replication
from actors.sampling.streams import Streams
from benchmarks.random_networks import random_network, underserved
from tests.models.network.builders import broken, greedy, poisson, port, simulate, tandem


def test_tandem_has_the_worked_bounds():
    rows = {(row["method"], row["multiplexing"]): row for row in tandem(source=None).analyze().tables.rows["bounds"]}
    assert {key: (row["delay"], row["backlog"]) for key, row in rows.items()} == {
        ("tfa", "fifo"): (30, 125),
        ("tfa", "arbitrary"): (30, 125),
        ("sfa", "fifo"): (22.5, 125),
        ("sfa", "arbitrary"): (22.5, 125),
        ("pmoo", "arbitrary"): (22.5, 125),
    }


def test_greedy_flow_meets_its_store_and_forward_bound_and_is_counted_at_the_end():
    result = simulate(tandem())
    (voice,) = result.tables.rows["flows"]
    assert {check.verdict for check in result.checks} == {"pass"}
    assert voice["delay_max"] == voice["delay_bound"] == pytest.approx(22.5 + 0.1)
    assert (voice["sent"], voice["delivered"] + voice["in_flight"]) == (25 + 499, 25 + 499)


@pytest.mark.parametrize(("burst", "size"), [(25, 1), (25, 4), (25.5, 25)])
def test_greedy_source_on_one_router_comes_within_a_packet_time_of_the_bound(burst, size):
    result = simulate(port({"rate": 10, "latency": 10}, 100, a=greedy(5, burst, size)))
    assert result.check("delay bound").expected == 10 + burst / 10
    assert 0 <= 10 + burst / 10 - result.metrics["a.delay_max"].mean + 1e-12 < size / 10


def test_packet_of_unknown_size_may_be_a_whole_burst_whatever_the_peak_rate():
    network = port({"rate": 4, "scheduler": "DRR"}, a={"bucket": {"rate": 1, "burst": 6, "peak": 2}})
    (row,) = network.analyze().tables.rows["flows"]
    assert (row["fluid_delay_bound"], row["delay_bound"]) == (0, 6 / 4)


def test_fluid_without_a_burst_waits_only_for_the_latency():
    network = port({"rate": 4, "latency": 3, "scheduler": "drr"}, a={"bucket": {"rate": 1, "burst": 0}})
    assert network.analyze().metrics["a.fluid_delay_bound"].mean == 3


def test_router_figures_follow_from_the_packets():
    result = simulate(port({"rate": 1, "latency": 1}, 5, a=[[0, 2], [0.5, 4], [4.5, 1]]))
    (router,) = result.tables.rows["routers"]
    assert (router["backlog_max"], router["queue_max"], router["utilization"]) == (6, 6, 4 / 5)
    assert router["backlog_mean"] == (2 * 3 + 4 * 4.5 + 0.5) / 5


@pytest.mark.parametrize("seed", range(20))
def test_random_networks_break_no_bound_in_a_run_or_in_its_trace(seed):
    network = random_network(seed, cycles=seed % 3 == 0)
    outcome = network.replicate(Streams(seed), trace=True)
    assert not broken(outcome.findings)
    assert not broken(network.check_trace(outcome.trace))
    assert not underserved(network, outcome.trace)


@pytest.mark.parametrize("seed", range(30, 36))
def test_figures_do_not_depend_on_the_size_of_the_windows(seed, monkeypatch):
    network = random_network(seed)
    whole = network.replicate(Streams(1))
    monkeypatch.setattr(replication, "_RECORDS", -10_000)
    pieces = network.replicate(Streams(1))
    assert not broken(pieces.findings)
    assert pieces.metrics == pytest.approx(whole.metrics, nan_ok=True)


def test_memory_does_not_grow_with_the_run(monkeypatch):
    monkeypatch.setattr(replication, "_RECORDS", 100)
    monkeypatch.setattr("actors.models.network.delays._EXACT", 1000)
    peaks = []
    for until in (10, 9000, 27_000):
        tracemalloc.start()
        port({"rate": 2}, until, a=greedy(1, 3)).replicate(Streams(1))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_mm1_has_the_mean_sojourn_and_keeps_to_the_stochastic_bound():
    result = simulate(port({"rate": 2}, 2000, a=poisson(1, {"exponential": {"mean": 1}})), 10)
    _, low, high = result.interval("a.delay_mean", 0.999)
    assert low < 1 / (2 - 1) < high
    tail = result.check("delay above 2.303 s at r")
    assert (tail.verdict, tail.expected, tail.observed) == ("pass", 0.1, pytest.approx(0.1, rel=0.2))


def test_cycle_is_bounded_by_the_fixed_point():
    routers = {name: {"rate": 10, "latency": 1} for name in "ab"}
    flows = {"east": greedy(1, 1, path=["a", "b"]), "west": greedy(1, 1, path=["b", "a"])}
    result = RouterNetwork(routers=routers, flows=flows).analyze()
    assert [row["fluid_delay_bound"] for row in result.tables.rows["routers"]] == [4 / 3, 4 / 3]
    assert "fixed point" in result.notes[0]


def test_overload_has_no_bound_and_says_why():
    network = port({"rate": 4}, 100, a=greedy(5, 5))
    result = simulate(network)
    assert (result.check("delay bound").verdict, result.tables.rows["flows"][0]["delay_bound"]) == ("skipped", math.inf)
    assert "still waiting" in result.notes[0]
    assert network.analyze().summary == ("a has no delay bound: r can be overloaded.",)


def test_finite_buffer_bounds_the_delay_of_any_traffic():
    assert simulate(port({"rate": 2, "buffer": 6}, 200, a=poisson(3))).check("delay bound").expected == 3


def test_planned_outage_lowers_the_service_curve():
    result = simulate(port({"rate": 10, "outages": [[0, 3]]}, 20, a=greedy(5, 25)))
    assert result.check("delay bound").expected == 5.5
    assert result.metrics["a.delay_max"].mean == pytest.approx(5.5)


def test_wfq_path_is_within_the_rfc_2212_bound():
    routers = {name: {"rate": 10, "latency": 1, "scheduler": "wfq"} for name in "ab"}
    flows = {"v": greedy(2, 8, 2, path=["a", "b"]), "x": greedy(9, 50, 5, path=["a", "b"], weight=3)}
    network = RouterNetwork(until=60, routers=routers, flows=flows)
    promised = network.analyze().tables.rows["guaranteed_service"][0]["delay"]
    assert promised == (8 + 2 * 2) / 2.5 + 2 * (1 + 0.5)
    assert simulate(network).tables.rows["flows"][0]["delay_bound"] <= promised


def test_users_actor_can_take_the_link():
    async def maintenance(sim):
        await sim.sleep(0.5)
        async with sim.resources["r"].acquire():
            await sim.sleep(10)

    result = simulate(port({"rate": 1}, a=[[0, 1], [0, 1]]).with_actors(maintenance))
    assert result.metrics["a.delay_max"].mean == 12
    assert result.valid
    assert result.check("delay bound").verdict == "skipped"


def test_changed_network_gets_bounds_of_its_own():
    network = tandem()
    assert network.analyze().metrics["voice.fluid_delay_bound"].mean == 22.5
    assert (
        network.with_changes({"routers.core.latency": "20s"}).analyze().metrics["voice.fluid_delay_bound"].mean == 32.5
    )
    assert network.with_changes({"name": ""}).fingerprint() == tandem().fingerprint()


def test_bellcore_trace_fills_a_router_to_its_smallest_burst(reference_data):
    packets = read_packets(reference_data / "network" / "bellcore.txt")
    result = simulate(port({"rate": "2Mbps"}, lan={"source": {"trace": packets}}))
    assert {check.verdict for check in result.checks} == {"pass"}
    assert result.metrics["lan.delivered"].mean == 10_000
    assert result.metrics["lan.delay_max"].mean == pytest.approx(106_685 / 250_000, abs=0.5 / 250_000)
