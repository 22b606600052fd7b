import pytest
from hypothesis import given
from hypothesis import strategies as st

import actors
from actors.errors import InputError
from tests.analytic.test_circuits import live_places
from tests.models.timed_graph.builders import STATIONS, between, graph, simulate


@pytest.fixture
def check(tmp_path):
    def check(model, text):
        (tmp_path / "trace.csv").write_text("transition,time\n" + text.replace(" ", "\n"), encoding="utf-8")
        result = actors.check_trace(model, tmp_path / "trace.csv")
        return " ".join(each.detail for each in result.checks if each.verdict == "fail")

    return check


def test_a_late_firing_is_blamed_at_its_row(check):
    assert not check(graph(STATIONS), "A,0 B,0 A,10 B,12 A,22 B,22")
    assert (
        check(graph(STATIONS), "A,0 B,0 A,10 B,13 A,23")
        == "row 5: firing 2 of B came at 13, but the recurrence gives 12"
    )


def test_a_transition_that_was_not_recorded_is_filled_in(check):
    assert not check(graph(STATIONS), "A,0 A,10 A,22 A,32")
    assert "firing 3 of A" in check(graph(STATIONS), "A,0 A,10 A,21")


def test_a_transition_that_stops_while_the_others_go_on_is_missed(check):
    model = graph([("A", "A", 2, 1), ("A", "B", 1, 0)])
    assert "firing 2 of B never came" in check(model, "A,0 B,1 A,2 A,4 A,6")


def test_a_recorded_input_sets_the_times(check):
    assert not check(graph([("u", "A", 2, 0)], inputs=["u"]), "u,3 A,5 u,40 A,42")


@pytest.mark.parametrize("intervals", ["uncertain", "window"])
def test_a_token_used_outside_its_interval_fails(check, intervals):
    model = graph([("A", "A", between(2, 3), 1)], intervals=intervals)
    assert not check(model, "A,0 A,2.5 A,5.5")
    assert "firing 3 of A came at 5.5" in check(model, "A,0 A,2 A,5.5")


def test_an_unknown_transition_gets_the_nearest_name(check):
    with pytest.raises(InputError, match="row 2: unknown transition 'a'; did you mean 'A'"):
        check(graph(STATIONS), "a,0")


@given(live_places(), st.sampled_from([0, 3]), st.integers(1, 200))
def test_a_true_trace_passes_wherever_it_is_cut(places, width, length):
    model = graph([(s, t, between(time, time + width), m) for s, t, time, m in places], firings=15)
    assert all(finding.holds for finding in model.check_trace(simulate(model).replay().trace[:length]))
