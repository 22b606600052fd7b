"""The clock, timers, and the lives of actors."""

import gc
import math
import tracemalloc

import pytest
import simpy

from actors.errors import ModelError
from actors.kernel import ActorError, Cancelled, Simulation
from actors.sampling.distributions import Exponential


def test_simulation_is_an_environment_and_an_actor_is_a_process(sim):
    actor = sim.spawn(sim.sleep(3, "done"))
    assert isinstance(sim, simpy.Environment)
    assert isinstance(actor, simpy.Process)
    assert (sim.run(actor), sim.now, actor.is_alive) == ("done", 3, False)


def test_events_of_one_instant_run_in_the_order_of_their_scheduling(sim, log):
    async def sleeper(name, first):
        await sim.sleep(first)
        await sim.sleep(5 - first)
        log.append(name)

    def generator():
        yield sim.timeout(2)
        yield sim.timeout(3)
        log.append("generator")

    sim.spawn(sleeper("late actor", 4))
    sim.call_at(3, sim.call_later, 2, log.append, "timer")
    sim.process(generator())
    sim.spawn(sleeper("early actor", 1))
    sim.run()
    assert log == ["early actor", "generator", "timer", "late actor"]


def test_run_leaves_what_is_due_at_until_for_the_next_run(sim, log):
    sim.call_at(2, log.append, "due")
    sim.run(2)
    assert (log, sim.peek()) == ([], 2)
    sim.step()
    assert (log, sim.peek()) == (["due"], math.inf)


def test_single_steps_give_what_a_run_gives(sim, log, job):
    desk = sim.resource("desk")
    job("a", desk, 0, 2)
    job("b", desk, 1, 2)
    while sim.peek() < math.inf:
        sim.step()
    assert log == [("a", 0, 2), ("b", 2, 4)]


@pytest.mark.parametrize("delay", [-1, math.nan, None, "3"])
def test_bad_delay_is_an_error(sim, delay):
    sim.spawn(sim.sleep(delay), "sleeper")
    with pytest.raises(ActorError, match=f"'sleeper'.*zero or more, not {delay!r}"):
        sim.run()


@pytest.mark.parametrize("delay", [-1, math.nan])
def test_every_kind_of_timer_refuses_a_bad_delay(sim, delay):
    timer = sim.call_later(1, print)
    calls = (sim.call_later, sim.call_at, sim.every)
    for call in (sim.within, sim.timeout, sim.run, timer.reschedule, *(lambda d, c=c: c(d, print) for c in calls)):
        with pytest.raises(ValueError, match=r"delay|time|step|until"):
            call(delay)


def test_sleep_until_hits_its_time_exactly_and_refuses_the_past(sim, log):
    async def actor():
        await sim.sleep(0.2)
        await sim.sleep_until(0.9)
        log.append(sim.now)
        await sim.sleep_until(0.5)

    sim.spawn(actor())
    with pytest.raises(ActorError, match=r"or later, not 0\.5"):
        sim.run()
    assert log == [0.9]


def test_settle_waits_for_all_else_at_the_instant(sim, log):
    async def patient():
        await sim.settle()
        log.append(("settled", sim.now))

    sim.spawn(patient())
    sim.call_later(0, sim.call_later, 0, log.append, "chained")
    sim.call_later(1, log.append, "later")
    sim.run()
    assert log == ["chained", ("settled", 0), "later"]


def test_handle_gives_the_result_before_and_after_the_end(sim, log):
    async def parent():
        child = sim.spawn(sim.sleep(2, "result"))
        log.append((await child, sim.now))
        await sim.sleep(1)
        log.append((await child, sim.now))

    sim.spawn(parent())
    sim.run()
    assert log == [("result", 2), ("result", 3)]


@pytest.mark.parametrize("until_the_actor", [False, True])
def test_exception_names_actor_time_seed_and_replication(until_the_actor):
    sim = Simulation(seed=42, replication=7)

    async def clerk():
        await sim.sleep(2.5)
        raise KeyError("ledger")

    actor = sim.spawn(clerk())
    sim.call_at(9, pytest.fail, "the run went on")
    with pytest.raises(ModelError) as raised:
        sim.run(actor if until_the_actor else None)
    assert str(raised.value) == "actor 'clerk#1' failed at time 2.5 (seed 42, replication 7): KeyError: 'ledger'"
    assert isinstance(raised.value.__cause__, KeyError)


def test_exception_in_a_callback_names_it(sim):
    sim.call_later(1, math.sqrt, -1)
    with pytest.raises(ActorError, match=r"callback 'sqrt' failed at time 1 \(seed 1"):
        sim.run()


def test_awaiting_actor_can_handle_the_exception_of_another(sim, log):
    async def child():
        await sim.sleep(1)
        raise KeyError

    async def parent():
        with pytest.raises(KeyError):
            await sim.spawn(child())
        log.append(sim.now)

    sim.spawn(parent())
    sim.run()
    assert log == [1]


def test_cancelled_actor_unwinds_at_once_and_may_wait_in_its_cleanup(sim, log):
    async def victim():
        try:
            await sim.sleep(100)
        except Exception:
            log.append("caught as an ordinary exception")
        finally:
            log.append(("unwinding", sim.now))
            await sim.sleep(1)

    async def watcher():
        with pytest.raises(Cancelled):
            await actor
        log.append(("seen", sim.now))

    actor = sim.spawn(victim())
    sim.spawn(watcher())
    sim.call_at(3, lambda: (actor.cancel(), actor.cancel()))
    sim.run()
    assert log == [("unwinding", 3), ("seen", 4)]
    assert (actor.cancelled, actor.cancel(), sim.now) == (True, False, 4)


def test_actor_cancelled_before_its_start_never_runs(sim, log):
    async def actor():
        log.append("ran")

    sim.spawn(actor()).cancel()
    sim.run()
    assert log == []


def test_actor_that_cancels_itself_ends_at_its_next_wait(sim, log):
    async def actor():
        sim.active_process.cancel()
        log.append("before")
        await sim.sleep(5)
        log.append("after")

    sim.spawn(actor())
    sim.run()
    assert (log, sim.now) == (["before"], 0)


def test_timer_is_cancelled_or_rescheduled(sim, log):
    moved, dropped = sim.call_later(5, lambda: log.append(sim.now)), sim.call_later(50, log.append, "dropped")
    sim.call_at(2, moved.reschedule, 6)
    sim.call_at(3, dropped.cancel)
    sim.run()
    assert (log, sim.now, moved.active) == ([8], 8, False)


def test_priorities_order_timers_within_an_instant(sim, log):
    sim.at_instant_end(log.append, "end")
    for priority in (2, 0, -0.5, -3):
        sim.call_later(0, log.append, priority, priority=priority)
    sim.run()
    assert log == [-3, -0.5, 0, 2, "end"]


def test_every_does_not_drift(sim, log):
    sim.every(0.1, lambda: log.append(sim.now))
    sim.run(1000.05)
    assert log == [tick * 0.1 for tick in range(1, 10_001)]


def test_ticker_can_be_moved_and_can_stop_itself(sim, log):
    def tick():
        log.append(sim.now)
        if len(log) == 4:
            ticker.cancel()

    ticker = sim.every(2, tick, first=0)
    sim.call_at(3, ticker.reschedule, 4)
    sim.run()
    assert (log, sim.now) == ([0, 2, 7, 9], 9)


def test_callback_may_be_a_coroutine_or_a_generator(sim, log):
    async def coroutine():
        log.append(await sim.sleep(1, "coroutine"))

    def generator():
        log.append((yield sim.timeout(2, "generator")))

    sim.call_later(1, coroutine)
    sim.call_later(1, generator)
    sim.run()
    assert (log, sim.now) == (["coroutine", "generator"], 3)


def test_background_activity_does_not_keep_a_run_going(sim, log):
    sim.every(1, lambda: log.append(sim.now), background=True)
    sim.spawn(sim.sleep(99), background=True)
    sim.spawn(sim.sleep(3.5))
    sim.run()
    assert (log, sim.now) == ([1, 2, 3], 3.5)


def test_draws_are_fixed_by_seed_replication_and_name():
    def draws(name="a", **identity):
        draw = Simulation(**identity).sampler(name, Exponential(mean=1))
        return draw(), draw()

    assert draws(seed=1) == draws(seed=1)
    assert len({draws(seed=1), draws(seed=2), draws(seed=1, replication=1), draws("b", seed=1)}) == 4


def test_memory_does_not_grow_with_customers_or_withdrawn_timers(sim):
    busy, fickle = sim.resource("busy"), sim.resource("fickle")

    async def customer():
        async with busy.acquire():
            await sim.sleep(0.5)
        async with sim.within(1e9), fickle.acquire(0.5):
            await sim.sleep(0.5)

    def held_after(until):
        sim.run(until)
        sim.metrics()
        gc.collect()  # also empties the free lists
        return tracemalloc.get_traced_memory()[0]

    sim.every(1, customer)
    sim.run(500)
    sim.metrics()
    tracemalloc.start()
    try:
        early, late = held_after(1000), held_after(4000)
    finally:
        tracemalloc.stop()
    assert late - early < 3000 * 24  # less than one float a customer
