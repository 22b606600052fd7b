import asyncio
import os
import time

import pytest

import actors
from actors.study.whatif import BudgetExhausted, open_study
from tests.study.test_execution import gone
from tests.study.toy import Toy
from tests.study.whatif.builders import shop, study_of

QUICK = {"replications": 20, "seed": 1, "workers": 1}


@actors.model
def slow(sim, seconds=0.0, folder=None):
    """Takes its time, and leaves its process id in `folder`."""
    if folder:
        (folder / str(os.getpid())).touch()
    time.sleep(seconds)
    sim.record("process", os.getpid())


async def test_a_candidate_comes_back_as_the_run_of_its_model_with_its_checks():
    async with open_study(shop, **QUICK) as study:
        result = await study.evaluate({"base": 3})
    assert result.metrics == actors.run(shop(base=3), **QUICK).metrics
    assert result.check("time").expected == 3
    assert [(each.changes, each.checks) for each in study.history] == [({"base": 3}, result.checks)]


async def test_candidates_share_their_random_numbers():
    async with open_study(shop, **QUICK) as study:
        one, other = await asyncio.gather(study.evaluate({"base": 3}), study.evaluate({"base": 1}))
    assert study.difference(one, other, "time") == pytest.approx((2, 2, 2))


async def test_the_budget_goes_to_the_candidates_that_were_asked_for_first():
    async with open_study(shop, budget=3, **QUICK) as study:
        answers = await asyncio.gather(*(study.evaluate({"base": base}) for base in range(5)), return_exceptions=True)
        assert [isinstance(answer, BudgetExhausted) for answer in answers] == [False] * 3 + [True] * 2
        assert study.remaining == 0


async def test_a_repeated_or_refused_candidate_costs_nothing():
    async with open_study(shop, budget=2, **QUICK) as study:
        first, second = await asyncio.gather(study.evaluate({"base": 1}), study.evaluate({"base": 1}))
        assert first is second is await study.evaluate({"base": 1})
        with pytest.raises(actors.InputError, match="did you mean 'base'"):
            await study.evaluate({"bse": 1})
        assert study.remaining == 1


async def test_a_candidate_that_raises_is_named_and_leaves_the_study_open():
    async with open_study(shop, budget=2, **QUICK) as study:
        with pytest.raises(actors.ModelError, match=r"breaks_at.*seed 1, replication 3"):
            await study.evaluate({"breaks_at": 3})
        assert study.remaining == 1
        assert (await study.evaluate({})).valid


async def test_a_cancelled_candidate_is_refunded_unless_somebody_still_waits_for_it():
    async with open_study(slow, budget=5, **QUICK) as study:
        one, other = (asyncio.create_task(study.evaluate({"seconds": 0.01})) for _ in range(2))
        while study.remaining == 5:
            await asyncio.sleep(0.001)
        one.cancel()
        assert (await other).replications == 20
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(study.evaluate({"seconds": 0.01}, replications=100_000), 0.1)
        assert study.remaining == 4


async def test_candidates_run_at_once_in_workers_while_the_loop_goes_on_and_end_when_cancelled(tmp_path):
    async with open_study(slow, budget=3, replications=1, workers=2) as study:
        tasks = [asyncio.create_task(study.evaluate({"seconds": 600 + k, "folder": tmp_path})) for k in range(2)]
        async with asyncio.timeout(60):
            while len(list(tmp_path.iterdir())) < 2:
                await asyncio.sleep(0.01)
        study.cancel()
        await asyncio.wait(tasks)
        assert all(task.cancelled() for task in tasks)
        assert study.remaining == 3
        assert await asyncio.to_thread(gone, [int(path.name) for path in tmp_path.iterdir()])
        worker = int((await study.evaluate({})).metrics["process"].mean)
    assert worker != os.getpid()
    assert gone([worker])


async def test_a_study_lends_its_conditions():
    conditions = {"calm": {"price": 1}, "dear": {"price": 7}}
    async with open_study(study_of({"a": {}}, conditions=conditions, replications=3), workers=1) as study:
        result = await study.evaluate({"base": 2}, condition="dear")
        assert (result.metrics["cost"].mean, result.replications) == (7, 3)
        with pytest.raises(actors.InputError, match="which condition"):
            await study.evaluate({})


async def test_a_candidate_sees_its_own_rare_failures():
    async with open_study(Toy(risk=1e-8), replications=4000, seed=1, workers=1, sampling="rare") as study:
        safe, risky = await asyncio.gather(study.evaluate({}), study.evaluate({"risk": 1e-5}))
    gap, low, high = study.difference(risky, safe, "accident")
    assert abs(gap - (1e-5 - 1e-8)) < high - low < 2e-6


async def test_a_store_answers_for_a_candidate_of_an_earlier_study(tmp_path, monkeypatch):
    async def evaluated():
        async with open_study(Toy(), replications=5, workers=1, store=tmp_path / "s.db") as study:
            return (await study.evaluate({"risk": 0.5})).to_json()

    first = await evaluated()
    monkeypatch.setattr(Toy, "replicate", None)
    assert await evaluated() == first


async def test_a_study_that_is_not_open_says_how_to_open_it():
    with pytest.raises(actors.InputError, match="async with"):
        await open_study(shop).evaluate({})


@pytest.mark.parametrize("budget", [0, -1, 2.5, True, "3"])
def test_an_impossible_budget_is_refused(budget):
    with pytest.raises(actors.InputError, match="budget"):
        open_study(shop, budget=budget)


def test_a_controller_can_await_outside_work_and_stay_repeatable():
    async def adviser(queue):
        await asyncio.sleep(0.001)
        return 1 + int(queue)

    @actors.model
    def counter(sim, advised=False):
        desk = sim.resource("desk")

        async def customer():
            async with desk.acquire():
                await sim.sleep(10)

        async def controller():
            queue = await sim.level("desk.queue").rises_to(2)
            desk.set_capacity(await sim.external(adviser(queue)))

        for _ in range(3):
            sim.spawn(customer())
        if advised:
            sim.spawn(controller())

    study = actors.Study(scenario=counter, grid={"advised": [False, True]}, objectives={"desk.wait": "min"})
    ranking = actors.compare(study, replications=2, workers=1).tables["ranking"]
    assert ranking.set_index("variant")["desk.wait"].to_dict() == {"advised=true": 0, "advised=false": 10}
