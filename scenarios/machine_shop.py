"""Machines that wear out in mid-part and queue for a repairer, held against the machine-repair formula."""

import actors
from actors.analytic import machine_repair


@actors.model(until=2_500, warmup=300, replications=20, time_unit="hour")
def machine_shop(
    sim: actors.Simulation,
    machines: int = 5,
    repairers: int = 1,
    time_to_failure: float = 20.0,
    repair_time: float = 3.0,
    work_per_part: float = 2.0,
) -> None:
    crew = sim.resource("repairers", capacity=repairers)
    part_time = sim.tally("part_time")  # from start to finish, breakdowns included
    # The formula needs exponential repairs, but holds for any law of wear.
    wear, repair = actors.Erlang(k=3, mean=time_to_failure), actors.Exponential(mean=repair_time)
    theory = machine_repair(machines, 1 / time_to_failure, 1 / repair_time, repairers)

    async def operator(name: str) -> None:
        machine = sim.resources[name]
        work = sim.sampler(f"{name}.work", actors.Uniform(0.5 * work_per_part, 1.5 * work_per_part))
        while True:
            start = sim.now
            async with machine.acquire():
                await sim.sleep(work())  # stands still while the machine is down
            part_time.add(sim.now - start)

    for number in range(1, machines + 1):
        name = f"machine{number}"
        sim.resource(name).breakdowns(wear, repair, clock="busy", crew=crew)
        sim.spawn(operator(name), f"operator{number}")

    sim.expect("part_time", work_per_part / theory.availability)
    sim.expect("machine1.availability", theory.availability)
    sim.expect("repairers.wait", theory.mean_wait)
    sim.expect("repairers.utilization", theory.utilization)


if __name__ == "__main__":
    print(actors.run(machine_shop, seed=1))
