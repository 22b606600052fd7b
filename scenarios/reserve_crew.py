"""A supervisor calls in a reserve crew when the queue of jobs grows, and sends it home when the queue is gone."""

import numpy as np

import actors


@actors.model(until=2_200, warmup=200, replications=20, time_unit="hour")
def workshop(sim: actors.Simulation, arrival_rate: float = 0.9, call_at: int = 4, travel: float = 1.0) -> None:
    crews = sim.resource("crews", capacity=1)
    queue = sim.level("crews.queue")
    reserve = sim.level("reserve")  # 1 from the call until the crew goes home, so its mean is the share of paid hours
    gap = sim.sampler("arrivals", actors.Exponential(rate=arrival_rate))
    work = sim.sampler("work", actors.Exponential(mean=1))
    journey = sim.sampler("travel", actors.Exponential(mean=travel))

    async def job(hours: float) -> None:
        async with crews.acquire():
            await sim.sleep(hours)

    async def door() -> None:
        while True:
            await sim.sleep(gap())
            sim.spawn(job(work()))  # drawn on arrival, so that a job is the same job under every policy

    async def supervisor() -> None:
        while True:
            await queue.rises_to(call_at)
            reserve.set(1)
            await sim.sleep(journey())
            crews.set_capacity(2)
            await queue.falls_to(0)
            crews.set_capacity(1)  # a job in hand is still finished
            reserve.set(0)

    if call_at < 1:
        raise actors.InputError("call_at is a number of waiting jobs, 1 or more")
    sim.spawn(door())
    sim.spawn(supervisor())
    waiting, paid = markov_chain(arrival_rate, call_at, travel)
    sim.expect("crews.queue", waiting)
    sim.expect("reserve", paid)


def markov_chain(arrival_rate: float, call_at: int, travel: float) -> tuple[float, float]:
    """The mean queue and the reserve's share of time, from the chain on (jobs waiting, crews busy, the reserve)."""

    def settled(waiting: int, busy: int, reserve: str) -> tuple[int, int, str]:
        while waiting and busy < (2 if reserve == "here" else 1):
            waiting, busy = waiting - 1, busy + 1
        if reserve == "here" and not waiting:
            reserve = "home"
        return waiting, busy, "coming" if reserve == "home" and waiting >= call_at else reserve

    states, rates = [(0, 0, "home")], {}
    for here, (waiting, busy, reserve) in enumerate(states):
        moves = [
            (arrival_rate * (waiting < call_at + 60), (waiting + 1, busy, reserve)),
            (busy, (waiting, busy - 1, reserve)),
            ((reserve == "coming") / travel, (waiting, busy, "here")),
        ]
        for rate, state in ((rate, settled(*state)) for rate, state in moves if rate):
            if state not in states:
                states.append(state)
            rates[states.index(state), here] = rate
    balance = np.zeros((len(states), len(states)))
    balance[tuple(zip(*rates, strict=True))] = list(rates.values())
    balance -= np.diag(balance.sum(axis=0))
    balance[0] = 1  # one equation is redundant; in its place, the shares add up to 1
    shares = np.linalg.solve(balance, np.eye(len(states))[0])
    return float(shares @ [state[0] for state in states]), float(shares @ [state[2] != "home" for state in states])


if __name__ == "__main__":
    print(actors.run(workshop, seed=1))
