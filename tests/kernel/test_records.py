"""Monitors, metrics, traces and logs."""

import math
import statistics
import subprocess
import sys

import pytest
import structlog
from hypothesis import given
from hypothesis import strategies as st

from actors.errors import InputError
from actors.kernel import Finding, Simulation, Tally


@given(st.lists(st.integers(-1000, 1000), min_size=2), st.sampled_from([0, 1e12]))
def test_tally_equals_the_textbook_statistics_far_from_zero_too(numbers, offset):
    values = [offset + each for each in numbers]
    tally = Tally("t")
    for value in values:
        tally.add(value)
    assert (tally.count, tally.min, tally.max) == (len(values), min(values), max(values))
    assert tally.mean == pytest.approx(statistics.mean(values), rel=1e-14, abs=1e-10)
    assert tally.variance == pytest.approx(statistics.variance(values), rel=1e-9)


def test_monitors_without_data_give_nan_and_refuse_it(sim):
    tally, level = sim.tally("t"), sim.level("l")
    assert all(map(math.isnan, (tally.mean, tally.sd, tally.max, level.mean)))
    for observe in (tally.add, level.set):
        with pytest.raises(ValueError, match="finite"):
            observe(math.nan)


def test_level_is_weighted_by_time(sim):
    stock = sim.level("stock", 4)
    sim.call_at(1, stock.add, -4)
    sim.call_at(3, stock.set, 2)
    sim.run(4)
    assert (stock.area, stock.mean, stock.variance, stock.min, stock.max) == pytest.approx((6, 1.5, 2.75, 0, 4))


def test_actor_waits_for_a_level_and_sees_the_value_that_woke_it(sim):
    stock = sim.level("stock", 9)
    low = sim.spawn(stock.falls_to(3))
    sim.call_at(1, stock.set, 4)
    sim.call_at(2, lambda: (stock.set(2), stock.set(8)))
    assert (sim.run(low), sim.now) == (2, 2)


def test_resource_reports_wait_queue_and_utilization(sim, job):
    desk = sim.resource("desk")
    for at in range(3):
        job("job", desk, at, 3)
    sim.run(10)
    assert sim.metrics() == {
        "desk.wait": 2,
        "desk.queue": 0.6,
        "desk.utilization": 0.9,
        "desk.served": 3,
        "desk.abandoned": 0,
        "desk.unfinished": 0,
    }
    assert (desk.wait.max, desk.wait.sd) == (4, 2)


def test_reset_forgets_the_warm_up(sim, job):
    desk, stock = sim.resource("desk"), sim.level("stock", 5)
    for at in range(3):
        job("job", desk, at, 3)
    sim.call_at(1, stock.set, 1)
    sim.run(4)
    sim.reset_monitors()
    sim.run(12)
    figures = [sim.metrics()[name] for name in ("desk.wait", "desk.queue", "desk.utilization", "desk.served", "stock")]
    assert figures == [4, 2 / 8, 5 / 8, 2, 1]


def test_two_metrics_may_not_share_a_name(sim):
    sim.resource("desk")
    sim.record("desk.wait", 1)
    with pytest.raises(ValueError, match=r"two metrics are named 'desk\.wait'"):
        sim.metrics()


def test_own_law_joins_the_audit(bare):
    bare.verify(lambda: Finding("closing time", "bound", bare.now <= 5))
    bare.run(6)
    assert [(each.name, each.holds) for each in bare.audit()] == [("closing time", False)]


def test_trace_tells_the_story_of_a_resource():
    sim = Simulation(trace=True)
    desk = sim.resource("desk")

    async def customer():
        async with desk.acquire():
            await sim.sleep(2)
        sim.emit("paid", price=3)

    sim.spawn(customer(), "a")
    sim.call_at(1, sim.spawn, customer(), "b")
    sim.run()
    assert [(row["time"], row["actor"], row["event"]) for row in sim.trace] == [
        *[(0, "a", "request"), (0, "a", "acquire"), (1, "b", "request")],
        *[(2, "a", "release"), (2, "b", "acquire"), (2, "a", "paid"), (4, "b", "release"), (4, "b", "paid")],
    ]
    assert sim.trace[-1]["price"] == 3
    assert sim.series["desk.queue"] == [(0, 0), (1, 1), (2, 0)]


def test_nothing_is_traced_unless_asked_for(sim):
    sim.emit("paid")
    sim.level("stock").set(1)
    assert (sim.trace, sim.series) == (None, {})


def talk(sim):
    log = sim.log.bind(shop="north")

    async def clerk():
        await sim.sleep(2.5)
        log.info("opened")
        log.warning("low stock", left=3)

    sim.spawn(clerk(), "clerk")
    sim.run()


def test_log_is_quiet_by_default_and_binds_time_and_actor_at_each_call(sim, capsys, monkeypatch):
    monkeypatch.delenv("ACTORS_LOG", raising=False)
    talk(sim)
    line = 'level=warning time=2.5 actor=clerk event="low stock" shop=north replication=0 left=3\n'
    assert capsys.readouterr() == ("", line)
    assert not structlog.is_configured()


def test_environment_sets_the_level(sim, capsys, monkeypatch):
    monkeypatch.setenv("ACTORS_LOG", "INFO")
    talk(sim)
    assert "event=opened" in capsys.readouterr().err
    monkeypatch.setenv("ACTORS_LOG", "inf")
    with pytest.raises(InputError, match="did you mean 'info'"):
        talk(Simulation())


def test_configuration_of_the_application_is_used(sim):
    capture = structlog.testing.LogCapture()
    structlog.configure(processors=[capture])
    try:
        talk(sim)
    finally:
        structlog.reset_defaults()
    assert [(each["event"], each["time"], each["actor"]) for each in capture.entries] == [
        ("opened", 2.5, "clerk"),
        ("low stock", 2.5, "clerk"),
    ]


def test_importing_the_kernel_loads_no_logging_and_no_numerics():
    code = "import sys, actors.kernel; sys.exit(bool({'structlog', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
