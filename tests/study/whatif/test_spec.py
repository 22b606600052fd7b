import math

import pytest

import actors
from tests.study.whatif.builders import shop, study_of

LINE = {"resources": {"crew": 1}, "operations": {"heat": {"duration": 4, "needs": {"crew": 1}}}}


def test_a_grid_adds_a_variant_for_every_combination_after_the_named_ones():
    study = study_of({"today": None}, grid={"base": [1, 2.5], "price": range(2)})
    names = ["today", "base=1, price=0", "base=1, price=1", "base=2.5, price=0", "base=2.5, price=1"]
    assert list(study.all_variants) == names
    assert study.cell("base=2.5, price=1").parameters["base"] == 2.5


def test_a_grid_of_several_paths_names_each_by_its_end():
    law = {"duration": {"exponential": {"mean": 1}}}
    grid = {"operations.a.duration.exponential.mean": [2], "operations.b.duration.exponential.mean": [3]}
    line = actors.ProcessNetwork(operations={"a": law, "b": law})
    (name,) = actors.Study(scenario=line, grid={**grid, "operations.a.cost": [4]}).all_variants
    assert name == "a.duration.exponential.mean=2, b.duration.exponential.mean=3, a.cost=4"


def test_a_grid_may_stand_among_the_variants():
    assert list(study_of({"grid": {"base": [1, 2]}}).all_variants) == ["base=1", "base=2"]


@pytest.mark.parametrize(
    "keys",
    [
        {"conditions": {"calm": {}, "worn": {"own": 1}}, "probabilities": {"worn": 0.25, "calm": 0.75}},
        {"conditions": {"calm": {}, "worn": {"own": 1}}, "probabilities": [0.75, 0.25]},
        {"conditions": {"calm": {"probability": 0.75}, "worn": {"own": 1, "probability": 0.25}}},
    ],
)
def test_probabilities_go_by_name_or_in_a_list_or_in_their_conditions(keys):
    study = study_of({"a": {}}, **keys)
    assert (study.chances, study.conditions) == ([0.75, 0.25], {"calm": {}, "worn": {"own": 1}})


def test_a_parameter_called_probability_stays_the_scripts_own():
    coin = actors.model(lambda sim, probability=0.5: None)
    study = actors.Study(scenario=coin, variants={"a": {}}, conditions={"bent": {"probability": 0.9}})
    assert study.cell("a").parameters == {"probability": 0.9}


def test_a_path_that_matches_nothing_is_refused_once_with_the_nearest_path():
    with pytest.raises(actors.InputError) as raised:
        actors.Study(
            scenario=actors.ProcessNetwork(**LINE),
            variants={"today": {}, "more": {"resources.crow": 3}},
            conditions={"new": {}, "worn": {"operation.heat.duraton": 5}},
        )
    messages = {problem.path: problem.message for problem in raised.value.problems}
    assert len(raised.value.problems) == 2
    assert "did you mean 'resources.crew'" in messages["variants", "more", "resources.crow"]
    assert "did you mean 'operations.heat.duration'" in messages["conditions", "worn", "operation.heat.duraton"]


def test_a_whole_part_is_set_before_a_change_within_it():
    study = actors.Study(
        scenario=actors.ProcessNetwork(**LINE),
        variants={"dear": {"operations.heat.cost": 7}},
        conditions={"slow": {"operations.heat": {"duration": 9}}},
    )
    heat = study.cell("dear", "slow").operations["heat"]
    assert (heat.cost.mean, heat.duration.mean) == (7, 9)


def test_a_variant_and_a_condition_that_are_wrong_only_together_are_both_named():
    with pytest.raises(actors.InputError, match="small under heavy"):
        actors.Study(
            scenario=actors.ProcessNetwork(**LINE | {"resources": {"crew": 3}}),
            variants={"small": {"resources.crew": 1}},
            conditions={"heavy": {"operations.heat.needs.crew": 2}},
        )


def test_a_variant_may_not_take_a_seed_of_its_own():
    with pytest.raises(actors.InputError, match="all cells share their seed"):
        actors.Study(scenario=actors.ProcessNetwork(**LINE), variants={"lucky": {"seed": 5}})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"variants": {}}, "nothing to compare"),
        ({"variants": {"a": {"bse": 1}}}, "did you mean 'base'"),
        ({"variants": {"a": {"base": 1}}, "conditions": {"c": {"base": 2}}}, "sets 'base' too"),
        ({"variants": {"a": 3}}, "expected keys and values"),
        ({"grid": {"base": []}}, "must not be empty"),
        ({"grid": {"base": [1, 1]}}, "comes twice"),
        ({"grid": dict.fromkeys(["base", "price", "own"], range(1000))}, "limit of 10,000"),
        ({"conditions": {"c": {}, "d": {}}, "probabilities": {"c": 0.5, "d": 0.6}}, "add up to 1.1"),
        ({"conditions": {"c": {}, "d": {}}, "probabilities": {"c": 1}}, "probability for 'd'"),
        ({"conditions": {"calm": {}}, "probabilities": {"clam": 1}}, "did you mean 'calm'"),
        ({"objectives": {"time": "least"}}, "'min' or 'max'"),
        ({"objectives": {"time": {"goal": "min", "weight": 0}}}, "every weight is 0"),
        ({"objectives": {"time": {"goal": "min", "weight": math.nan}}}, "finite"),
        ({"limits": {"time": {}}}, "give max, min or both"),
        ({"limits": {"time": {"min": 2, "max": 1}}}, "above max"),
        ({"limits": {"time": 2}}, "which side"),
        ({"conditions": {"c": {"probability": 2}}}, "the condition 'c' must be from 0 to 1"),
        ({"conditions": {"c": {}}, "probabilities": [0.5, 0.5]}, "2 probabilities for 1"),
        ({"optimism": 2}, "less than or equal to 1"),
        ({"scenario": "plant.yaml"}, "actors.load"),
    ],
)
def test_a_study_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(actors.InputError, match=message):
        actors.Study(**{"scenario": shop, "variants": {"a": {}}} | keys)


def test_changes_reach_the_study_or_else_its_scenario():
    study = study_of({"a": {}, "b": {"price": 2}})
    changed = study.with_changes({"replications": 7, "variants.b.price": 3, "base": 1, "scenario.own": 2})
    assert changed.replications == 7
    assert {"price": 3, "base": 1, "own": 2}.items() <= changed.cell("b").parameters.items()
