"""The queue with patience as processes. From the same seed it gives the same trace as its event graph."""

import actors
from actors.analytic import mmck


@actors.model(until=2050, warmup=50, replications=20)
def patience_queue(
    sim: actors.Simulation,
    arrival_rate: float = 1,
    service_rate: float = 0.8,
    room: int = 3,
    patience_rate: float = 0.5,
) -> None:
    server = sim.resource("server")
    # The streams have the names of the event graph's delays, and so give the same draws.
    gap = sim.sampler("gap", actors.Exponential(rate=arrival_rate))
    service = sim.sampler("service", actors.Exponential(rate=service_rate))
    patience = sim.sampler("patience", actors.Exponential(rate=patience_rate))
    fates = {"blocked": "turn_away", "gave_up": "give_up", "served": "finish"}

    async def visit() -> str:
        busy = server.in_use > 0
        if busy and server.waiting >= room:
            return "blocked"
        claim = server.acquire()
        try:
            async with sim.within(patience() if busy else None):
                await claim
        except TimeoutError:
            return "gave_up"
        sim.emit("serve")
        await sim.sleep(service())
        claim.release()
        return "served"

    async def customer() -> None:
        sim.emit("arrive")
        fate = await visit()
        sim.emit(fates[fate])
        for name in fates:
            sim.tally(name).add(name == fate)

    async def door() -> None:
        while True:
            await sim.sleep(gap())
            sim.spawn(customer())

    sim.spawn(door())
    exact = mmck(arrival_rate, service_rate, 1, room + 1, patience_rate=patience_rate)
    sim.expect("blocked", exact.blocking_probability)
    sim.expect("gave_up", exact.abandonment_probability)
    sim.expect("served", exact.throughput / arrival_rate)
    sim.expect("server.utilization", exact.utilization)


if __name__ == "__main__":
    print(actors.run(patience_queue, seed=1))
