import json

import pytest

from actors import limits
from actors.errors import InputError, InputWarning
from actors.files.load import load
from actors.study.runner import run

PLANT = """\
kind: process
resources:
  crew: 1
operations:
  heat: {duration: 4, needs: {crew: 1}}
  mix: {duration: 2, needs: {crew: 1}}
"""


@pytest.fixture
def save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return write


def duration_of(model):
    return run(model, replications=2, seed=1, workers=1, engine="actors").metrics["duration"].mean


def mistakes_in(path, **options):
    with pytest.raises(InputError) as caught:
        load(path, **options)
    return [str(problem) for problem in caught.value.problems]


def test_yaml_and_json_give_the_same_model(save):
    operations = {"heat": {"duration": 4, "needs": {"crew": 1}}, "mix": {"duration": 2, "needs": {"crew": 1}}}
    keys = {"kind": "process", "resources": {"crew": 1}, "operations": operations}
    assert load(save("p.JSON", json.dumps(keys, indent="\t"))) == load(save("p.yaml", PLANT))


def test_words_and_numbers_mean_what_the_user_meant(save):
    lines = ["no: {duration: 1e3}", "010: {duration: 010, after: no}", "1.1: {duration: 99}", "10: {duration: 99}"]
    lines += ["1.10: {duration: 1, after: [010]}", "on: {duration: 1, after: 1.10}"]
    model = load(save("p.yaml", "kind: process\noperations:\n" + "".join(f"  {line}\n" for line in lines)))
    assert list(model.operations) == ["no", "010", "1.1", "10", "1.10", "on"]
    assert duration_of(model) == 1012


def test_the_formats_own_words_may_have_any_case_and_the_users_names_keep_theirs(save):
    save("Wash.yaml", "Operations: {Rinse: {Duration: 1}}")
    text = "KIND: Process\nTime-Unit: hour\nDispatch: First Fit\nOperations:\n  Wash: {Process: Wash.yaml}\n"
    text += "  Cost:\n    Duration: {Exponential: {Mean: 2}}\n    Cost: 1,5\n    After: Wash\n"
    model = load(save("p.yaml", text))
    last = model.operations["Cost"]
    assert (model.time_unit, model.dispatch, last.duration.mean, last.cost.mean) == ("hour", "first-fit", 2, 1.5)
    assert [line[:8] for line in mistakes_in(save("p.yaml", text.replace("1,5", "-1")))] == ["p.yaml:8"]
    assert "unknown key" in mistakes_in(save("p.yaml", text + "    cost: 2\n"))[0]


def test_a_json_file_may_point_to_its_schema(save):
    keys = {"$schema": "actors.json", "kind": "process", "operations": {"a": {"duration": 1}}}
    assert duration_of(load(save("p.json", json.dumps(keys)))) == 1


def test_all_mistakes_come_at_once_from_the_top_down(save):
    text = PLANT + "  mix: {duration: 1}\n  pack: {duration: {uniform: [3, 1]}}\n  ship: {duration: 1, colour: red}\n"
    found = mistakes_in(save("p.yaml", text + "  lift: {duration: 1, needs: {crew: 5}}\n"))
    assert [line.split(": ")[0] for line in found] == ["p.yaml:7", "p.yaml:8", "p.yaml:9", "p.yaml:10"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.yaml", " \n", "empty"),
        ("p.yaml", "# nothing\n", "keys and values"),
        ("p.yaml", "- 1\n", "keys and values"),
        ("p.yaml", "operations: {}\n", "kind: is missing"),
        ("p.yaml", "kind: process\noperations: {a: {duration: 1,5}}\n", "write 1.5, not 1,5"),
        ("p.yaml", "kind: process\noperations:\n  a:\n    duration: 1,500\n", "not '1,500'"),
        ("p.yaml", "name: x\nkind: proces\n", "p.yaml:2: kind: there is no kind 'proces'; did you mean 'process'"),
        ("p.yaml", "kind: process\noperations: {a: {duration:4}}\n", "space after the colon"),
        ("p.json", '{"format": 1, "kind": "process", "metrics": {}, "checks": []}', "a result, not a scenario"),
        ("p.docx", "x", "the ending .docx"),
    ],
)
def test_what_is_not_a_scenario_is_refused_with_the_cause(save, name, text, message):
    assert any(message in line for line in mistakes_in(save(name, text)))


def test_a_nested_file_is_found_beside_its_parent_and_shares_its_resources(save):
    save("plant/wash.csv", "id,duration,after,resources\nrinse,3,,crew")
    save("plant/clean.yaml", "operations:\n  wash: {process: wash.csv}\n  dry: {duration: 1, needs: {crew: 1}}\n")
    assert duration_of(load(save("plant/p.yaml", PLANT + "  clean: {process: clean.yaml}\n"))) == 10


def test_a_mistake_in_a_nested_file_is_placed_there(save):
    save("a.yaml", "kind: process\noperations:\n  x: {duration: -1, needs: {crew: 1}}\n")
    save("b.yaml", "kind: process\noperations:\n\n  y: {duration: 1, needs: {crow: 1}}\n")
    found = mistakes_in(
        save("p.yaml", PLANT + "  a: {process: a.yaml}\n  again: {process: a.yaml}\n  c: {process: c.yaml}")
    )
    assert sorted(line.split(": ")[0] for line in found) == ["a.yaml:3", "p.yaml:9"]
    assert mistakes_in(save("p.yaml", PLANT + "  b: {process: b.yaml}\n"))[0].startswith("b.yaml:4: ")


def test_a_file_that_includes_itself_is_reported(save):
    save("b.yaml", "kind: process\noperations:\n  back: {process: ./a.yaml}\n")
    assert mistakes_in(save("a.yaml", "kind: process\noperations:\n  down: {process: b.yaml}\n")) == [
        "b.yaml:3: operations.back.process: the file includes itself: a.yaml → b.yaml → a.yaml; break the circle"
    ]


def test_files_that_multiply_one_another_are_refused_before_they_are_expanded(save, monkeypatch):
    monkeypatch.setattr(limits, "SCENARIO_VALUES", 10_000)
    save("0.yaml", PLANT)
    for level in range(1, 12):
        entries = "".join(f"  o{n}: {{process: {level - 1}.yaml}}\n" for n in range(10))
        save(f"{level}.yaml", f"kind: process\noperations:\n{entries}")
    assert "over 10,000 values" in mistakes_in("11.yaml")[0]


def test_changes_reach_keys_mend_mistakes_and_may_name_files(save):
    assert duration_of(load(save("p.yaml", PLANT), changes={"resources.crew": 2})) == 4
    assert (
        duration_of(load(save("q.yaml", PLANT.replace("  crew: 1", "  crew: 0.5")), changes={"resources.crew": 1})) == 6
    )
    save("long.yaml", "kind: process\noperations: {x: {duration: 50}}")
    assert duration_of(load("p.yaml", changes={"operations.+extra": {"process": "long.yaml"}})) == 50
    assert "did you mean 'resources.crew'" in mistakes_in("p.yaml", changes={"resources.crow": 2})[0]


def test_a_change_under_an_alias_leaves_the_anchor_alone(save):
    text = "kind: process\noperations:\n  a: &same {duration: 1}\n  b: *same\n"
    model = load(save("p.yaml", text), changes={"operations.b.duration": 5})
    assert [each.duration.mean for each in model.operations.values()] == [1, 5]


def test_spread_and_dropped_resources_reshape_a_process(save):
    assert duration_of(load(save("p.yaml", PLANT), resources=False)) == 4
    assert load("p.yaml", spread=(0.5, 2)).operations["heat"].duration.support == (2, 8)
    with pytest.warns(InputWarning, match="changes nothing"):
        load(save("q.yaml", "kind: process\noperations: {a: {duration: {pert: [1, 2, 4]}}}"), spread=(0.5, 2))


@pytest.mark.parametrize("options", [{"spread": (1.5, 0.8)}, {"spread": (0.8, float("nan"))}, {"sheet": "Plan"}])
def test_an_option_that_cannot_apply_is_refused(save, options):
    assert "--" in mistakes_in(save("p.yaml", PLANT), **options)[0]


def test_a_study_holds_its_scenario_from_a_file_or_inline(save):
    rest = "variants: {today: {}, more: {resources.crew: 2}}\nobjectives: {duration: {goal: min}}\n"
    inline = "kind: study\nscenario:\n" + "".join(f"  {line}\n" for line in PLANT.splitlines())
    model = load(save("studies/p.yaml", PLANT))
    assert load(save("studies/s.yaml", f"kind: study\nscenario: p.yaml\n{rest}")).scenario == model
    assert load(save("s.yaml", inline + rest)).scenario == model
    assert mistakes_in(save("s.yaml", inline.replace("duration: 2", "duration: -2") + rest))[0].startswith(
        "s.yaml:8: scenario.operations.mix.duration"
    )


def test_a_variant_may_name_a_file_and_a_grid_may_not(save):
    save("p.yaml", "kind: process\noperations: {all: {process: short.yaml}}")
    save("short.yaml", "operations: {x: {duration: 1}}")
    save("long.yaml", "operations: {x: {duration: 50}}")
    head = "kind: study\nscenario: p.yaml\nobjectives: {duration: {goal: min}}\n"
    study = load(save("s.yaml", head + "variants: {b: {operations.all.process: long.yaml}}"))
    assert duration_of(study.scenario.with_changes(study.variants["b"])) == 50
    found = mistakes_in(save("s.yaml", head + "grid: {operations.all.process: [short.yaml, long.yaml]}"))
    assert "list them as variants" in found[0]


def test_operations_that_aliases_multiply_are_counted_before_they_are_built(save, monkeypatch):
    monkeypatch.setattr(limits, "OPERATIONS", 20)
    inner = ", ".join(f"o{n}: {{duration: -1}}" for n in range(10))
    text = f"kind: process\noperations:\n  a: &a {{process: {{operations: {{{inner}}}}}}}\n  b: *a\n"
    assert ["over 20 operations" in line for line in mistakes_in(save("p.yaml", text))] == [True]
