import pytest
from hypothesis import given

from actors.sampling.streams import Streams
from tests.models.process.builders import heating, op, process
from tests.models.process.networks import processes

CREW = process(
    {"A": op(2, needs={"crew": 1}), "B": op(3, needs={"crew": 1}), "C": op({"uniform": [1, 2]}, "A", "B", cost=5)},
    resources={"crew": 1},
)


def row(operation, start, finish, **more):
    return {"operation": operation, "start": start, "finish": finish, **more}


def broken(model, rows):
    findings = model.check_trace([each | {"row": line} for line, each in enumerate(rows, 2)])
    return {each.name: each.detail for each in findings if not each.holds}


@given(processes())
def test_own_trace_keeps_every_law(model):
    assert broken(model, model.replicate(Streams(1), trace=True).trace) == {}


def test_trace_may_have_idle_time_its_own_clock_and_several_runs():
    run = [("B", 100, 103), ("A", 104, 106), ("C", 110, 111.5)]
    assert broken(CREW, [row(*each, replication=day) for day in ("Mon", "Tue") for each in run]) == {}


@pytest.mark.parametrize(
    ("rows", "law", "detail"),
    [
        ([row("A", 0, 2), row("B", 2, 5), row("C", 4, 5)], "precedence kept", "row 4: 'C' has its start at 4"),
        ([row("A", 0, 2), row("B", 1, 4), row("C", 4, 5)], "capacity kept", "row 3: 'B' starts at 1 and puts 2"),
        ([row("A", 0, 2), row("B", 2, 5), row("C", 5, 9)], "durations possible", "row 4: 'C' took 4"),
        ([row("A", 0, 2), row("B", 2, 5), row("C", 5, 6, cost=6)], "costs and amounts possible", "row 4"),
        ([row("A", 0, 2), row("C", 5, 6)], "route complete", "row 3: 'B' should have run"),
        ([row("A", 0, 2), row("B", 2, 5), row("C", 5, 6), row("A", 6, 8)], "operations known", "row 5: 'A' already"),
        ([row("A", 4, 6, ready=0), row("B", 1, 4, ready=1), row("C", 6, 7)], "dispatch rule kept", "row 3: 'B' took"),
    ],
)
def test_first_row_that_breaks_a_law_is_named(rows, law, detail):
    found = broken(CREW, rows)
    assert list(found) == [law]
    assert found[law].startswith(detail)


def test_accident_must_be_followed_by_the_reserve_route():
    rows = [row("heat", 0, 17, accident=1), row("distil", 17, 19), row("pack", 19, 20)]
    assert broken(heating(), rows) == {
        "route complete": "row 3: 'distil' ran, but the accident in 'heat' calls for the reserve route"
    }
