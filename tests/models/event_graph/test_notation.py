from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actors.errors import InputError
from actors.models.event_graph import Flow
from actors.models.event_graph.terms import AllOf, AnyOf, Condition, Group, Link, Mention, Not
from actors.study.expressions.parser import parse_expression
from tests.models.event_graph.builders import graph

expressions = st.sampled_from(["n", "2.5", "n > 0", "(n + 1) * 2 <= m", "not m", "n or m", "min(n, 1)", "-n"]).map(
    parse_expression
)
names = st.sampled_from(["a", "b", "x", "order", "note", "приход", "到达", "e_1"])
events = st.builds(Mention, names, st.lists(expressions, max_size=2).map(tuple))
targets = st.recursive(
    events,
    lambda parts: st.builds(Group, st.lists(parts, min_size=2, max_size=3).map(tuple), st.booleans()),
    max_leaves=4,
)
plain = st.builds(Mention, names)
conditions = st.builds(Condition, expressions)
guards = st.lists(plain | conditions | st.builds(Not, plain | conditions), max_size=2).map(tuple)
links = st.builds(
    Link, guards, st.none() | st.just("?") | expressions, st.sampled_from(["schedule", "cancel", "cancel all"])
)
choices = st.builds(
    AnyOf, st.tuples(plain, plain | st.builds(Not, plain) | st.builds(AllOf, st.tuples(plain, conditions)))
)
flows = st.builds(Flow, targets | choices, st.lists(st.tuples(links, targets), min_size=1, max_size=4).map(tuple))

ARROWS = ["->", "→", "-x", "-x*", "-[", "]", "]->", "]-x"]
WORDS = ["a", "b", "_", "n", "é", "1", "1e999", "(n>0)", "or", "not", "**", "occurred("]
PIECES = [*ARROWS, *WORDS, *"?()&∧∨¬;|,<=+'.\\\n"]


@settings(max_examples=150)
@given(flows)
def test_print_then_parse_is_the_identity(flow):
    assert Flow.parse(str(flow)) == flow


@given(flows, st.data())
def test_part_then_join_is_the_identity(flow, data):
    before, after, relation = flow.part_at_relation(data.draw(st.integers(0, len(flow.steps) - 1)))
    assert before.join(after, relation) == flow
    for _, target in flow.steps:
        if isinstance(target, Mention):
            assert Flow.join(*flow.part(target.name)) == flow


def parses_or_is_refused(text):
    try:
        flow = Flow.parse(text)
    except InputError as error:
        assert "column" in str(error)
        return
    assert Flow.parse(str(flow)) == flow
    with suppress(InputError):
        graph(text, state={"n": 0}).analyze()


@settings(max_examples=300)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map(" ".join))
def test_any_text_parses_or_gives_our_own_error(text):
    parses_or_is_refused(text)


@settings(max_examples=150)
@given(flows, st.integers(0, 200), st.integers(0, 2), st.sampled_from(["", *PIECES]))
def test_a_damaged_flow_parses_or_gives_our_own_error(flow, place, cut, piece):
    place %= len(text := str(flow))
    parses_or_is_refused(text[:place] + piece + text[place + cut :])


def test_symbols_mean_the_same_as_words():
    assert Flow.parse("(а ∨ б) ∧ ¬(n ≥ 1) -[d]→ в") == Flow.parse("(а or б) & not (n >= 1) -[d]-> в")


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("a -> ", 5),
        ("a => b", 3),
        ("a -[3]> b", 7),
        ("a -[3-> b", 10),
        ("a & (n > ) -> b", 9),
        ("a & n > 0 -> b", 7),
        ("a -> _", 6),
    ],
)
def test_a_syntax_error_points_at_its_column(text, column):
    with pytest.raises(InputError, match=f"column {column}:") as caught:
        Flow.parse(text)
    assert str(caught.value).endswith("\n    " + " " * (column - 1) + "^")


@pytest.mark.parametrize(
    ("other", "structure"),
    [
        ("d -> e", "disjoint"),
        ("d -> b -> e", "intersecting"),
        ("d -> c", "converging"),
        ("a -> d", "diverging"),
        ("c -> d", "continuing"),
        ("c -> d -> a", "cyclic"),
    ],
)
def test_flows_are_classified_by_the_events_that_they_share(other, structure):
    assert Flow.parse("a -> b -> c").classify(other) == Flow.parse(other).classify("a -> b -> c") == structure


@pytest.mark.parametrize(
    ("span", "timing"), [((5, 8), "sequential"), ((1, 3), "parallel"), ((2, 6), "partly parallel")]
)
def test_observed_flows_are_classified_by_their_spans(span, timing):
    rows = [{"event": event, "time": time} for event, time in zip("abcd", (0, 4, *span), strict=True)]
    assert Flow.parse("a -[?]-> b").timing("c -[?]-> d", rows) == timing


def test_flows_that_share_no_end_need_a_relation_to_join():
    with pytest.raises(InputError, match="give a relation"):
        Flow.parse("a -> b").join("c -> d")
    assert str(Flow.parse("a -> b").join("c -> d", "& (n > 0) -[2]-x")) == "a -> b & (n > 0) -[2]-x c -> d"
