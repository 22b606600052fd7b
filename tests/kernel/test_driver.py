"""Running under asyncio."""

import asyncio

import pytest

from actors.kernel import ActorError, Deadlock, Simulation
from actors.sampling.distributions import Exponential


def bank():
    sim = Simulation(seed=3)
    desk = sim.resource("desk")
    draw = sim.sampler("times", Exponential(mean=1))

    async def customer():
        async with desk.acquire():
            await sim.sleep(0.8 * draw())

    async def door():
        while True:
            await sim.sleep(draw())
            sim.spawn(customer())

    sim.spawn(door())
    return sim


def bank_figures():
    sim = bank()
    sim.run(2000)
    return sim.metrics()


async def test_run_async_gives_the_results_of_run():
    sim = bank()
    await sim.run_async(2000)
    assert (sim.now, sim.metrics()) == (2000, bank_figures())


async def test_run_async_lets_other_tasks_run_and_goes_on_after_a_cancellation():
    sim = bank()
    run = asyncio.create_task(sim.run_async(2000))
    while sim.now < 500:
        await asyncio.sleep(0)
    with pytest.raises(RuntimeError, match="already running"):
        sim.run(2000)
    run.cancel()
    await asyncio.wait([run])
    assert run.cancelled()
    assert sim.now < 2000
    await sim.run_async(2000)
    assert sim.metrics() == bank_figures()


async def test_run_async_returns_the_value_of_an_actor(sim):
    assert await sim.run_async(sim.sleep(2, "value")) == "value"


async def test_run_async_reports_a_deadlock(bare):
    desk = bare.resource("desk")
    bare.spawn(bare.gather(desk.acquire(), desk.acquire()))
    with pytest.raises(Deadlock):
        await bare.run_async()


async def test_paced_run_is_never_ahead_of_the_wall_clock(sim, log):
    clock = asyncio.get_running_loop().time
    start = clock()
    sim.every(1, lambda: log.append((sim.now, clock() - start)))
    await sim.run_async(4, pace=0.01)
    log.append((sim.now, clock() - start))
    assert [now for now, _ in log] == [1, 2, 3, 4]
    assert all(seconds >= 0.01 * now for now, seconds in log)


async def test_paced_run_does_not_wait_for_withdrawn_or_background_timers(sim):
    sim.spawn(sim.race(sim.timeout(2), sim.timeout(3000)))
    sim.call_later(2000, int, background=True)
    await sim.run_async(pace=0.001)
    assert sim.now == 2


async def test_paced_run_takes_mail_from_other_tasks(sim):
    orders = sim.queue("orders")
    taker = sim.spawn(orders.get())
    sim.call_later(1e9, int)
    asyncio.get_running_loop().call_later(0.01, orders.try_put, "tea")
    assert await sim.run_async(taker, pace=1) == "tea"


@pytest.mark.parametrize("seconds", [(0.02, 0), (0, 0.02)])
async def test_clock_is_held_and_order_is_kept_however_long_real_work_takes(sim, log, seconds):
    async def caller(name, wait):
        await sim.sleep(1)
        log.append((await sim.external(asyncio.sleep(wait, name)), sim.now))

    for name, wait in zip("ab", seconds, strict=True):
        sim.spawn(caller(name, wait))
    sim.call_at(1.5, log.append, "later")
    await sim.run_async()
    assert log == [("a", 1), ("b", 1), "later"]


async def test_external_calls_of_one_instant_overlap(sim):
    barrier = asyncio.Barrier(2)
    both = sim.spawn(sim.gather(sim.external(barrier.wait()), sim.external(barrier.wait())))
    assert sorted(await asyncio.wait_for(sim.run_async(both), 30)) == [0, 1]


async def test_external_exception_is_raised_in_the_actor(sim):
    async def refuse():
        raise ConnectionError("refused")

    sim.spawn(sim.external(refuse()), "caller")
    with pytest.raises(ActorError, match=r"'caller'.*ConnectionError: refused"):
        await sim.run_async()


async def test_cancelled_run_leaves_external_work_for_the_next_run(sim):
    answer = asyncio.get_running_loop().create_future()
    caller = sim.spawn(sim.external(answer))
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(sim.run_async(), 0.01)
    answer.set_result(42)
    await sim.run_async()
    assert caller.value == 42


async def test_cancelled_actor_cancels_its_external_work(sim):
    answer = asyncio.get_running_loop().create_future()
    sim.call_later(0, sim.spawn(sim.external(answer)).cancel)
    await sim.run_async()
    assert answer.cancelled()


def test_plain_run_does_external_work_on_a_loop_of_its_own(sim):
    assert sim.run(sim.spawn(sim.external(asyncio.sleep(0.001, "done")))) == "done"


async def test_plain_run_inside_a_loop_points_to_run_async(sim):
    sim.spawn(sim.external(asyncio.sleep(0)))
    with pytest.raises(ActorError, match="run_async"):
        sim.run()


@pytest.mark.parametrize("seconds", [0, 0.001])
def test_awaiting_asyncio_directly_names_external(sim, seconds):
    sim.spawn(asyncio.sleep(seconds))
    with pytest.raises(ActorError, match=r"sim\.external"):
        sim.run()


@pytest.mark.parametrize("work", [lambda: asyncio.sleep(0), lambda: asyncio.sleep(1), lambda: asyncio.Queue().get()])
async def test_awaiting_asyncio_directly_names_external_under_run_async(sim, work):
    sim.spawn(work())
    with pytest.raises(ActorError, match=r"sim\.external"):
        await sim.run_async()


async def test_task_that_awaits_the_model_clock_is_told_to_spawn(sim):
    with pytest.raises(RuntimeError, match=r"sim\.spawn"):
        await sim.sleep(1)
    with pytest.raises(RuntimeError, match="run_async"):
        await sim.timeout(1)
