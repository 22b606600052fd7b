"""One M/M/1 queue at load 0.8 in each simulator, written as its documentation would. Each returns the mean wait."""

import random

import simpy

from actors.kernel import Simulation
from actors.sampling.distributions import Exponential

ARRIVAL_RATE = 0.8


def with_actors(customers: int) -> float:
    """A process a customer; the wait, queue and utilisation monitors and the audit are on."""
    sim = Simulation(seed=1)
    desk = sim.resource("desk")
    gap = sim.sampler("arrivals", Exponential(rate=ARRIVAL_RATE))
    service = sim.sampler("service", Exponential(mean=1))

    async def customer() -> None:
        async with desk.acquire():
            await sim.sleep(service())

    async def door() -> None:
        for _ in range(customers):
            await sim.sleep(gap())
            sim.spawn(customer())

    sim.spawn(door())
    sim.run()
    assert all(finding.holds for finding in sim.audit())
    return sim.metrics()["desk.wait"]


def with_simpy(customers: int, environment: type[simpy.Environment] = simpy.Environment) -> float:
    """A process a customer. It only sums the waits, so it does less than the others."""
    env = environment()
    desk = simpy.Resource(env)
    draw = random.Random(1).expovariate
    waited = 0.0

    def customer():  # noqa: ANN202
        nonlocal waited
        arrived = env.now
        with desk.request() as request:
            yield request
            waited += env.now - arrived
            yield env.timeout(draw(1))

    def door():  # noqa: ANN202
        for _ in range(customers):
            yield env.timeout(draw(ARRIVAL_RATE))
            env.process(customer())

    env.process(door())
    env.run()
    return waited / customers


def with_ciw(customers: int) -> float:
    import ciw

    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=ARRIVAL_RATE)],
        service_distributions=[ciw.dists.Exponential(rate=1)],
        number_of_servers=[1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(customers)
    records = simulation.get_all_records()
    return sum(record.waiting_time for record in records) / len(records)
