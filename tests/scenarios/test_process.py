import math

from pytest import approx

import actors


def test_batch_plant_has_its_stated_shape_and_passes_every_check(scenarios):
    plant = actors.load(scenarios / "batch_plant.yaml")
    result = actors.run(plant, replications=20_000, seed=1, workers=1)
    result.assert_valid(conclusive=True)
    assert (len(result.tables["operations"]), len(result.tables["events"])) == (30, 15)
    assert sum(branch.on_accident is not None for event in plant.events.values() for branch in event.branches) == 4
    risks = (0.05 * 0.15, 0.04 * 0.1, 0.08 * 0.12, 0.1 * 0.06, 0.04 * 0.08)
    assert result.check("accident probability").expected == approx(1 - math.prod(1 - risk for risk in risks))


def test_small_processes_have_the_values_that_their_comments_state(scenarios):
    heating, five = (actors.load(scenarios / f"{name}.yaml") for name in ("heating", "five_operations"))
    exact = actors.analyze(heating).metrics
    assert [exact[name].mean for name in ("duration", "cost", "accident")] == approx([8.3, 194, 0.05])
    assert actors.analyze(five).metrics["duration"].mean == approx(83 / 24)
    for model in (heating, five):
        actors.run(model, seed=1, workers=1).assert_valid(conclusive=True)


def test_lorries_delay_the_assembly_whose_crane_they_share(scenarios):
    shared = actors.load(scenarios / "shared_crane.py")
    alone = actors.ProcessNetwork(operations=shared.operations, resources=shared.resources)
    with_lorries, without = (actors.run(each, replications=30, seed=1, workers=1) for each in (shared, alone))
    with_lorries.assert_valid()
    assert with_lorries.metrics["duration"].mean > without.metrics["duration"].mean
    assert with_lorries.metrics["lorry turnaround"].mean > 0.75


def test_one_in_a_million_is_found_to_five_percent(scenarios):
    result = actors.run(actors.load(scenarios / "one_in_a_million.yaml"), seed=1, workers=1)
    result.assert_valid()
    check, (low, high) = result.check("accident probability"), result.metrics["accident"].ci
    assert (check.verdict, check.expected) == ("pass", approx(1 - (1 - 4e-7) * (1 - 5e-7) * (1 - 1e-7)))
    assert (high - low) / 2 < 0.05e-6
