"""The slips of someone new to actors, and what each one is told."""

import asyncio
from contextlib import closing

import numpy as np
import pytest
import simpy

from actors.kernel import Actor, ActorError, Simulation
from actors.sampling.distributions import Exponential


def generator(sim):
    yield sim.timeout(1)


async def yielding(sim):
    yield sim.timeout(1)


async def plain_with(sim):
    with sim.resource("desk").acquire():
        pass


async def plain_within(sim):
    with sim.within(1):
        pass


async def without_acquire(sim):
    async with sim.resource("desk"):
        pass


async def async_request(sim):
    async with simpy.Resource(sim).request():
        pass


async def awaited_generator(sim):
    await generator(sim)


async def sleeps_in_a_condition(sim):
    with closing(sim.sleep(1)) as sleep:
        await (sleep | sleep)


async def request_of_ours(sim):
    sim.resource("desk").request()


async def awaited_send(sim):
    await Actor().send("hello")


async def timeout_through_an_outage(sim):
    machine = sim.resource("machine")
    sim.call_later(1, machine.fail)
    async with machine.acquire():
        await sim.timeout(2)


async def claim_in_a_condition(sim):
    await (sim.resource("desk").acquire().submit() | sim.timeout(1))


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (plain_with, "write `async with` to acquire"),
        (plain_within, "write `async with sim.within"),
        (without_acquire, r"write `async with resource.acquire\(\)"),
        (async_request, r"with r.request\(\) as turn: await turn"),
        (awaited_generator, "await sim.process"),
        (sleeps_in_a_condition, "use sim.race"),
        (request_of_ours, r"acquire\(\)"),
        (awaited_send, "take no `await`"),
        (timeout_through_an_outage, "sim.sleep.. can stand still"),
        (lambda sim: sim.gather([sim.timeout(1)]), "unpack"),
        (lambda sim: sim.gather(Actor()), "awaited only after sim.spawn"),
        (claim_in_a_condition, "use sim.within"),
        (lambda sim: sim.sleep(Exponential(mean=1)), "make a sampler"),
        (lambda sim: sim.sleep(sim.sampler("s", Exponential(mean=1))), "call it"),
        (lambda sim: Simulation().sleep(1), "actor of its own simulation"),
        (lambda sim: sim.race(), "needs something"),
    ],
)
def test_slip_in_an_actor_gets_its_mend(bare, slip, advice):
    bare.spawn(slip(bare))
    with pytest.raises(ActorError, match=advice):
        bare.run()


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda sim: sim.spawn(plain_with), "call it"),
        (lambda sim: sim.spawn(generator(sim)), "sim.process"),
        (lambda sim: sim.spawn(yielding(sim)), "write `await` where SimPy has `yield`"),
        (lambda sim: sim.process(yielding(sim)), "write `await` where SimPy has `yield`"),
        (lambda sim: sim.acquire([sim.resource("desk")]), "amounts"),
        (lambda sim: sim.call_later(1, None), "without calling it"),
        (lambda sim: sim.resource(2), "must be text, and comes first"),
    ],
)
def test_slip_in_the_setup_gets_its_mend(bare, slip, advice):
    with pytest.raises(TypeError, match=advice):
        slip(bare)


@pytest.mark.parametrize("call", [lambda sim: sim.sleep(1), lambda sim: sim.resource("desk").acquire()])
def test_forgotten_await_is_warned_of(sim, call):
    async def forgetful():
        call(sim)

    sim.spawn(forgetful())
    with pytest.warns(RuntimeWarning, match="never awaited") as caught:
        sim.run()
    assert caught[0].filename == __file__


async def awaits_an_asyncio_queue(sim):
    await asyncio.Queue().get()


async def releases_the_resource(sim):
    sim.resource("desk").release()


@pytest.mark.parametrize(
    ("slip", "advice"), [(awaits_an_asyncio_queue, "sim.external"), (releases_the_resource, "the claim")]
)
def test_habit_from_asyncio_gets_its_mend(bare, slip, advice):
    bare.spawn(slip(bare))
    with pytest.raises(ActorError, match=advice):
        bare.run()


@pytest.mark.parametrize(
    "wait",
    [
        lambda sim, delay: sim.run(sim.sleep(delay)),
        lambda sim, delay: sim.run(sim.timeout(delay)),
        lambda sim, delay: (sim.call_later(delay, list), sim.run()),
        lambda sim, delay: (sim.every(delay, list), sim.step()),
    ],
)
def test_float32_delay_leaves_the_clock_its_digits(wait):
    sim = Simulation(1e8)
    wait(sim, np.float32(1))
    assert float(sim.now) == 100_000_001


def test_narrow_numbers_do_not_narrow_a_monitor(bare):
    tally, level = bare.tally("tally"), bare.level("level")
    for value in (np.float32(0), np.float32(2**24), np.float32(1)):
        tally.add(value)
    for _ in range(2):
        level.add(np.uint8(200))
    assert (float(tally.total), int(level.value)) == (2**24 + 1, 400)
