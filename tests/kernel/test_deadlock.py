import pytest
import simpy

from actors.kernel import Actor, Deadlock


async def diner(sim, first, second, patience=None):
    async with first.acquire():
        await sim.sleep(1)
        try:
            async with sim.within(patience), second.acquire():
                pass
        except TimeoutError:
            pass


def ring(sim, size, patience=None):
    forks = [sim.resource(f"fork {number}") for number in range(size)]
    for number, fork in enumerate(forks):
        sim.spawn(diner(sim, forks[number - 1], fork, patience), f"diner {number}")
    return forks


def test_long_ring_is_reported_in_short(bare):
    ring(bare, 300)
    with pytest.raises(Deadlock, match="300 actors are stuck in all") as raised:
        bare.run()
    assert len(str(raised.value)) < 800


def test_deadlock_in_a_busy_model_fails_the_audit(bare):
    ring(bare, 2)
    bare.every(1, int)
    bare.run(10)
    (broken,) = (finding for finding in bare.audit() if finding.holds is False)
    assert broken.name == "no deadlock"
    assert "'diner 0' waits for 'fork 0' (held by 'diner 1')" in broken.detail


def test_endless_breakdowns_do_not_hide_a_deadlock(bare):
    ring(bare, 2)[0].breakdowns(after=0.75, repair=1)
    with pytest.raises(Deadlock):
        bare.run()


def test_circle_with_a_deadline_is_no_deadlock(sim):
    ring(sim, 2, patience=5)
    sim.run(3)
    assert all(finding.holds is not False for finding in sim.audit())
    sim.run()
    assert sim.now == 6


def test_circle_that_the_next_shift_will_open_is_no_deadlock(sim):
    ring(sim, 2)[0].schedule({8: 2, 16: 1}, period=24)
    sim.run(3)
    sim.run()
    assert sim.now == 8


def test_actor_that_asks_twice_for_one_unit_blocks_itself(bare):
    desk = bare.resource("desk")
    bare.spawn(diner(bare, desk, desk), "greedy")
    with pytest.raises(Deadlock, match=r"'greedy' waits for 'desk' \(held by 'greedy'\)"):
        bare.run()


def test_holder_of_the_repair_crew_is_stuck_on_its_own_broken_machine(bare):
    machine, crew = bare.resource("machine"), bare.resource("crew")
    machine.breakdowns(after=2, repair=1, crew=crew)
    bare.resource("elsewhere").breakdowns(after=1, repair=1)

    async def setter():
        async with bare.acquire({machine: 1, crew: 1}):
            await bare.sleep(5)

    bare.spawn(setter(), "setter")
    with pytest.raises(Deadlock, match=r"'machine repair' waits for 'crew'.*'setter' waits for 'machine' \(down\)"):
        bare.run()


def test_actors_that_ask_each_other_are_stuck(bare):
    class Asker(Actor):
        async def run(self):
            await self.peer.ask()

    a, b = Asker("a"), Asker("b")
    a.peer, b.peer = b, a
    bare.spawn(a), bare.spawn(b)
    with pytest.raises(Deadlock, match="'a' waits for a reply from 'b'; 'b' waits for a reply from 'a'"):
        bare.run()


def test_parent_that_holds_what_its_child_needs_is_stuck(bare):
    desk, other = bare.resource("desk"), bare.resource("other")

    async def parent():
        async with desk.acquire():
            await bare.gather(bare.sleep(2), bare.spawn(diner(bare, other, desk), "child"))

    bare.spawn(parent(), "parent")
    with pytest.raises(Deadlock, match="'parent' waits for actor 'child'; 'child' waits for 'desk'"):
        bare.run()


def test_generators_on_our_resources_are_reported(bare):
    fork, knife = bare.resource("fork"), bare.resource("knife")

    def eater(first, second):
        with first.acquire() as one:
            yield one
            yield bare.timeout(1)
            with second.acquire() as other:
                yield other

    bare.process(eater(fork, knife)), bare.process(eater(knife, fork))
    with pytest.raises(Deadlock, match=r"'eater' waits for 'knife'.*'eater' waits for 'fork'"):
        bare.run()


def test_actors_on_simpy_resources_are_reported(bare):
    fork, knife = simpy.Resource(bare), simpy.Resource(bare)

    async def eater(first, second):
        await first.request()
        await bare.sleep(1)
        await second.request()

    bare.spawn(eater(fork, knife), "a"), bare.spawn(eater(knife, fork), "b")
    with pytest.raises(Deadlock, match=r"'a' waits for a SimPy resource \(held by 'b'\)"):
        bare.run()
