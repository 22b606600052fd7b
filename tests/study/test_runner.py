import asyncio
import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import actors
from actors import InputError, Result
from tests.study.toy import Toy


def run(model=None, **options):
    return actors.run(model or Toy(), **{"seed": 1, "workers": 1, "replications": 400} | options)


def test_same_seed_gives_the_same_bytes_on_any_workers():
    with ThreadPoolExecutor(3) as threads:
        assert run().to_json() == run(workers=2).to_json() == run(workers=None, executor=threads).to_json()
    assert run().to_json() != run(seed=2).to_json()


@pytest.mark.parametrize("sampling", ["plain", "antithetic", "lhs", "sobol", "strata", "rare"])
def test_engines_give_the_same_numbers_under_every_design(sampling):
    on_actors, compiled = (run(engine=engine, sampling=sampling) for engine in ("actors", "compiled"))
    np.testing.assert_allclose(on_actors.samples, compiled.samples, rtol=1e-12)
    np.testing.assert_allclose(on_actors.tables["tasks"]["mean"], compiled.tables["tasks"]["mean"], rtol=1e-12)
    assert compiled.check("engines agree").verdict == "pass"
    compiled.assert_valid()


def test_compiled_engine_that_differs_is_caught(monkeypatch):
    right = Toy.simulate_compiled

    def wrong(self, draws):
        block = right(self, draws)
        return replace(block, samples={**block.samples, "duration": np.minimum(block.samples["duration"], 9)})

    monkeypatch.setattr(Toy, "simulate_compiled", wrong)
    check = run(engine="compiled").check("engines agree")
    assert (check.verdict, check.observed) == ("fail", 9)


def test_auto_compiles_only_long_runs_without_users_python():
    assert [run(replications=count).engine for count in (100, 5000)] == ["actors", "compiled"]
    assert run(Toy().with_actors(print), replications=5000).engine == "actors"


def test_a_replication_can_be_replayed_alone():
    result = run(engine="compiled", sampling="lhs")
    assert result.replay(5).metrics["duration"] == result.samples["duration"][5]


def test_seed_is_drawn_and_reported():
    drawn = run(seed=None)
    assert run(seed=drawn.seed).to_json() == drawn.to_json()


def test_failed_check_names_its_replication():
    result = run(Toy(first={"exponential": {"mean": 20}}))
    first = next(i for i in range(400) if result.replay(i).metrics["_first"] >= 40)
    with pytest.raises(AssertionError, match=f"below 40.*replication {first}: it came to"):
        result.assert_valid()


def test_precision_stops_near_the_count_that_theory_gives():
    result = run(replications=None, precision="1%")
    mean, (low, high) = result.metrics["duration"].mean, result.metrics["duration"].ci
    assert (high - low) / 2 <= 0.01 * mean
    assert 0.9 < result.replications / (1.96**2 * (4 + 1 / 3) / 0.03**2) < 1.4
    assert not result.notes


def test_precision_out_of_reach_stops_at_the_cap_and_says_so():
    result = run(Toy(risk=1e-9), replications=3000, precision={"accident": 0.05})
    assert result.replications == 3000
    assert "not reached by the cap of 3,000" in result.notes[0]
    assert result.metrics["accident"].ci[1] > 1e-9


def test_rare_sampling_finds_one_in_a_million():
    result = run(Toy(risk=1e-6), replications=None, sampling="rare", precision="accident=5%")
    assert result.metrics["accident"].mean == pytest.approx(1e-6, rel=0.1)
    assert result.replications < 20_000
    assert result.check("accident probability").verdict == "pass"


def test_control_leaves_only_the_variance_of_the_other_task():
    low, high = run(replications=4000, controls=True).metrics["duration"].ci
    assert (high - low) / 2 == pytest.approx(1.96 * math.sqrt(1 / 3 / 4000), rel=0.05)


def test_store_spares_the_work_and_gives_the_same_result(tmp_path, monkeypatch):
    first = run(seed=None, store=tmp_path / "s.sqlite")
    monkeypatch.setattr(Toy, "replicate", None)
    assert run(seed=None, store=tmp_path / "s.sqlite").to_json() == first.to_json()


def test_json_has_the_stated_shape_and_reads_back():
    result = run(replications=1)
    content = json.loads(result.to_json())
    assert list(content["metrics"]["duration"]) == ["mean", "sd", "ci", "min", "max", "p50", "p80", "p95"]
    assert list(content["checks"][0]) == ["name", "kind", "expected", "observed", "verdict", "detail"]
    assert (content["format"], content["metrics"]["duration"]["sd"]) == (1, None)
    assert Result.from_json(result.to_json()).to_json() == result.to_json()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"replications": 0}, "1 or more"),
        ({"replications": 10**12}, "limit"),
        ({"seed": -1}, "seed"),
        ({"engine": "compield"}, "did you mean 'compiled'"),
        ({"sampling": "sobel"}, "did you mean 'sobol'"),
        ({"precision": "5"}, "such as 1%"),
        ({"precision": "durration=5%"}, "did you mean 'duration'"),
        ({"model": "plant.yaml"}, "actors.load"),
        ({"model": Toy(risk=0), "sampling": "rare"}, "has none"),
    ],
)
def test_bad_option_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        run(**options)


async def test_run_works_inside_a_running_loop_and_equals_run_async():
    assert run().to_json() == (await actors.run_async(Toy(), seed=1, workers=1, replications=400)).to_json()


async def test_cancelled_run_async_stops_the_work():
    done = []
    options = {"workers": 1, "engine": "actors", "replications": 10**7, "progress": lambda count, _: done.append(count)}
    task = asyncio.create_task(actors.run_async(Toy(), **options))
    while not done:
        await asyncio.sleep(0.01)
    task.cancel()
    await asyncio.wait([task])
    await asyncio.get_running_loop().shutdown_default_executor()
    assert done[-1] < 10**6
