"""A process built in Python, and an actor of your own that competes for its crane: lorries that come to be unloaded."""

import actors
from actors.models.process import Operation

assembly = actors.ProcessNetwork(
    name="Vessel assembly",
    time_unit="hour",
    resources={"crane": 1, "fitters": 3},
    operations={
        "set base": Operation(duration=actors.Triangular(1, 1.5, 3), needs={"crane": 1, "fitters": 2}),
        "prepare shell": Operation(duration=actors.Triangular(2, 3, 5), needs={"fitters": 1}),
        "lift shell": Operation(after=["set base", "prepare shell"], duration=2, needs={"crane": 1, "fitters": 3}),
        "weld": Operation(after=["lift shell"], duration=actors.Triangular(3, 4, 7), needs={"fitters": 2}),
        "fit agitator": Operation(after=["lift shell"], duration=2, needs={"crane": 1, "fitters": 1}),
        "lift cover": Operation(after=["weld", "fit agitator"], duration=1, needs={"crane": 1, "fitters": 2}),
    },
)


async def yard(sim: actors.Simulation) -> None:
    crane = sim.resources["crane"]
    gap = sim.sampler("lorries", actors.Exponential(mean=2))
    unloading = sim.sampler("unloading", actors.Uniform(0.5, 1))
    turnaround = sim.tally("lorry turnaround")

    async def lorry(hours: float) -> None:
        arrived = sim.now
        async with crane.acquire():
            await sim.sleep(hours)
        turnaround.add(sim.now - arrived)

    while True:
        await sim.sleep(gap())
        sim.spawn(lorry(unloading()))


model = assembly.with_actors(yard)

if __name__ == "__main__":
    shared = actors.run(model, seed=1)
    # The same seed gives the operations the same times, so the difference is the lorries' doing.
    alone = actors.run(assembly, seed=1, replications=shared.replications)
    print(shared)
    print(
        f"\nThe lorries delay the assembly by {shared.metrics['duration'].mean - alone.metrics['duration'].mean:.2f} h."
    )
