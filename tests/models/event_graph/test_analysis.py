import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actors.models.event_graph import EventGraph, conclusions, dependence
from tests.models.event_graph.builders import ALARM, graph, random_graph, states

WRITERS = {"events": {"b": "n = 1", "c": "n = 2"}, "state": {"n": 0}}


def rows(model, table):
    return [tuple(row.values()) for row in model.analyze().tables.rows[table]]


def test_dependence_is_causal_along_relations_and_by_information_through_conditions():
    assert rows(EventGraph(**ALARM), "dependences") == [
        ("begin", "finish", "causal", "schedule"),
        ("begin", "alarm", "causal", "schedule"),
        ("finish", "alarm", "causal", "cancel"),
        ("finish", "alarm", "information", "done"),
    ]


def test_two_readers_do_not_depend():
    model = graph("a -> (b | c)", events={"b": "x = n", "c": "y = n"}, state={"n": 0, "x": 0, "y": 0})
    assert {row[2] for row in rows(model, "dependences")} == {"causal"}


@pytest.mark.parametrize(
    ("flows", "racing"),
    [
        (["a -> (b | c)"], True),
        (["a -[3]-> b", "a -[1]-> d -[2]-> c"], True),
        (["a -[2]-> b -[2]-> b", "a -[3]-> c -[3]-> c"], True),
        (["a -[?]-> b", "a -[3]-> c"], True),
        (["a -> (b; c)"], False),
        (["a -> b -> c"], False),
        (["a -[2]-> b", "a -[3]-> c"], False),
        (["a -[g]-> b", "a -[3]-> c"], False),
        (["a & (n > 0) -> b", "a & (n <= 0) -> c"], False),
    ],
)
def test_dependent_events_are_warned_of_if_they_can_coincide_unordered(flows, racing):
    result = graph(*flows, delays={"g": {"uniform": [1, 5]}}, **WRITERS).analyze()
    assert result.tables.rows["races"] == [{"first": "b", "second": "c", "through": "n"}] * racing
    assert any("b and c can coincide" in note for note in result.notes) == racing


def test_a_priority_settles_a_race():
    assert not rows(graph("a -> (b | c)", **WRITERS).with_changes({"events.c.priority": 1}), "races")


def test_the_reduced_graph_is_printed_and_shown_to_behave_the_same():
    model = graph("a -[1]-> b -> c -[2]-> d", **WRITERS)
    assert str(model.macro_events()) == "a\nb: n = 1; n = 2\nd\ne\n\na -[1]-> b\nb -[2]-> d"
    assert rows(model, "macro_events") == [("b", "b, c", "n = 1; n = 2")]
    assert [check.verdict for check in model.analyze().checks] == ["pass"]


def test_an_event_that_can_be_cancelled_is_not_merged():
    assert "can be cancelled" in rows(graph("a -> b", "a -> c", "b -x c", **WRITERS), "unmerged")[0][1]


@settings(max_examples=80)
@given(st.integers(0, 10**9).map(random_graph))
def test_a_macro_event_graph_gives_the_same_state_trajectory(model):
    assert states(model.macro_events()) == states(model)


def test_a_table_of_dependences_that_is_cut_short_says_so(monkeypatch):
    for module in (dependence, conclusions):
        monkeypatch.setattr(module, "MAX_PAIRS", 3)
    result = graph(events=dict.fromkeys("abcde", "n += 1"), state={"n": 0}).analyze()
    assert len(result.tables.rows["dependences"]) == 3
    assert "stopped at 3 pairs" in result.notes[-1]
