import math
from collections import Counter

import networkx as nx
import pytest

import actors
from actors import Agent, InputError, ModelError, Population
from tests.models.dynamics.builders import time_of

STATES = ["calm", "told"]


@pytest.fixture
def sim():
    return actors.Simulation(seed=1)


def first_told(node):
    return "told" if node == 0 else "calm"


class Copier(Agent):
    def step(self):
        if any(other.state == "told" for other in self.neighbours):
            self.state = "told"


class Postman(Agent):
    def step(self):
        if self.messages:
            self.state = "told"
        if self.state == "told":
            for other in self.neighbours:
                other.send("news")


class Gossip(Agent):
    async def run(self):
        if self.state == "calm":
            await self.receive()
            self.state = "told"
        await self.sim.sleep(1)
        for other in self.neighbours:
            other.send("news")


@pytest.mark.parametrize(("agent", "tick", "time"), [(Copier, 1, 5), (Postman, 1, 10), (Gossip, None, 5)])
def test_news_moves_along_a_path_one_link_at_a_time(sim, agent, tick, time):
    town = Population(sim, "town", agent, nx.path_graph(6), STATES, first_told, tick=tick)
    assert time_of(sim, town.level("told").rises_to(6)) == time
    assert sim.audit()[0].holds


def test_counts_give_the_same_metrics_as_the_variables_of_equations(sim):
    Population(sim, "town", Gossip, nx.path_graph(6), STATES, first_told)
    sim.run(1.5)
    sim.reset_monitors()
    sim.run(3.5)
    assert [sim.metrics()[f"town.told.{figure}"] for figure in ("min", "mean", "max", "final")] == [2, 3, 4, 4]
    assert sim.totals()["town.told.mean"] == (6, 2)


def test_a_directed_graph_carries_messages_one_way(sim):
    town = Population(sim, "town", Gossip, {"a": [0], 0: ["b"], "b": []}, STATES, first_told)
    sim.run()
    assert [town[node].state for node in ("a", 0, "b")] == ["calm", "told", "told"]


def test_a_glider_moves_because_all_cells_step_at_once(sim):
    class Cell(Agent):
        def step(self):
            alive = sum(other.state == "alive" for other in self.neighbours)
            self.state = "alive" if alive == 3 or (alive == 2 and self.state == "alive") else "dead"

    glider = {(1, 0), (2, 1), (0, 2), (1, 2), (2, 2)}
    torus = nx.strong_product(nx.cycle_graph(7), nx.cycle_graph(7))
    life = Population(
        sim, "life", Cell, torus, ["dead", "alive"], lambda at: "alive" if at in glider else "dead", tick=1
    )
    sim.run(4.5)
    assert {cell.node for cell in life if cell.state == "alive"} == {(x + 1, y + 1) for x, y in glider}


def test_a_contact_is_any_other_agent_alike(sim):
    town = Population(sim, "town", Gossip, 4, STATES)
    counts = Counter(town[1].contact().node for _ in range(3000))
    assert dict(counts) == pytest.approx({0: 1000, 2: 1000, 3: 1000}, abs=4 * math.sqrt(3000 * 2 / 9))
    sim.close()


def test_the_seed_places_the_initial_states():
    def told(seed):
        town = Population(actors.Simulation(seed=seed), "town", Gossip, 100, STATES, {"told": 7})
        town.sim.close()
        return [agent.node for agent in town if agent.state == "told"]

    assert len(told(1)) == 7
    assert told(1) == told(1) != told(2)


def test_a_hundred_thousand_agents_run(sim):
    class Atom(Agent):
        async def run(self):
            await self.sim.sleep(life())
            self.state = "told"

    life = sim.sampler("life", actors.Exponential(mean=1))
    atoms = Population(sim, "atoms", Atom, 100_000, STATES)
    sim.run(math.log(2))
    assert atoms.count("calm") == pytest.approx(50_000, abs=4 * math.sqrt(100_000 / 4))
    sim.close()


@pytest.mark.parametrize("tick", [None, 1])
def test_an_agent_that_fails_is_named_with_the_time(sim, tick):
    class Stepper(Agent):
        def step(self):
            self.state = "tolld" if self.node == 2 else "calm"

    class Runner(Agent):
        async def run(self):
            await self.sim.sleep(1)
            Stepper.step(self)

    Population(sim, "town", Stepper if tick else Runner, 3, STATES, tick=tick)
    with pytest.raises(ModelError, match=r"town\[2\].* at time 1 .*did you mean 'told'"):
        sim.run(2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"members": 0}, "from 1 to 10,000,000 agents"),
        ({"members": 10**9}, "from 1 to 10,000,000 agents"),
        ({"members": 2.5}, "a whole number, a graph or a mapping"),
        ({"members": {1: [2]}}, "the neighbour 2, which is not a member"),
        ({"initial": {"told": 4}}, "places 4 agents, but there are 3"),
        ({"initial": {"tolld": 1}}, "did you mean 'told'"),
        ({"states": "calm"}, "must list different names"),
        ({"agent": Copier}, "give the population a `tick`"),
        ({"agent": Copier, "tick": 0}, "town: a tick of 0 could never move on from time 0"),
        ({"agent": Agent}, "must define"),
    ],
)
def test_misuse_is_refused_with_the_mend(sim, changes, message):
    with pytest.raises(InputError, match=message):
        Population(sim, "town", **{"agent": Gossip, "members": 3, "states": STATES} | changes)
