"""The rules that users of simulators trip over, one scenario each."""

import pytest

from actors.kernel import Actor, Deadlock


def test_abandoned_wait_takes_nothing(sim, log):
    queue = sim.queue("q")

    async def getter():
        try:
            async with sim.within(10):
                log.append(("first", await queue.get(), sim.now))
        except TimeoutError:
            log.append(("gave up", sim.now))
        log.append(("second", await queue.get(), sim.now))

    sim.spawn(getter())
    sim.call_at(15, queue.put, "x")
    sim.run()
    assert log == [("gave up", 10), ("second", "x", 15)]


@pytest.mark.parametrize("way", ["within", "race", "cancel", "interrupt"])
def test_waiter_that_gives_up_leaves_the_queue(sim, log, job, way):
    desk = sim.resource("desk")

    async def impatient():
        await sim.sleep(1)
        try:
            if way == "race":
                await sim.race(desk.acquire(), sim.sleep(2))
            else:
                async with sim.within(2 if way == "within" else None), desk.acquire():
                    log.append("B was served")
        except Exception:
            pass
        finally:
            log.append(("B left", sim.now, desk.waiting))

    job("A", desk, 0, 5)
    b = sim.spawn(impatient())
    job("C", desk, 4, 1)
    if way in ("cancel", "interrupt"):
        sim.call_at(3, getattr(b, way))
    sim.run()
    assert log == [("B left", 3, 0), ("A", 0, 5), ("C", 5, 6)]
    assert (desk.in_use, desk.waiting, sim.metrics()["desk.abandoned"]) == (0, 0, 1)


@pytest.mark.parametrize("timer", ["sleep", "timeout"])
def test_withdrawn_timer_does_not_move_the_clock(sim, timer):
    wait = getattr(sim, timer)
    winner = sim.spawn(sim.race(wait(300, "slow"), wait(2, "quick")))
    sim.run()
    assert (winner.value, sim.now) == ("quick", 2)


def test_until_is_exact(sim):
    sim.run(0.2)
    sim.run(0.9)
    assert sim.now == 0.9


def test_small_request_does_not_overtake(sim, log, job):
    pool = sim.resource("pool", capacity=10)
    for at, amount in enumerate((7, 7, 1)):
        job(f"job {at}", pool, at, 10, amount)
    sim.run()
    assert log == [("job 0", 0, 10), ("job 1", 10, 20), ("job 2", 10, 20)]


def test_preemption_takes_only_what_it_needs(sim, log, job):
    pool = sim.resource("pool", capacity=10, preemptive=True)
    for name in "abcde":
        job(name, pool, 0, 10, priority=1)
    job("urgent", pool, 1, 10, amount=7)
    sim.run()
    assert [(name, end) for name, _, end in log] == [
        *[("a", 10), ("b", 10), ("c", 10)],
        ("urgent", 11),
        *[("d", 19), ("e", 19)],
    ]


def test_machine_can_fail_while_idle(sim, log, job):
    machine = sim.resource("machine")
    machine.breakdowns(after=2, repair=3)
    job("part", machine, 3, 4)
    sim.run()
    assert log == [("part", 5, 12)]
    assert (sim.now, sim.metrics()["machine.availability"]) == (12, 0.5)


def test_utilization_follows_capacity(sim, job):
    crew = sim.resource("crew", capacity=2)
    crew.schedule({10: 1})
    job("a", crew, 0, 3)
    job("b", crew, 1, 1)
    job("c", crew, 10, 4)
    sim.run(15)
    assert sim.metrics()["crew.utilization"] == crew.utilization == 8 / 25


@pytest.mark.parametrize("until", [None, 50])
def test_deadlock_names_both_actors_and_both_resources(bare, until):
    fork, knife = bare.resource("fork"), bare.resource("knife")

    async def diner(first, second):
        async with first.acquire():
            await bare.sleep(1)
            async with second.acquire():
                pass

    bare.spawn(diner(fork, knife), "Ada")
    bare.spawn(diner(knife, fork), "Bo")
    with pytest.raises(Deadlock) as raised:
        bare.run(until)
    assert str(raised.value) == (
        "deadlock at time 1 (seed 1, replication 0): "
        "'Ada' waits for 'knife' (held by 'Bo'); 'Bo' waits for 'fork' (held by 'Ada')"
    )


def test_idle_server_that_waits_for_mail_is_no_deadlock(sim, log):
    class Server(Actor):
        async def run(self):
            while True:
                log.append((await self.receive(), sim.now))

    server = Server()
    sim.spawn(server)
    sim.call_at(4, server.send, "hello")
    sim.run()
    assert log == [("hello", 4)]
    assert server.process.is_alive


def test_unfinished_work_is_counted(sim, job):
    desk = sim.resource("desk", capacity=2)
    for number in range(6):
        job(f"job {number}", desk, number, 5)
    sim.run(5.5)
    assert sim.unfinished() == {"desk": {"waiting": 3, "in_service": 2}}
    assert (sim.metrics()["desk.unfinished"], sim.metrics()["desk.served"]) == (5, 1)
