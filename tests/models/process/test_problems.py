import re

import pytest

import actors
from actors.models.process import Link
from tests.models.process.builders import arrow, op, process

ARMS = {"a": arrow("s", "t", 1), "b": arrow("s", "t", 1), "c": arrow("t", "u", 1)}


def branching(*branches):
    return {"operations": ARMS, "events": {"s": {"branches": list(branches)}}}


def needing(amount):
    return {"operations": {"A": op(1, needs={"crew": amount})}, "resources": {"crew": 2}}


MISTAKES = [
    ({"operations": {}}, "operations", "at least one operation"),
    ({"operations": {"A": {}}}, "operations.A", "give 0 for a milestone"),
    ({"operations": {"A": op(-1)}}, "operations.A.duration", "at least 0"),
    ({"operations": {"A": op({"triangular": [3, 2, 1]})}}, "operations.A.duration", "triangular"),
    ({"operations": {"A": op(1, neds={})}}, "operations.A.neds", "needs"),
    ({"operations": {"heat": op(1), "B": op(1, "haet")}}, "operations.B.after.0", "'heat'"),
    ({"operations": {"A": op(1), "B": op(1, "A-1")}}, "operations.B.after.0", "{operation: A, type: FS, lag: -1}"),
    ({"operations": {"A": op(1, "C"), "B": op(1, "A"), "C": op(1, "B")}}, "operations.A.after", "A → B → C → A"),
    ({"operations": {"A": arrow("s", "s", 1)}}, "operations.A.start", "cycle"),
    ({"operations": {"A": {"duration": 1, "start": "s"}}}, "operations.A.start", "needs `end`"),
    ({"operations": {"A": op(1), "B": arrow("s", "t", 1, after=["A"])}}, "operations.B.after", "not both"),
    ({"operations": {"A": op(1, consumes={"cost": 1})}}, "operations.A.consumes.cost", "rename"),
    ({"operations": {"A": op(1, failure={"probability": 2})}}, "operations.A.failure.probability", "1"),
    ({"operations": {"A": op(1, needs={"crow": 1})}, "resources": {"crew": 1}}, "operations.A.needs.crow", "'crew'"),
    (needing(3), "operations.A.needs.crew", "needs 3, but the capacity of 'crew' is 2"),
    (needing({"uniform": [1, 4]}), "operations.A.needs.crew", "up to 4"),
    (needing({"poisson": {"mean": 1}}), "operations.A.needs.crew", "probability 0.08"),
    (branching({"choose": {"a": 0.7, "b": 0.2}}), "events.s.branches.0.choose", "sum to 0.9"),
    (branching({"choose": {"a": 0.5, "c": 0.5}}), "events.s.branches.0", "'c' doesn't start at 's'"),
    (branching({"normal": "a"}), "events.s.branches.0", "on_accident"),
    (branching({"normal": "a", "on_accident": "a"}), "events.s.branches.0", "named twice"),
    ({"operations": ARMS, "events": {"z": {}}}, "events.z", "no operation starts or ends"),
    ({"operations": {"A": op(1, process={"operations": ARMS})}}, "operations.A.duration", "nested process"),
    (
        {"operations": {"A": {"process": {"operations": {"a": op(1, "z")}}}}},
        "operations.A.process.operations.a.after.0",
        "no operation 'z'",
    ),
    (
        {"operations": ARMS, "resources": {"pump": {"breakdown": {"after": 0, "repair": 1}}}},
        "resources.pump.breakdown.after",
        "above 0",
    ),
]


@pytest.mark.parametrize(("keys", "place", "cause"), MISTAKES)
def test_mistake_is_named_with_its_place_and_cause(keys, place, cause):
    with pytest.raises(actors.InputError) as caught:
        process(**keys)
    (problem,) = caught.value.problems
    assert ".".join(map(str, problem.path)) == place
    assert cause in problem.message


def test_mistakes_of_every_sort_are_listed_at_once_with_their_lines(tmp_path):
    (tmp_path / "bad.yaml").write_text(
        "kind: process\nresources: {crew: 1}\noperations:\n"
        "  A: {duration: 1, after: [B]}\n"
        "  B: {duration: 1, after: [A]}\n"
        "  C: {duration: 1, needs: {crew: 2}}\n"
        "  D: {duration: {uniform: [2, 1]}}\n"
        "  E: {duration: 1, colour: red}\n"
    )
    with pytest.raises(actors.InputError) as caught:
        actors.load(tmp_path / "bad.yaml")
    assert sorted(re.search(r"(?:line |:)(\d+)", each.place)[1] for each in caught.value.problems) == list("4678")


def test_process_that_includes_itself_is_refused(tmp_path):
    (tmp_path / "a.yaml").write_text("kind: process\noperations: {x: {process: b.yaml}}\n")
    (tmp_path / "b.yaml").write_text("kind: process\noperations: {y: {process: a.yaml}}\n")
    with pytest.raises(actors.InputError, match=r"a\.yaml.*b\.yaml.*a\.yaml"):
        actors.load(tmp_path / "a.yaml")


def test_nested_file_may_need_a_resource_that_only_the_outer_one_declares(tmp_path):
    (tmp_path / "inner.yaml").write_text("kind: process\nseed: 3\noperations: {a: {duration: 2, needs: {crew: 1}}}\n")
    (tmp_path / "outer.yaml").write_text(
        "kind: process\nresources: {crew: 1}\noperations: {x: {process: inner.yaml}, y: {process: inner.yaml}}\n"
    )
    assert actors.run(actors.load(tmp_path / "outer.yaml"), replications=1).metrics["duration"].mean == 4


@pytest.mark.parametrize(
    ("text", "operation", "kind", "lag"),
    [
        ("B SS+1", "B", "SS", 1),
        ("3FS-1.5", "3", "FS", -1.5),
        ("B+2", "B", "FS", 2),
        ("B ff", "B", "FF", 0),
        ("BSF + 2", "B", "SF", 2),
        ("B+1", "B+1", "FS", 0),
    ],
)
def test_link_may_be_written_as_in_a_task_table_unless_that_is_a_name(text, operation, kind, lag):
    model = process({"B": op(1), "3": op(1), "B+1": op(1), "last": op(1, text)})
    assert model.operations["last"].after == (Link(operation=operation, type=kind, lag=lag),)
