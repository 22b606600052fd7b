import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actors.errors import InputError
from tests.models.testing.builders import X, broken, run, system, traced

OUTCOMES = ("correct", "masked", "propagating", "critical")
CLASSED = {
    "X": {
        "correct": {"correct": 0.5, "masked": 0.1, "propagating": {"a": 0.1, "b": 0.2}, "critical": {"b": 0.1}},
        "a": {"masked": 0.3, "propagating": {"b": 0.4}, "critical": 0.3},
        "propagating": {"correct": 0.4, "propagating": 0.6},
    }
}

structures = st.recursive(
    st.just("X"),
    lambda part: st.one_of(
        st.builds(lambda parts: {"sequence": parts}, st.lists(part, min_size=1, max_size=3)),
        st.builds(lambda parts: {"parallel": parts}, st.lists(part, min_size=1, max_size=3)),
        st.builds(lambda body, times: {"loop": {"times": times, "body": body}}, part, st.integers(0, 2)),
        st.builds(lambda a, b: {"branch": [{"probability": 0.3, "then": a}, {"else": b}]}, part, part),
    ),
    max_leaves=6,
)


@pytest.mark.parametrize(
    ("form", "shares"), [("sequence", (0.825, 0.0736, 0.072, 0.0294)), ("parallel", (0.81, 0.0736, 0.0965, 0.0199))]
)
def test_requests_give_the_worked_shares(form, shares):
    model = system({form: ["X", "X"]})
    assert [model.analyze().metrics[name].mean for name in OUTCOMES] == pytest.approx(shares)
    run(model, 25).assert_valid(conclusive=True)


@settings(max_examples=25)
@given(structures)
def test_any_nesting_agrees_with_the_formula(structure):
    model = system(structure, blocks=CLASSED, classes=["b", "a"], requests=600)
    assert run(model, 1).valid
    assert sum(model.analyze().metrics[name].mean for name in OUTCOMES) == pytest.approx(1)


def test_gain_is_the_reliability_that_a_blocks_own_errors_cost():
    blocks = {name: {"correct": {"correct": p, "critical": 1 - p}} for name, p in (("good", 0.99), ("poor", 0.9))}
    rows = system({"sequence": ["good", "poor"]}, blocks=blocks).analyze().tables.rows["blocks"]
    assert [(row["name"], row["gain"]) for row in rows] == [
        ("poor", pytest.approx(0.099)),
        ("good", pytest.approx(0.009)),
    ]


def test_a_block_is_called_only_while_the_request_lives():
    thrice = {"loop": {"times": 3, "body": "X"}}
    model = system({"branch": [{"probability": 0.25, "then": thrice}, {"else": {"parallel": ["X", "X"]}}]})
    calls = model.analyze().tables.rows["blocks"][0]["calls"]
    assert calls == pytest.approx(0.25 * (1 + (1 - 0.01) + (1 - 0.0294)) + 0.75 * 2)


def test_a_loop_too_long_to_simulate_still_has_its_formula():
    blocks = {"X": {"correct": {"correct": 1 - 1e-9, "critical": 1e-9}}}
    model = system({"loop": {"times": 10**9, "body": "X"}}, blocks=blocks)
    assert model.analyze().metrics["reliability"].mean == pytest.approx(0.367879, abs=1e-5)
    with pytest.raises(InputError, match="use `analyze`"):
        run(model, 1)


def test_an_else_choice_survives_a_change():
    model = system({"branch": [{"probability": 0.3, "then": "X"}, {"else": {"loop": {"times": 0, "body": "X"}}}]})
    changed = model.with_changes({"system.branch.0.probability": 0.5})
    assert changed.analyze().metrics["critical"].mean == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("structure", "keys", "message"),
    [
        ("Y", {}, "no block 'Y'"),
        ({"sequence": ["X"], "parallel": ["X"]}, {}, "exactly one"),
        ({"sequence": []}, {}, "must not be empty"),
        ({"branch": [{"probability": 0.3, "then": "X"}]}, {}, "sum to 0.3, not 1; add a last choice `else`"),
        ({"branch": [{"else": "X"}, {"probability": 0.3, "then": "X"}]}, {}, "only the last choice"),
        ({"loop": {"times": -1, "body": "X"}}, {}, "times"),
        ("X", {"blocks": {"X": {"correct": {"correct": 0.9}}}}, "blocks.X.correct: the chances sum to 0.9"),
        ("X", {"blocks": {"X": X | {"propogating": {"correct": 1}}}}, "did you mean 'propagating'"),
        ({"sequence": ["X", "X"]}, {"blocks": {"X": {"correct": X["correct"]}}}, "can reach this block"),
        ("X", {"blocks": CLASSED, "classes": ["a"]}, "doesn't list 'b'"),
    ],
)
def test_a_mistake_names_its_key(structure, keys, message):
    with pytest.raises(InputError, match=message):
        system(structure, **keys)


def test_a_trace_of_our_own_passes():
    model = system({"sequence": ["X", {"parallel": ["X", "X"]}]}, blocks=CLASSED)
    assert [finding.holds for finding in model.check_trace(traced(model))] == [True] * 5


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([("1/1", "correct", "critical"), ("1/2", "correct", "correct")], "after a critical error"),
        ([("1/1", "correct", "propagating"), ("1/2", "correct", "correct")], "the value before it is 'general'"),
        ([("1/1", "correct", "propagating"), ("1/2", "general", "masked")], "rules out"),
        ([("1/1", "correct", "correct")], "'X' is due at 1/2"),
        ([("1/1", "correct", "masked"), ("1/2", "correct", "correct"), ("", "", "correct")], "make it masked"),
    ],
)
def test_a_trace_that_breaks_the_structure_fails(rows, cause):
    trace = [
        {"row": 2, "request": "r", "position": position, "block": position and "X", "input": given, "outcome": outcome}
        for position, given, outcome in rows
    ]
    assert cause in broken(system({"sequence": ["X", "X"]}).check_trace(trace))["requests follow the structure"]


def test_bare_list_of_parts_is_told_the_two_ways_to_join_them():
    with pytest.raises(InputError, match=r"sequence: .* or .*parallel: "):
        system(["X", "X"])
