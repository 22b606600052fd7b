import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors.errors import InputError
from actors.files.document import parse_document


def data_of(text):
    return parse_document(text, "f").data


def test_keys_stay_as_they_were_typed():
    keys = ["no", "on", "1e3", "010", "10", "1.10", "1.1", "true", "null", "12:30"]
    assert list(data_of("".join(f"{key}: 1\n" for key in keys))) == keys


def test_values_follow_yaml_1_2():
    values = data_of("[no, on, 1e3, 010, 1_000, 0x10, -.5, true, ~, '010', 2024-01-01, 1_2, !!str 5]")
    assert values == ["no", "on", 1000.0, 10, 1000, 16, -0.5, True, None, "010", "2024-01-01", "1_2", "5"]


def test_a_number_used_as_a_name_keeps_its_spelling():
    values = pickle.loads(pickle.dumps(data_of("[010, 1.10, 1e3, 7]")))
    assert [str(value) for value in values] == ["010", "1.10", "1e3", "7"]


def test_every_repeated_key_is_reported_with_both_lines():
    document = parse_document("a:\n  b: 1\n  b: 2\nc: [{d: 1, d: 2}]\n", "f")
    assert [(each.place, each.path) for each in document.problems] == [("f:3", ("a", "b")), ("f:4", ("c", 0, "d"))]
    assert "also on line 2" in document.problems[0].message


def test_a_path_leads_to_the_line_of_its_last_key_in_the_file():
    document = parse_document("# note\na:\n  b:\n    - 1\n    - c: 2\n      7: 3\n", "f")
    paths = [(), ("a", "b"), ("a", "b", 1, 7), ("a", "b", "0"), ("a", "missing")]
    assert [document.line(path) for path in paths] == [2, 3, 6, 4, 2]


def test_own_keys_go_before_merged_ones():
    document = parse_document("base: &b {x: 1, y: 2}\nmine:\n  <<: *b\n  y: 3\n", "f")
    assert document.data["mine"] == {"x": 1, "y": 3}
    assert not document.problems


def test_no_break_spaces_from_a_web_page_are_spaces():
    assert data_of("a:\n\xa0\xa0b:\xa01\n") == {"a": {"b": 1}}


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 8)}]\n" for n in range(1, 12)
)
CHAIN = "a0: &a0 []\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 100))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "f:7: with aliases expanded"),
        (CHAIN, "nested more than 64"),
        ("[" * 100_000, "nested more than 64"),
        ("a: &a [*a]", "inside its own anchor"),
        ("a: *b", "no anchor &b"),
        ("a: !!python/object/apply:print [x]", "tag"),
        ("a: 1\n---\nb: 2\n", "f:3: a second document"),
        ("a:\n\tb: 1\n", "f:2: .*spaces, not tabs"),
        ("a: 1\nb: [1, 2\nc: 3\n", "from line 2 on"),
        ("a: 1\nb:2\nc: 3\n", "f:2: .*space after the colon"),
        ("a: 1\nb: \x07\n", "f:2: the control character"),
        ("[a]: 1", "a key must be a name"),
        ("<<: 1", "merges a mapping"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_yaml_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_document(text, "f")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1,\n}', "comma"),
        ('{\n// note\n"a": 1}', "f:2: .*no comments"),
        ('{"a": [1', "cut off"),
        ("[" * 9999, "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_json_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_document(text, "f", strict_json=True)


WORDS = st.text('ab: #-"\\/é😀\n\t', max_size=6)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
)


@given(st.dictionaries(WORDS, JSON, max_size=4), st.sampled_from([None, 2, "\t"]), st.booleans(), st.booleans())
def test_json_means_what_the_json_module_says(data, indent, escaped, tight):
    text = json.dumps(data, indent=indent, ensure_ascii=escaped, separators=(",", ":") if tight else None)
    assert parse_document(text, "f", strict_json=True).data == data
