"""Random mixes of acquiring, time-outs, cancellation and breakdowns leave nothing behind."""

from contextlib import suppress

import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

from actors.kernel import Simulation

# Small whole times, so that things often happen at one instant.
times = st.integers(0, 6)
maybe = st.none() | times
interruptions = st.sampled_from(["resume", "restart", "raise"])
resources = st.fixed_dictionaries(
    {
        "capacity": st.integers(1, 3),
        "rule": st.sampled_from(["fcfs", "first-fit", "priority", "preemptive"]),
        "interrupted": interruptions,
        "deferred": st.sampled_from([False, False, True]),
        "breakdowns": st.none() | st.tuples(st.integers(1, 5), times, st.sampled_from(["calendar", "busy"])),
        "dip": st.none() | st.tuples(times, st.integers(0, 2)),
    }
)
jobs = st.fixed_dictionaries(
    {
        "at": times,
        "needs": st.dictionaries(st.integers(0, 2), st.integers(1, 3), min_size=1),
        "priority": st.integers(0, 2),
        "length": times,
        "style": st.sampled_from(["with", "race", "gather", "nested race", "generator"]),
        "patience": maybe,
        "stop": st.none() | st.tuples(st.integers(0, 12), st.sampled_from(["cancel", "interrupt"])),
    }
)


def build_resource(sim, name, plan):
    preemptive = plan["rule"] == "preemptive"
    resource = sim.resource(
        name,
        plan["capacity"],
        discipline="priority" if preemptive else plan["rule"],
        preemptive=preemptive,
        interrupted=plan["interrupted"],
        deferred=plan["deferred"],
    )
    if plan["breakdowns"]:
        after, repair, clock = plan["breakdowns"]
        # They stop in the end, or work that restarts might never finish.
        sim.call_at(40, resource.breakdowns(after, repair, clock=clock).cancel)
    if plan["dip"]:
        start, capacity = plan["dip"]
        resource.schedule({start: min(capacity, plan["capacity"]), start + 3: plan["capacity"]})
    return resource


def start_job(sim, pool, plan):
    chosen = {pool[index % len(pool)]: amount for index, amount in plan["needs"].items()}
    needs = {each: min(amount, each._largest) for each, amount in chosen.items()}
    priority = plan["priority"] if all(each.discipline == "priority" for each in needs) else 0
    length, patience = plan["length"], plan["patience"]

    def claim():
        return sim.acquire(needs, priority=priority)

    async def work():
        async with claim() as held:
            await (sim.gather(sim.sleep(length), sim.sleep(1)) if plan["style"] == "gather" else sim.sleep(length))
            assert sim.now >= held.granted + length

    async def actor():
        with suppress(TimeoutError, simpy.Interrupt):
            await sim.sleep(plan["at"])
            if plan["style"] == "race":
                if won := await sim.race(claim(), sim.sleep(patience or 0)):
                    async with won:
                        await sim.sleep(length)
            elif plan["style"] == "nested race":
                await sim.race(work(), sim.sleep(patience or 20))
            else:
                async with sim.within(patience):
                    await work()

    def generator():
        with suppress(simpy.Interrupt):
            yield sim.timeout(plan["at"])
            with claim() as held:
                yield held
                yield sim.timeout(length)

    process = sim.process(generator() if plan["style"] == "generator" else actor())
    if plan["stop"]:
        time, way = plan["stop"]
        sim.call_at(time, lambda: process.is_alive and getattr(process, way, process.interrupt)())
    return process


@settings(max_examples=400)
@given(st.lists(resources, min_size=1, max_size=3), st.lists(jobs, min_size=2, max_size=8))
def test_nothing_is_leaked(resource_plans, job_plans):
    sim = Simulation(trace=True)
    pool = [build_resource(sim, f"r{index}", plan) for index, plan in enumerate(resource_plans)]
    processes = [start_job(sim, pool, plan) for plan in job_plans]
    for until in (2.5, 5.5, 9.5, 1000):
        sim.run(until)
        assert [each for each in sim.audit() if each.holds is False] == []
    assert not any(process.is_alive for process in processes)
    assert not sim._alive
    assert sim.peek() == float("inf")
    figures = sim.metrics()
    for resource, plan in zip(pool, resource_plans, strict=True):
        assert (resource.in_use, resource.waiting, resource.available) == (0, 0, plan["capacity"])
        rows = [row for row in sim.trace if row.get("resource") == resource.name]
        requests = sum(row["event"] == "request" for row in rows)
        assert requests == figures[f"{resource.name}.served"] + figures[f"{resource.name}.abandoned"]
        in_use = 0
        for row in rows:
            in_use += {"acquire": 1, "release": -1, "preempt": -1}.get(row["event"], 0) * row.get("amount", 0)
            assert 0 <= in_use <= plan["capacity"]
        assert in_use == 0


@settings(max_examples=150)
@given(st.none() | st.integers(1, 2), st.lists(st.tuples(st.booleans(), times, maybe, maybe), max_size=12))
def test_every_item_that_was_put_is_got_once_and_in_order(capacity, plans):
    sim = Simulation()
    queue, put, got = sim.queue("q", capacity), [], []

    async def actor(item, putting, at, patience):
        await sim.sleep(at)
        with suppress(TimeoutError):
            async with sim.within(patience):
                if putting:
                    await queue.put(item)
                    put.append(item)
                    assert len(queue) <= queue.capacity
                else:
                    got.append(await queue.get())

    waiting = {True: [], False: []}
    for item, (putting, at, patience, cancel) in enumerate(plans):
        waiting[putting].append(handle := sim.spawn(actor(item, putting, at, patience)))
        if cancel is not None:
            sim.call_at(cancel, sim.call_later, 0, handle.cancel)
    sim.run()
    assert got + list(queue) == put
    assert len(queue) == 0 or not any(getter.is_alive for getter in waiting[False])
    assert len(queue) == capacity or not any(putter.is_alive for putter in waiting[True])
