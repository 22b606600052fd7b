import math
import pickle

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from actors.errors import InputError
from actors.study.expressions.closures import EvaluationError, compile_assignments, compile_expression
from actors.study.expressions.functions import FUNCTIONS, Function
from actors.study.expressions.names import name_mistakes
from actors.study.expressions.parser import ExpressionError, is_name, parse_assignments, parse_expression
from actors.study.expressions.tree import Binary, Call, Comparison, Conditional, Name, Number, Unary

VALUES = {"x": 3.0, "y": -2.0, "очередь": 0.0, "λ": 0.5, "कतार": 7.0, "order": 1.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 4 - 3", 3),
        ("-x ** 2", -9),
        ("2 ^ 3 ^ 2", 512),
        ("2 ** -1", 0.5),
        ("7 // 2 + 7 % 4", 6),
        ("1e3 + .5 + 010", 1010.5),
        ("x × λ − कतार", -5.5),
        ("y < 0 < x <= 3", 1),
        ("0 < x < 2", 0),
        ("x ≥ 3 ∧ ¬(y ≠ −2) ∨ false", 1),
        ("x > 0 & очередь > 0", 0),
        ("not x > 5 and order", 1),
        ("1 or 0 and 0", 1),
        ("(x > 0) + (y < 0)", 2),
        ("1 / очередь if очередь else 9", 9),
        ("очередь > 0 and 1 / очередь > 2", 0),
        ("if(y > 0, 1, 2) + max(x, y, 4) + clip(x, 0, 1)", 7),
        ("round(2.5) + round(-0.5) + round(1.25, 1)", 3.3),
        ("cos(pi) + log(8, 2) + sign(y) + floor(-λ)", 0),
    ],
)
def test_operators_bind_as_in_arithmetic(text, value):
    computed = compile_expression(parse_expression(text))(VALUES)
    assert computed == pytest.approx(value)
    assert type(computed) is float


def test_assignments_see_those_before_them():
    code = parse_assignments("done = done + 1; q -= 1;; twice := 2 * done;")
    assert (code.reads, code.writes) == ({"done", "q"}, {"done", "q", "twice"})
    assert parse_assignments(str(code)) == code
    values = [4.0, 1.0, 0.0]
    compile_assignments(code, {"done": 0, "q": 1, "twice": 2})(values)
    assert values == [5, 0, 10]
    assert not parse_assignments("  ")


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("x + * 2", 5, "expected a number"),
        ("(x + 1", 7, r"'\)'"),
        ("x + 1)", 6, "no bracket is open"),
        ("x = 1", 3, "'=='"),
        ("2x", 2, "operator"),
        ("0,5", 2, "decimals take a point"),
        ("1 if x", 7, "'else'"),
        ("x + 1e999", 5, "too large"),
        ("__import__('os')", 12, "no meaning"),
        ("x.real", 2, "no meaning"),
        ("", 1, "empty"),
    ],
)
def test_syntax_error_points_at_its_column(text, column, cause):
    with pytest.raises(ExpressionError, match=cause) as caught:
        parse_expression(text)
    assert caught.value.column == column
    assert str(caught.value).splitlines()[-1] == " " * (3 + column) + "^"
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_column_counts_within_the_enclosing_text():
    with pytest.raises(ExpressionError) as caught:
        parse_expression("a & (q > ?) -> b", 5, 10)
    assert caught.value.column == 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9**9**9", "too large"),
        ("x + 1e308 * 10", "too large"),
        ("x + 1 / 0", "divides by zero"),
        ("(-8) ** 0.5", "not defined"),
        ("-" * 5000 + "x", "deep"),
        ("abs(" * 1500 + "x" + ")" * 1500, "deep"),
        ("x+" * 1_000_000 + "x", "limit is 10,000"),
    ],
    ids=range(7),
)
def test_too_deep_or_too_large_is_refused_when_parsed(text, cause):
    with pytest.raises(ExpressionError, match=cause):
        parse_expression(text)


def test_deepest_allowed_tree_prints_compiles_and_pickles():
    tree = parse_expression("abs(" * 99 + "y" + ")" * 99)
    assert pickle.loads(pickle.dumps(tree)) == parse_expression(str(tree))
    assert compile_expression(tree)(VALUES) == 2


def test_unknown_names_get_the_nearest():
    code = parse_assignments("don = sqr(queu) + min(1); id = 2")
    assert name_mistakes(code, ["done", "queue", "id"], ["done", "queue"]) == [
        "unknown variable 'don'; did you mean 'done'?",
        "'id' can't be assigned to; choose from done, queue",
        "unknown function 'sqr'; did you mean 'sqrt'?",
        "unknown variable 'queu'; did you mean 'queue'?",
        "min takes at least 2 arguments, but `min(1)` gives it 1",
    ]
    with pytest.raises(InputError, match="did you mean 'queue'"):
        compile_expression(parse_expression("queu"), {"queue": 0})


def test_failure_at_run_time_names_the_part():
    with pytest.raises(EvaluationError, match="`x / очередь` divides by zero"):
        compile_expression(parse_expression("1 + x / очередь"))(VALUES)
    with pytest.raises(EvaluationError, match="not a finite number"):
        compile_assignments(parse_assignments("x *= x"))({"x": 1e200})


def test_function_added_by_a_model_is_called_every_time():
    draws = iter([1.0, 2.0])
    functions = {**FUNCTIONS, "draw": Function(lambda: next(draws), 0, 0)}
    compute = compile_expression(parse_expression("10 * draw()"), None, functions)
    assert [compute({}), compute({})] == [10, 20]


def test_reserved_words_and_phrases_are_not_names():
    assert all(map(is_name, VALUES))
    assert not any(map(is_name, ["and", "pi", "two words", "2x", "", " x", "(x)"]))


def _branches(parts):
    operators = st.sampled_from(["+", "-", "*", "/", "//", "%", "**", "and", "or"])
    relations = st.sampled_from(["<", "<=", ">", ">=", "==", "!="])
    return st.one_of(
        st.builds(Unary, st.sampled_from(["-", "+", "not"]), parts),
        st.builds(Binary, operators, parts, parts),
        st.builds(Comparison, st.tuples(relations), st.tuples(parts, parts)),
        st.builds(Comparison, st.tuples(relations, relations), st.tuples(parts, parts, parts)),
        st.builds(Conditional, parts, parts, parts),
        st.builds(Call, st.just("max"), st.tuples(parts, parts)),
    )


@settings(max_examples=150)
@given(st.recursive(st.builds(Name, st.sampled_from(list(VALUES))) | st.builds(Number, st.floats(0, 1e30)), _branches))
def test_printing_then_parsing_is_the_identity(tree):
    try:
        compile_expression(tree)
    except InputError:
        assume(False)
    assert parse_expression(str(tree)) == tree


WORDS = [
    *"xy019.e()(),;=<>+-*/%^&|!¬∧≤ ",
    "**",
    " if ",
    " else ",
    " not ",
    "+=",
    "1e308",
    *(f"{f}(" for f in FUNCTIONS),
]


@settings(max_examples=300)
@given(st.text(max_size=12) | st.lists(st.sampled_from(WORDS), max_size=10).map("".join))
def test_any_text_gives_a_value_or_our_own_error(text):
    values = {"x": 1e308, "y": 0.0}
    for source in (f"x = {text}", text, f"y = {text})"):
        try:
            compile_assignments(parse_assignments(source), {"x": "x", "y": "y"})(values)
        except (InputError, EvaluationError) as error:
            assert str(error)
    assert all(map(math.isfinite, values.values()))
