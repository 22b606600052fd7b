"""Disciplines, several resources at once, preemption and changing capacity."""

import math

import pytest

from actors.kernel import Interrupted


def test_first_fit_lets_a_small_request_pass(sim, log, job):
    pool = sim.resource("pool", 10, discipline="first-fit")
    for at, amount in enumerate((7, 7, 1)):
        job(f"job {at}", pool, at, 10, amount)
    sim.run()
    assert log == [("job 0", 0, 10), ("job 2", 2, 12), ("job 1", 10, 20)]


def test_lower_priority_goes_first_and_equals_keep_their_order(sim, log, job):
    desk = sim.resource("desk", discipline="priority")
    for at, (name, priority) in enumerate([("holder", 9), ("c", 2), ("a", 1), ("b", 1)]):
        job(name, desk, at, 10, priority=priority)
    sim.run()
    assert log == [("holder", 0, 10), ("a", 10, 20), ("b", 20, 30), ("c", 30, 40)]


def test_large_request_that_leaves_frees_those_behind_it(sim, log, job):
    pool = sim.resource("pool", 10)
    job("holder", pool, 0, 10, 7)
    sim.call_at(4, job("large", pool, 1, 10, 7).cancel)
    job("small", pool, 2, 1)
    sim.run()
    assert log == [("small", 4, 5), ("holder", 0, 10)]


def test_holder_that_asks_again_goes_behind_those_who_wait(sim, log, job):
    desk = sim.resource("desk")

    async def regular():
        for _ in range(2):
            async with desk.acquire():
                await sim.sleep(2)

    sim.spawn(regular())
    job("other", desk, 1, 1)
    sim.run()
    assert (log, sim.now) == ([("other", 2, 3)], 5)


def test_fractions_fit_despite_rounding(sim, log, job):
    tank = sim.resource("tank", 0.3)
    job("a", tank, 0, 1, 0.1)
    job("b", tank, 0, 1, 0.2)
    sim.run()
    assert (log, tank.in_use) == ([("a", 0, 1), ("b", 0, 1)], 0)


def test_several_resources_are_taken_all_or_none(sim, log, job):
    crew, crane = sim.resource("crew", 2), sim.resource("crane")
    job("hoist", crane, 0, 5)
    job("lift", {crew: 2, "crane": 1}, 1, 2)
    sim.run(3)
    assert (crew.in_use, crew.waiting) == (0, 1)
    sim.run(6)
    assert (crew.in_use, crane.in_use) == (2, 1)
    sim.run()
    assert log == [("hoist", 0, 5), ("lift", 5, 7)]


@pytest.mark.parametrize(("discipline", "start"), [("fcfs", 7), ("first-fit", 2)])
def test_joint_claim_keeps_its_place_only_in_a_strict_queue(sim, log, job, discipline, start):
    crew, crane = sim.resource("crew", 2, discipline=discipline), sim.resource("crane")
    job("hoist", crane, 0, 5)
    job("lift", {crew: 2, crane: 1}, 1, 2)
    job("sweep", crew, 2, 1)
    sim.run()
    assert ("sweep", start, start + 1) in log


def test_joint_claims_in_opposite_orders_do_not_deadlock(sim, log, job):
    fork, knife = sim.resource("fork"), sim.resource("knife")
    job("a", {fork: 1, knife: 1}, 0, 1)
    job("b", {knife: 1, fork: 1}, 0, 1)
    sim.run()
    assert log == [("a", 0, 1), ("b", 1, 2)]


@pytest.mark.parametrize(("interrupted", "end"), [("resume", 7), ("restart", 9)])
def test_preempted_work_resumes_or_restarts(sim, log, job, interrupted, end):
    bed = sim.resource("bed", preemptive=True, interrupted=interrupted)
    job("routine", bed, 0, 5, priority=1)
    job("urgent", bed, 2, 2)
    job("peer", bed, 1, 1, priority=1)
    sim.run()
    assert log == [("urgent", 2, 4), ("routine", 0, end), ("peer", end, end + 1)]


def test_preempted_holder_can_be_told_instead(sim, log, job):
    bed = sim.resource("bed", preemptive=True, interrupted="raise")

    async def routine():
        with pytest.raises(Interrupted) as raised:
            async with bed.acquire(priority=1):
                await sim.sleep(5)
        log.append((raised.value.cause, sim.now))

    sim.spawn(routine())
    job("urgent", bed, 2, 2)
    sim.run()
    assert log == [("preempted", 2), ("urgent", 2, 4)]


def test_nobody_is_preempted_in_vain_or_by_an_equal(sim, log, job):
    pool = sim.resource("pool", 3, preemptive=True)
    job("equal", pool, 0, 4, amount=2)
    job("lesser", pool, 0, 3, priority=1)
    job("urgent", pool, 1, 1, amount=2)
    sim.run()
    assert log == [("lesser", 0, 3), ("equal", 0, 4), ("urgent", 4, 5)]


def test_lowered_capacity_lets_holders_finish_and_raised_capacity_serves_at_once(sim, log, job):
    crew = sim.resource("crew", 2)
    crew.schedule({1: 1, 6: 2})
    for name, length in zip("abcd", (2, 4, 5, 1), strict=True):
        job(name, crew, 0, length)
    sim.run()
    assert log == [("a", 0, 2), ("b", 0, 4), ("d", 6, 7), ("c", 4, 9)]


def test_run_waits_for_the_next_shift_but_not_for_ever(sim, log, job):
    clerk = sim.resource("clerk", 0)
    clerk.schedule({8: 1, 16: 0}, period=24)
    job("evening", clerk, 16, 2)
    job("too large", clerk, 40, 1, amount=2)
    sim.run()
    assert log == [("evening", 32, 34)]
    assert sim.unfinished()["clerk"]["waiting"] == 1


def test_deferred_resource_sees_all_requests_of_an_instant(sim, log, job):
    desk = sim.resource("desk", discipline="priority", deferred=True)
    job("first to ask", desk, 0, 1, priority=2)
    job("more urgent", desk, 0, 1, priority=1)
    sim.run()
    assert log == [("more urgent", 0, 1), ("first to ask", 1, 2)]


def test_claim_can_be_awaited_and_released_elsewhere(sim, log, job):
    desk = sim.resource("desk")

    async def taker():
        claim = await desk.acquire()
        claim.hand_over(None)
        sim.call_later(3, claim.release)

    sim.spawn(taker())
    job("next", desk, 1, 1)
    sim.run()
    assert log == [("next", 3, 4)]


def test_audit_names_an_actor_that_ended_without_releasing(bare):
    bare.spawn(bare.resource("desk").acquire(), "careless")
    bare.run()
    (broken,) = (finding for finding in bare.audit() if finding.holds is False)
    assert broken.detail == "'careless' has ended but still holds 1 of 'desk', taken at time 0"


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda sim, desk: desk.acquire(3), "3 units of resource 'desk' were asked for, but it has 2"),
        (lambda sim, desk: desk.acquire(-1), "zero or more, not -1"),
        (lambda sim, desk: desk.acquire(math.nan), "not nan"),
        (lambda sim, desk: desk.acquire(priority=1), "would ignore a priority"),
        (lambda sim, desk: sim.acquire({"dsk": 1}), "did you mean 'desk'"),
        (lambda sim, desk: sim.acquire({"desk": 1, desk: 1}), "named twice"),
        (lambda sim, desk: sim.resource("desk"), "already exists"),
        (lambda sim, desk: sim.resource("other", -1), "from 0 up, not -1"),
        (lambda sim, desk: sim.resource("other", "2"), "from 0 up, not '2'"),
        (lambda sim, desk: sim.resource("other", discipline="first_fit"), "did you mean 'first-fit'"),
        (lambda sim, desk: desk.schedule({30: 1}, period=24), "less than the period"),
        (lambda sim, desk: desk.breakdowns(0, 1), "positive time"),
        (lambda sim, desk: desk.breakdowns(1, 1, clock="bussy"), "did you mean 'busy'"),
    ],
)
def test_mistake_is_refused_with_its_cause(sim, mistake, words):
    with pytest.raises(ValueError, match=words):
        mistake(sim, sim.resource("desk", 2))
