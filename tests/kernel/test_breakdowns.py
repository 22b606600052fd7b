import pytest

from actors.kernel import Interrupted


@pytest.mark.parametrize(("interrupted", "end"), [("resume", 11), ("restart", 13)])
def test_interrupted_work_resumes_or_restarts(sim, log, job, interrupted, end):
    machine = sim.resource("machine")
    machine.breakdowns(after=6, repair=3, interrupted=interrupted)
    job("part", machine, 4, 4)
    sim.run()
    assert log == [("part", 4, end)]
    assert machine.utilization == pytest.approx((end - 7) / end)


def test_holder_can_be_told_of_a_breakdown_and_loses_its_units(sim, log):
    machine = sim.resource("machine")
    machine.breakdowns(after=2, repair=3, interrupted="raise")

    async def part():
        with pytest.raises(Interrupted) as raised:
            async with machine.acquire():
                await sim.sleep(4)
        log.append((raised.value.cause, sim.now, machine.in_use))

    sim.spawn(part())
    sim.run()
    assert log == [("breakdown", 2, 0)]


def test_busy_clock_stands_while_idle_and_wear_carries_over(sim, log, job):
    machine = sim.resource("machine")
    failures = machine.breakdowns(after=5, repair=10, clock="busy")
    job("a", machine, 100, 3)
    job("b", machine, 200, 8)
    sim.run()
    assert (log, failures.count) == ([("a", 100, 103), ("b", 200, 228)], 2)


@pytest.mark.parametrize("interrupted", ["resume", "restart", "raise"])
def test_work_that_ends_at_the_instant_of_a_failure_is_done(sim, log, job, interrupted):
    machine = sim.resource("machine")
    machine.breakdowns(after=4, repair=3, interrupted=interrupted)
    job("a", machine, 0, 4)
    job("b", machine, 1, 1)
    sim.run()
    assert log == [("a", 0, 4), ("b", 7, 8)]


def test_repairs_queue_for_their_crew(sim, log, job):
    crew = sim.resource("crew")
    for name in "ab":
        machine = sim.resource(name)
        machine.breakdowns(after=5, repair=2, crew=crew)
        job(name, machine, 0, 6)
    sim.run()
    assert log == [("a", 0, 8), ("b", 0, 10)]


def test_overlapping_outages_of_two_held_resources_stop_the_work_once(sim, log, job):
    press, power = sim.resource("press"), sim.resource("power")
    for time, change in [(1, press.fail), (2, power.fail), (3, press.fail), (4, press.restore), (5, power.restore)]:
        sim.call_at(time, change)
    sim.call_at(7, press.restore)
    job("part", {press: 1, power: 1}, 0, 3)
    sim.run()
    assert log == [("part", 0, 9)]


def test_deadline_runs_on_through_an_outage_and_the_arms_of_a_gather_do_not(sim, log):
    machine = sim.resource("machine", 2)
    machine.breakdowns(after=4, repair=10)

    async def hurried():
        with pytest.raises(TimeoutError):
            async with sim.within(6), machine.acquire():
                await sim.sleep(5)
        log.append(("gave up", sim.now))

    async def parallel():
        async with machine.acquire():
            await sim.gather(sim.sleep(5), sim.sleep(6))
        log.append(("done", sim.now))

    sim.spawn(hurried())
    sim.spawn(parallel())
    sim.run()
    assert log == [("gave up", 6), ("done", 16)]


def test_cancelled_breakdowns_finish_their_repair(sim, log, job):
    machine = sim.resource("machine")
    sim.call_at(3, machine.breakdowns(after=2, repair=3).cancel)
    job("part", machine, 0, 20)
    sim.run()
    assert log == [("part", 0, 23)]
