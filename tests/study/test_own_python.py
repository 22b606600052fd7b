"""What a SimPy user's habits and slips do to a run."""

import random
from random import expovariate

import numpy as np
import pytest
from scipy import stats

import actors

RNG = np.random.default_rng(1)
LEGACY = np.random.RandomState(1)
OWN = random.Random(1)
DRAWS = {
    "module": lambda: random.expovariate(1),
    "imported function": lambda: expovariate(1),
    "instance": lambda: OWN.expovariate(1),
    "numpy": lambda: np.random.exponential(),  # noqa: NPY002
    "numpy generator": lambda: RNG.exponential(),
    "numpy state": lambda: LEGACY.exponential(),
    "scipy": lambda: stats.expon.rvs(),
}


def drawing(draw):
    @actors.model
    def one_draw(sim):
        sim.record("x", draw())
        sim.expect("x", 1)

    return one_draw


@pytest.mark.parametrize("name", DRAWS)
def test_own_generator_follows_the_seed_and_the_replication(name):
    model = drawing(DRAWS[name])
    first, again, other = (actors.run(model, replications=200, seed=seed, workers=1) for seed in (1, 1, 2))
    first.assert_valid()
    assert first.to_json() == again.to_json()
    assert len({*first.samples["x"], *other.samples["x"]}) == 400
    assert first.replay(7).metrics["x"] == first.samples["x"][7]


def test_workers_do_not_repeat_each_others_draws():
    model = drawing(lambda: (RNG.exponential() + random.expovariate(1) + expovariate(1)) / 3)
    one, two = (actors.run(model, replications=200, seed=1, workers=workers) for workers in (1, 2))
    assert two.samples["x"].nunique() == 200
    assert one.to_json() == two.to_json()


def test_run_leaves_the_generators_as_they_were():
    before = random.getstate(), RNG.bit_generator.state
    actors.run(drawing(lambda: random.random() + RNG.random()), replications=5, workers=1)
    assert (random.getstate(), RNG.bit_generator.state) == before


def test_model_that_seeds_itself_is_told_so():
    result = actors.run(drawing(lambda: random.seed(42) or random.random()), replications=5, workers=1)
    assert "sets a seed of its own" in result.notes[0]


def test_actor_in_a_built_in_kind_is_seeded_too():
    async def lorry(sim):
        async with sim.resources["crane"].acquire():
            await sim.sleep(random.uniform(2, 3))

    operations = {"rig": {"duration": 1}, "lift": {"duration": 1, "after": ["rig"], "needs": {"crane": 1}}}
    model = actors.ProcessNetwork(resources={"crane": 1}, operations=operations).with_actors(lorry)
    first, again = (actors.run(model, replications=5, seed=1).samples["duration"] for _ in range(2))
    assert first.nunique() == 5
    assert first.tolist() == again.tolist()


async def errand(sim):
    await sim.sleep(1)


def forgetful(slip):
    @actors.model
    async def shop(sim):
        desk = sim.resource("desk")
        await sim.sleep(1)
        if slip == "sleep":
            sim.sleep(1)
        elif slip == "claim":
            desk.acquire()
        else:
            errand(sim)

    return shop


@pytest.mark.filterwarnings("ignore:.*never awaited")
@pytest.mark.parametrize("slip", ["sleep", "claim", "own coroutine"])
def test_forgotten_await_gives_no_numbers(slip):
    for _ in range(2):  # Python itself warns once for each line
        with pytest.raises(actors.ModelError, match=r"test_own_python.py, line \d+: .* never awaited"):
            actors.run(forgetful(slip), replications=2)


def test_actor_that_is_never_spawned_gives_no_numbers():
    @actors.model
    def shop(sim):
        errand(sim)

    with pytest.raises(actors.ModelError, match=r"'errand' was never awaited.*sim.spawn"):
        actors.run(shop, replications=2)


async def test_forgotten_await_is_found_on_the_callers_loop():
    with pytest.raises(actors.ModelError, match="never awaited"):
        await actors.run_async(forgetful("sleep"), replications=2)


@pytest.mark.filterwarnings("ignore:.*never awaited")
def test_coroutines_left_over_at_the_end_are_no_slip():
    @actors.model(until=1.5)
    async def shop(sim):
        for each in [errand(sim) for _ in range(5)]:
            await each
            sim.tally("done").add(1)

    assert actors.run(shop, replications=2).metrics["done"].mean == 1
