"""Deadlines, races and gathers."""

import pytest

from actors.kernel import Actor, ActorError


def test_block_that_ends_in_time_leaves_no_timer(sim):
    async def actor():
        async with sim.within(100) as deadline:
            await sim.sleep(2)
        return deadline.expired

    handle = sim.spawn(actor())
    sim.run()
    assert (handle.value, sim.now) == (False, 2)


def test_block_that_ends_at_its_deadline_is_late(sim):
    async def actor():
        async with sim.within(2):
            await sim.sleep(2)

    sim.spawn(actor())
    with pytest.raises(ActorError, match=r"time 2 .*TimeoutError"):
        sim.run()


@pytest.mark.parametrize(
    ("outer", "inner", "expected"),
    [(5, 2, [("inner", 2), ("outer", 5)]), (2, 5, [("outer", 2)]), (2, 2, [("outer", 2)])],
)
def test_nested_deadline_raises_at_its_own_block(sim, log, outer, inner, expected):
    async def actor():
        try:
            async with sim.within(outer):
                try:
                    async with sim.within(inner):
                        await sim.sleep(10)
                except TimeoutError:
                    log.append(("inner", sim.now))
                await sim.sleep(10)
        except TimeoutError:
            log.append(("outer", sim.now))

    sim.spawn(actor())
    sim.run()
    assert log == expected


def test_cancellation_is_not_taken_for_a_time_out(sim):
    async def actor():
        async with sim.within(5):
            await sim.sleep(10)

    handle = sim.spawn(actor())
    sim.call_at(5, handle.cancel)
    sim.run()
    assert handle.cancelled


def test_grant_at_the_instant_of_the_deadline_passes_on_and_counts_as_abandoned(sim, log, job):
    desk = sim.resource("desk")

    async def impatient():
        await sim.sleep(1)
        with pytest.raises(TimeoutError):
            async with sim.within(4), desk.acquire():
                log.append("served")

    job("A", desk, 0, 5)
    sim.spawn(impatient())
    job("C", desk, 2, 1)
    sim.run()
    assert log == [("A", 0, 5), ("C", 5, 6)]
    assert [sim.metrics()[f"desk.{each}"] for each in ("served", "abandoned", "wait")] == [2, 1, 1.5]


def test_gather_keeps_the_order_given_and_ends_with_the_slowest(sim):
    handle = sim.spawn(sim.gather(sim.sleep(3, "a"), sim.timeout(1, "b"), sim.spawn(sim.sleep(2, "c")), sim.gather()))
    sim.run()
    assert (handle.value, sim.now) == (["a", "b", "c", []], 3)


@pytest.mark.parametrize("combine", ["race", "gather"])
def test_failing_arm_withdraws_the_others(sim, combine):
    async def failing():
        await sim.sleep(1)
        raise KeyError

    async def actor():
        with pytest.raises(KeyError):
            await getattr(sim, combine)(sim.sleep(50), failing())

    sim.spawn(actor())
    sim.run()
    assert sim.now == 1


def test_race_takes_one_item_though_two_come_at_once(sim):
    left, right = sim.queue("left"), sim.queue("right")
    handle = sim.spawn(sim.race(left.get(), right.get()))
    sim.call_at(1, lambda: (right.try_put("r"), left.try_put("l")))
    sim.run()
    assert (handle.value, list(left), list(right)) == ("r", ["l"], [])


def test_race_of_claims_holds_only_the_winner(sim, log):
    left, right = sim.resource("left"), sim.resource("right")

    async def actor():
        async with await sim.race(left.acquire(), right.acquire()):
            log.append((left.in_use, right.in_use))

    sim.spawn(actor())
    sim.run()
    assert (log, left.in_use, sim.metrics()["right.served"]) == ([(1, 0)], 0, 0)


def test_losers_have_unwound_when_the_race_returns(sim, log, job):
    desk = sim.resource("desk")

    class Idler(Actor):
        async def run(self):
            await sim.sleep(70)

    async def actor():
        idler = Idler()
        sim.spawn(idler)
        await sim.race(job("slow", desk, 0, 50), idler, sim.sleep(2))
        log.append((desk.in_use, idler.process.cancelled))

    sim.spawn(actor())
    sim.run()
    assert (log, sim.now) == ([(0, True)], 2)


def test_abandoned_gather_gives_back_the_claims_that_it_had_won(sim, log, job):
    free, taken = sim.resource("free"), sim.resource("taken")

    async def actor():
        await sim.sleep(1)
        with pytest.raises(TimeoutError):
            async with sim.within(2):
                await sim.gather(free.acquire(), taken.acquire())
        log.append((free.in_use, taken.waiting))

    job("holder", taken, 0, 9)
    sim.spawn(actor())
    sim.run()
    assert log == [(0, 0), ("holder", 0, 9)]
