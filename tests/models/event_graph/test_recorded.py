import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import actors
from actors.errors import InputError
from actors.models.event_graph import EventGraph
from tests.models.event_graph.builders import ALARM, graph, random_graph, trace


@pytest.fixture
def check(tmp_path):
    def check(model, text):
        (tmp_path / "trace.csv").write_text(text.replace(" ", "\n"), encoding="utf-8")
        result = actors.check_trace(model, tmp_path / "trace.csv")
        return " ".join(each.detail for each in result.checks if each.verdict == "fail")

    return check


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("time,event 0,begin 3,finish 5,alarm", "row 4: alarm came at 5, but nothing had scheduled it, or it was"),
        ("time,event 0,begin 2,finish", "row 3: finish came at 2, but it was not due before 3"),
        ("time,event 0,begin 5,alarm", "row 3: finish was due by 3"),
        ("time,event,done 0,begin,0 3,finish,2", "row 3: finish leaves done at 2, not 1"),
    ],
)
def test_a_wrong_trace_is_failed_at_its_row(check, text, complaint):
    assert complaint in check(EventGraph(**ALARM), text)


def test_a_random_delay_may_be_anything_in_its_range(check):
    model = EventGraph(**ALARM).with_changes({"delays.work": {"uniform": [2, 7]}})
    assert not check(model, "Event;Time begin;0 finish;2,5")
    assert not check(model, "time,event 0,begin 5,alarm 6.5,finish")
    assert "due by 7" in check(model, "time,event 0,begin 5,alarm 7.5,finish")
    assert "alarm was due by 5" in check(model, "time,event 0,begin 6.5,finish")


def test_a_condition_after_a_delay_is_followed_without_a_row(check):
    model = graph("a -[1]-> b", "a -[2]-> _ & (n == 0) -> c", events={"b": "n = 1"}, state={"n": 0})
    assert "c came at 2" in check(model, "time,event 0,a 1,b 2,c")


def test_the_wrong_customer_giving_up_is_noticed(check):
    keys = {"events": {"b": {"parameters": ["id"]}}, "delays": {"g": {"exponential": {"mean": 1}}}}
    model = graph("a -[g]-> (b(1) | b(2))", "a -x b(1)", **keys)
    assert not check(model, "time,event,id 0,a, 4,b,2")
    assert "b(1) came at 4" in check(model, "time,event,id 0,a, 4,b,1")


def test_an_invariant_is_held_to_the_trace(check):
    assert "row 3: at time 3, done is 1" in check(
        EventGraph(**ALARM, invariants="done < 1"), "time,event 0,begin 3,finish"
    )


def test_an_unknown_event_gets_the_nearest_name(check):
    with pytest.raises(InputError, match=r"row 3: unknown event 'finsh'; did you mean 'finish'"):
        check(EventGraph(**ALARM), "time,event 0,begin 3,finsh")


@settings(max_examples=60)
@given(st.integers(0, 10**9).map(random_graph))
def test_a_true_trace_never_fails_even_when_rounded_or_stripped(model):
    rows = trace(model)
    rounded = [{key: round(x, 6) if isinstance(x, float) else x for key, x in row.items()} for row in rows]
    for version in (rows, rounded, [{"time": row["time"], "event": row["event"]} for row in rows]):
        assert [finding for finding in model.check_trace(version) if finding.holds is False] == []
