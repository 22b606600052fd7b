import asyncio
import math

import pytest

import actors
from actors import InputError, ModelError
from actors.analytic import mmc


@actors.model(until=3000, warmup=200)
def queue(sim, arrival_rate=0.5, slowness=1.0, backlog=0):
    desk = sim.resource("desk")
    gap = sim.sampler("arrivals", actors.Exponential(rate=arrival_rate))
    service = sim.sampler("service", actors.Exponential(mean=slowness))

    async def customer():
        async with desk.acquire():
            await sim.sleep(service())

    async def door():
        while True:
            await sim.sleep(gap())
            sim.spawn(customer())

    for _ in range(backlog):
        sim.spawn(customer())
    sim.spawn(door())
    sim.expect("desk.wait", mmc(arrival_rate, 1, 1).mean_wait)
    sim.expect("desk.utilization", min(arrival_rate, 1))


def run(model, replications=20, **options):
    return actors.run(model, replications=replications, seed=1, workers=1, **options)


def test_queue_agrees_with_theory_and_slow_service_does_not():
    run(queue, 40).assert_valid(conclusive=True)
    # The fault moves the utilisation by 0.025, which is 13 standard errors of 100 replications.
    assert run(queue(slowness=1.05), 100).check("desk.utilization").verdict == "fail"


@pytest.mark.parametrize("replications", [1, 6])
@pytest.mark.parametrize("warmup", [200, "auto"])
def test_overloaded_queue_gets_no_steady_state_figure(replications, warmup):
    result = run(queue(slowness=2.6, warmup=warmup), replications)
    assert math.isnan(result.metrics["desk.wait"].mean)
    assert math.isnan(result.metrics["desk.queue"].mean)
    assert "never settles" in result.notes[0]


def test_overloaded_queue_without_warmup_keeps_its_figures_with_a_warning():
    result = run(queue(slowness=2.6, warmup=None), 5)
    assert result.metrics["desk.wait"].mean > 100
    assert "never settles" in result.notes[0]


def test_automatic_warmup_outlasts_a_starting_backlog():
    # 300 customers drain at the rate 1 − 0.5, in about 600.
    result = run(queue(backlog=300, warmup="auto"))
    assert result.metrics["warmup"].mean > 500
    assert result.valid
    assert not run(queue(backlog=300, warmup=0)).valid


def test_one_long_run_gets_its_interval_from_batch_means():
    result = run(queue(until=40_000), 1)
    low, high = result.metrics["desk.utilization"].ci
    # The busy share of M/M/1 over a time T has the variance 2λ/(μ²T).
    assert (high - low) / 2 == pytest.approx(2.09 * math.sqrt(1 / 39_800), rel=0.5)
    assert result.check("desk.utilization").verdict == "pass"


def test_model_without_chance_is_held_exactly():
    @actors.model
    async def walk(sim, expected):
        sim.expect("end", expected)
        await sim.sleep(4)
        sim.record("end", sim.now)

    assert [run(walk(expected=value), 2).valid for value in (4, 4.001)] == [True, False]
    assert actors.analyze(walk(expected=4)).metrics["end"].mean == 4
    with pytest.raises(InputError, match="needs a value for expected"):
        run(walk)


def test_expectation_may_depend_on_the_replications_draws():
    @actors.model
    def counts(sim, bias=0):
        rate = sim.sampler("rate", actors.Uniform(0, 1000))()
        sim.record("x", rate + bias + sim.sampler("noise", actors.Normal(0, 1))())
        sim.expect("x", rate)

    assert [run(counts(bias=bias), 200).valid for bias in (0, 1)] == [True, False]


def test_simpy_program_that_runs_itself_is_a_model():
    @actors.model
    def clock(env):
        def tick():
            while True:
                yield env.timeout(1)
                env.record("last", env.now)

        env.process(tick())
        env.run(until=5)

    assert run(clock, 1).metrics["last"].mean == 4


@pytest.mark.parametrize("style", ["setup", "actor", "generator"])
def test_exception_names_the_seed_and_the_replication(style):
    def generator(sim):
        yield sim.timeout(1)
        raise KeyError("lost")

    async def actor(sim):
        raise KeyError("lost")

    with pytest.raises(ModelError, match="seed 1, replication 0") as caught:
        run(actors.model({"setup": lambda sim: {}["lost"], "actor": actor, "generator": generator}[style]))
    assert isinstance(caught.value.__cause__, KeyError)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: queue(arival_rate=1), "did you mean 'arrival_rate'"),
        (lambda: queue(arrival_rate="fast"), "expected a number"),
        (lambda: queue(until=100), "below until"),
        (lambda: actors.model(untill=5), "did you mean 'until'"),
        (lambda: run(actors.model(lambda sim: (sim.record("wait", 1), sim.expect("wiat", 1)))), "did you mean 'wait'"),
        (lambda: run(lambda sim: None), "decorate"),
    ],
)
def test_mistake_names_its_mend(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


async def test_external_work_runs_on_the_callers_loop():
    answers = asyncio.Queue()

    @actors.model
    async def asking(sim):
        sim.record("answer", await sim.external(answers.get()))

    asyncio.get_running_loop().call_later(0.05, answers.put_nowait, 42)
    assert (await actors.run_async(asking, replications=1)).metrics["answer"].mean == 42


async def test_external_work_needs_no_care_inside_a_notebook():
    @actors.model
    async def asking(sim):
        sim.record("answer", await sim.external(asyncio.sleep(0, 42)))

    assert run(asking, 1).metrics["answer"].mean == 42
