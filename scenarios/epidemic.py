"""One SIR epidemic three times on one clock: as agents, as stocks and flows, and as equations.

Each is held to the final-size relation. The agents are finitely many, so their mean has an exact form of its own,
which tends to that relation as the town grows.
"""

import numpy as np

import actors
from actors.analytic.epidemics import final_size, final_size_distribution, susceptible_left
from actors.models.dynamics import Flow, State


class Person(actors.Agent):
    """Sleeps until infected, and then meets others at random until recovered."""

    def __init__(self, sim: actors.Simulation, contacts: float, recovery: float) -> None:
        self.gap = sim.sampler("contact", actors.Exponential(rate=contacts))
        self.illness = sim.sampler("illness", actors.Exponential(rate=recovery))

    async def run(self) -> None:
        if self.state == "susceptible":
            await self.receive()
            self.state = "infected"
        left = self.illness()
        while (gap := self.gap()) < left:
            await self.sim.sleep(gap)
            left -= gap
            self.contact().send("germ")
        await self.sim.sleep(left)
        self.state = "recovered"


def rates(t: float, x: State) -> list[float]:
    infection, healing = x.contacts * x.susceptible * x.infected / x.people, x.recovery * x.infected
    return [-infection, infection - healing, healing]


@actors.model(replications=10, time_unit="days")
def epidemic(
    sim: actors.Simulation, people: int = 1000, infected: int = 10, contacts: float = 0.5, recovery: float = 0.25
) -> None:
    start = {"susceptible": people - infected, "infected": infected, "recovered": 0}
    parameters = {"contacts": contacts, "recovery": recovery, "people": people}
    flows = {
        "infection": Flow(source="susceptible", target="infected", rate="contacts * susceptible * infected / people"),
        "healing": Flow(source="infected", target="recovered", rate="recovery * infected"),
    }
    actors.Population(sim, "agents", lambda: Person(sim, contacts, recovery), people, list(start), start)
    step = 0.05 / max(contacts, recovery)
    stocks = actors.StocksAndFlows(sim, "stocks", start, flows, parameters, step=step)
    equations = actors.Equations(sim, "equations", start, rates, parameters)
    # The run goes on while an agent is ill, or an actor waits for the other two epidemics to die down.
    sim.spawn(sim.gather(stocks.falls_to("infected", 1e-4), equations.falls_to("infected", 1e-4)))

    r0, susceptible = contacts / recovery, people - infected
    for form in (stocks, equations):
        form.expect("susceptible", lambda t, x: susceptible_left(x.recovered, r0, susceptible, people))
    size = final_size(r0, susceptible, infected)
    sim.expect("stocks.recovered.final", infected + size, tolerance=0.005 * people)  # a fixed step is not exact
    sim.expect("equations.recovered.final", infected + size, tolerance=0.01)
    if people <= 5000:  # the exact law takes people² steps
        size = float(np.arange(susceptible + 1) @ final_size_distribution(r0, susceptible, infected))
    sim.expect("agents.recovered.final", infected + size)


if __name__ == "__main__":
    print(actors.run(epidemic, seed=1))
