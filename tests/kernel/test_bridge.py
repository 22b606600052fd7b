"""SimPy's generators, events and resources beside actors."""

import pytest
import simpy

from actors.kernel import Simulation


def test_actor_awaits_a_generator_and_a_generator_yields_an_actor(sim):
    async def inner():
        return await sim.sleep(1, "inner")

    def middle():
        return [(yield sim.spawn(inner())), (yield inner()), (yield sim.timeout(1, "timeout"))]

    async def outer():
        return await sim.process(middle()), sim.now

    assert sim.run(sim.spawn(outer())) == (["inner", "inner", "timeout"], 3)


def test_simpy_model_gives_the_same_log_in_both_environments():
    def story(env):
        pump, tank, log = simpy.PriorityResource(env), simpy.Container(env, 50, init=20), []

        def car(number):
            yield env.timeout(number // 2)
            with pump.request(priority=-number) as turn:
                if turn in (yield turn | env.timeout(3)):
                    yield tank.get(15) & env.timeout(1)
                log.append((number, env.now, tank.level))

        def tanker():
            for _ in range(3):
                yield env.timeout(2)
                yield tank.put(20)

        for generator in (*map(car, range(8)), tanker()):
            env.process(generator)
        env.run(30)
        return log

    assert story(Simulation()) == story(simpy.Environment()) != []


def test_actors_and_generators_share_one_queue_on_either_kind_of_resource(sim, log):
    theirs, ours = simpy.Resource(sim), sim.resource("ours")

    async def actor(name):
        with theirs.request() as turn:
            await turn
            await sim.sleep(1)
        async with ours.acquire():
            await sim.sleep(2)
        log.append((name, sim.now))

    def generator(name):
        with theirs.request() as turn:
            yield turn
            yield sim.sleep(1)
        with ours.acquire() as claim:
            yield claim
            yield sim.timeout(2)
        log.append((name, sim.now))

    sim.spawn(actor("a")), sim.process(generator("b")), sim.spawn(actor("c"))
    sim.run()
    assert log == [("a", 3), ("b", 5), ("c", 7)]


@pytest.mark.parametrize("put_at", [10, 15])
@pytest.mark.parametrize("kind", [simpy.Store, simpy.PriorityStore, simpy.FilterStore, simpy.Container])
def test_abandoned_wait_on_a_simpy_store_takes_nothing(sim, log, kind, put_at):
    store = kind(sim)
    amount = (1,) if kind is simpy.Container else ()
    sim.call_at(put_at, store.put, 1)

    async def getter():
        with pytest.raises(TimeoutError):
            async with sim.within(10):
                await store.get(*amount)
        await store.get(*amount)
        log.append(sim.now)

    sim.spawn(getter())
    sim.run()
    assert log == [put_at]


def test_abandoned_simpy_request_leaves_its_queue(sim):
    desk = simpy.Resource(sim)
    holder = desk.request()

    async def impatient():
        with desk.request() as turn:
            await sim.race(turn, sim.sleep(1))

    sim.spawn(impatient())
    sim.call_at(2, desk.release, holder)
    sim.run()
    assert (desk.count, desk.queue) == (0, [])


def test_simpy_preemption_interrupts_an_actor(sim, log):
    bed = simpy.PreemptiveResource(sim)

    async def patient(priority):
        with bed.request(priority) as turn:
            await turn
            try:
                await sim.sleep(5)
            except simpy.Interrupt as interrupt:
                log.append((sim.now, interrupt.cause.usage_since))

    sim.spawn(patient(1))
    sim.call_at(2, patient, 0)
    sim.run()
    assert (log, sim.now) == ([(2, 0)], 7)


def test_interrupted_generator_withdraws_what_it_had_yielded(sim, log):
    queue = sim.queue("q")

    def getter():
        with pytest.raises(simpy.Interrupt):
            yield queue.get()

    sim.call_at(1, sim.process(getter()).interrupt)
    sim.call_at(2, queue.put, "x")
    sim.run()
    assert list(queue) == ["x"]


def test_generator_that_holds_a_failing_resource_is_interrupted(sim, log):
    machine = sim.resource("machine")
    machine.breakdowns(after=2, repair=1)

    def part():
        with pytest.raises(simpy.Interrupt) as raised, machine.acquire() as claim:
            yield claim
            yield sim.timeout(5)
        log.append((raised.value.cause, sim.now))

    sim.process(part())
    sim.run()
    assert log == [("breakdown", 2)]


def test_conditions_take_actors_and_can_be_awaited(sim):
    async def actor():
        quick, slow = sim.spawn(sim.sleep(1, "quick")), sim.timeout(4, "slow")
        return list((await (quick | slow)).values()), list((await (quick & slow)).values()), sim.now

    assert sim.run(sim.spawn(actor())) == (["quick"], ["quick", "slow"], 4)


def test_exception_of_a_generator_keeps_its_type_and_gains_its_whereabouts(sim):
    def broken():
        yield sim.timeout(2)
        raise KeyError

    sim.process(broken())
    with pytest.raises(KeyError) as raised:
        sim.run()
    assert raised.value.__notes__ == ["in process 'broken' at time 2 (seed 1, replication 0)"]


def test_replaced_step_sees_every_entry(sim, log):
    step = sim.step
    sim.step = lambda: (log.append(sim.peek()), step())
    sim.spawn(sim.sleep(2))
    sim.run()
    assert log == [0, 2]
