import pytest

from actors.cli import main
from actors.errors import InputError
from tests.models.network.builders import broken, greedy, listed, port, tandem, trace


def rows(*visits, **common):
    return [
        {"row": row, "flow": flow, "size": size, "arrival": arrival, "departure": departure, **common}
        for row, (flow, size, arrival, departure) in enumerate(visits, 2)
    ]


LOOSE = {"bucket": {"rate": 100, "burst": 100}}


def test_late_departure_is_named_by_its_row():
    found = broken(port({"rate": 1}, a=LOOSE).check_trace(rows(("a", 1, 0, 1), ("a", 1, 0, 2.5))))
    assert found["Lindley's recursion"] == "packet 2 of a at r (row 3) left at 2.5, where the recursion gives 2"
    assert "output keeps up with input ⊗ service curve" in found


def test_early_departure_breaks_the_recursion_but_no_bound():
    assert list(broken(port({"rate": 1}, a=LOOSE).check_trace(rows(("a", 2, 0, 1))))) == ["Lindley's recursion"]


def test_wrong_order_is_caught_though_every_bound_holds():
    wfq = port({"rate": 1, "scheduler": "wfq"}, a=LOOSE, b=LOOSE)
    assert not broken(wfq.check_trace(rows(("a", 10, 0, 10), ("a", 1, 1, 16), ("b", 5, 2, 15))))
    in_order = rows(("a", 10, 0, 10), ("a", 1, 1, 11), ("b", 5, 2, 16))
    assert list(broken(wfq.check_trace(in_order))) == ["WFQ follows the fluid system"]
    priority = port({"rate": 1, "scheduler": "priority"}, a=LOOSE | {"priority": 1}, b=LOOSE)
    assert list(broken(priority.check_trace(in_order))) == ["priorities are kept"]


def test_drr_must_give_each_queue_its_turn():
    drr = port({"rate": 1, "scheduler": "drr", "quantum": 2}, a=LOOSE, b=LOOSE)

    def sent(order):
        return broken(drr.check_trace(rows(*[(flow, 1, 0, end) for end, flow in enumerate(order, 1)])))

    assert not sent("aabbab")
    assert not sent("bbaaba")
    assert list(sent("ababab")) == list(sent("aaabbb")) == ["DRR keeps its turns"]


def test_wrong_order_is_caught_late_in_a_long_trace():
    wfq = port({"rate": 1, "scheduler": "wfq"}, a=LOOSE, b=LOOSE)
    quiet = [("a", 1, time, time + 1) for time in range(-5000, 0, 2)]
    late = rows(*quiet, ("a", 10, 0, 10), ("a", 1, 1, 11), ("b", 5, 2, 16))
    assert list(broken(wfq.check_trace(late))) == ["WFQ follows the fluid system"]


def test_burst_above_the_bucket_breaks_the_curve_and_both_bounds():
    found = broken(port({"rate": 1}, a=greedy(0.1, 2)).check_trace(rows(*[("a", 1, 0, end) for end in (1, 2, 3)])))
    assert set(found) == {"sources keep to their arrival curves", "delay bound", "backlog bound"}


def test_packet_without_a_departure_is_dropped_or_waiting_as_the_buffer_says():
    network = port({"rate": 1, "buffer": 2}, a=LOOSE)
    assert not broken(network.check_trace(rows(("a", 1, 0, 1), ("a", 1, 0.1, None), ("a", 1, 0.2, None))))
    needless = broken(network.check_trace(rows(("a", 1, 0, 1), ("a", 1, 0.1, None), ("a", 1, 5, 6))))
    assert "dropped at 0.1 with only 1 B" in needless["buffers drop what doesn't fit, and nothing else"]
    overfull = broken(network.check_trace(rows(*[("a", 1, 0, end) for end in (1, 2, 3)])))
    assert "held 3 B" in overfull["buffers drop what doesn't fit, and nothing else"]


def test_packet_that_skips_a_router_is_missed():
    recorded = [row for row in trace(tandem(40)) if (row["packet"], row["router"]) != (3, "core")]
    assert "vanished" in broken(tandem(40).check_trace(recorded))["packets are conserved"]


def test_times_rounded_to_microseconds_pass():
    network = port({"rate": 7, "latency": 0.1}, 30, a=greedy(3, 5))
    rounded = [
        row | {key: row[key] and round(row[key], 6) for key in ("arrival", "departure")} for row in trace(network)
    ]
    assert not broken(network.check_trace(rounded))


def test_outages_are_taken_from_the_trace_only_where_the_router_can_break_down():
    flaky = port(
        {"rate": 1, "breakdown": {"after": {"exponential": {"mean": 3}}, "repair": 1}}, a=listed(*[[0, 1]] * 20)
    )
    recorded = trace(flaky)
    assert not broken(flaky.check_trace(recorded))
    assert "Lindley's recursion" in broken(flaky.with_changes({"routers.r.breakdown": None}).check_trace(recorded))


def test_all_bad_rows_are_listed():
    with pytest.raises(InputError) as error:
        port({"rate": 1}, voice=LOOSE).check_trace(rows(("voic", 1, 0, 1), ("voice", -1, 1, 2)))
    assert str(error.value).splitlines() == [
        "row 2: 'voic' is no flow; did you mean 'voice'?",
        "row 3: a packet needs a size above 0, in the column 'size'",
    ]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_written_trace_passes_and_fails_against_a_faster_router(suffix, scenarios, tmp_path):
    scenario, file = str(scenarios / "diffserv_overload.yaml"), str(tmp_path / f"trace.{suffix}")
    assert main(["run", scenario, "--set", "until=1", "-n", "1", "--seed", "1", "--workers", "1", "--trace", file]) == 0
    assert main(["check-trace", scenario, file]) == 0
    assert main(["check-trace", scenario, file, "--set", "routers.uplink.rate=10.5Mbps"]) == 1
