"""A bank queue, M/M/c, with an actor for each customer. Its wait, queue and utilisation are held against Erlang's C."""

import actors
from actors.analytic import mmc


@actors.model(until=10_000, warmup=500, replications=30, time_unit="minute")
def bank(sim: actors.Simulation, arrival_rate: float = 0.8, service_time: float = 1.0, tellers: int = 1) -> None:
    desk = sim.resource("desk", capacity=tellers)
    gap = sim.sampler("arrivals", actors.Exponential(rate=arrival_rate))
    service = sim.sampler("service", actors.Exponential(mean=service_time))

    async def customer() -> None:
        async with desk.acquire():
            await sim.sleep(service())

    async def door() -> None:
        while True:
            await sim.sleep(gap())
            sim.spawn(customer())

    sim.spawn(door())
    theory = mmc(arrival_rate, 1 / service_time, tellers)
    sim.expect("desk.wait", theory.mean_wait)
    sim.expect("desk.queue", theory.mean_queue)
    sim.expect("desk.utilization", theory.utilization)


if __name__ == "__main__":
    print(actors.run(bank, seed=1))
