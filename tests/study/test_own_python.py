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


WAITS: list[float] = []
STATS = {"served": 0}
TOTAL = 0.0


class Customer:
    served = 0


def keeps_a_list(sim):
    WAITS.append(1.0)


def counts_in_a_dictionary(sim):
    STATS["served"] += 1


def counts_in_a_global(sim):
    global TOTAL
    TOTAL += 0.5


def counts_in_a_class(sim):
    Customer.served += 1


def drains_a_default(sim, jobs=[3, 2, 1]):  # noqa: B006
    jobs.clear()


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (keeps_a_list, "WAITS"),
        (counts_in_a_dictionary, "STATS['served']"),
        (counts_in_a_global, "TOTAL"),
        (counts_in_a_class, "Customer.served"),
        (drains_a_default, "jobs"),
    ],
)
def test_state_that_outlives_a_replication_is_named(function, name):
    result = actors.run(actors.model(function), replications=3, workers=1)
    assert f"what the last one left in {name}." in result.notes[0]


def test_cache_and_cleared_list_are_not_named():
    cache, seen, table = {}, [], {"rates": [1, 2]}

    @actors.model
    def tidy(sim):
        seen.clear()
        seen.extend(range(1 + sim.replication % 2))
        sim.record("x", cache.setdefault("rate", table["rates"][0]))

    assert not any("last one left" in note for note in actors.run(tidy, replications=4, workers=1).notes)


@pytest.mark.parametrize("timing", [{"until": 50}, {"until": 100, "warmup": 10}, {"until": 100, "warmup": "auto"}])
def test_model_that_runs_itself_past_its_warmup_or_end_is_refused(timing):
    with pytest.raises(actors.InputError, match="runs the simulation itself to time 100"):
        actors.run(actors.model(**timing)(lambda sim: sim.run(100)), replications=2, workers=1)


def test_constant_does_not_lead_the_answer():
    @actors.model
    def priced(sim):
        sim.record("price", 3)
        sim.record("demand", sim.sampler("demand", actors.Uniform(0, 1))())

    assert actors.run(priced, replications=3, workers=1).summary[0].startswith("The mean of demand")


def test_flag_recorded_only_when_raised_is_noted():
    flagged = actors.model(lambda sim: sim.record("accident", 1) if sim.replication % 2 else None)
    assert actors.run(flagged, replications=4, workers=1).notes[0].startswith("accident has no value in some")


SEED = 42


@pytest.mark.parametrize(
    ("draw", "told"),
    [
        (lambda sim: random.seed(SEED) or random.random(), "a fixed seed"),
        (lambda sim: np.random.default_rng(seed=7).random(), "a fixed seed"),
        (lambda sim: random.Random(7).random(), "a fixed seed"),
        (lambda sim: np.random.default_rng().random(), "without a seed"),
        (lambda sim: np.random.default_rng([sim.seed, sim.replication]).random(), None),
        (lambda sim: max(sim.seed, SEED) + abs(sim.seed), None),
    ],
)
def test_seeding_beside_a_sampler_is_pointed_out(draw, told):
    half_ported = actors.model(lambda sim: sim.record("x", draw(sim) + sim.sampler("u", actors.Uniform(0, 1))()))
    notes = actors.run(half_ported, replications=2, seed=1, workers=1).notes
    assert [told in note and note.startswith("test_own_python.py, line") for note in notes] == [True] * bool(told)
