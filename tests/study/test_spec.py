import pytest

from actors import Exponential, InputError, Normal
from tests.study.toy import Toy


def mistakes(build):
    with pytest.raises(InputError) as caught:
        build()
    return {".".join(map(str, each.path)): each.message for each in caught.value.problems}


def test_mistakes_in_fields_and_between_them_are_listed_at_once():
    found = mistakes(lambda: Toy(first={"pert": [3, 2, 1]}, risc=0.1, parts={"bolt": {"cost": -1}, "nut": 11}))
    assert found == {
        "first": "pert: needs low ≤ mode ≤ high, but they are 3, 2, 1",
        "risc": "unknown key; did you mean 'risk'?",
        "parts.bolt.cost": "must be at least 0, not -1",
        "parts.nut": "11 are too many",
    }


def test_faulty_value_causes_no_second_mistake():
    assert mistakes(lambda: Toy(parts={"nut": {"count": "many"}})) == {
        "parts.nut.count": "expected a whole number, not 'many'"
    }


@pytest.mark.parametrize("value", [True, float("nan"), 1.5, -0.1, None, [0.1]])
def test_probability_refuses_what_is_not_one(value):
    assert list(mistakes(lambda: Toy(risk=value))) == ["risk"]


def test_normal_amount_is_truncated():
    assert Toy(first=Normal(1, 2)).first.support[0] == 0


def test_spec_is_frozen():
    with pytest.raises(ValueError, match="frozen"):
        Toy().risk = 0.5


def test_bare_value_changes_one_field_and_keeps_the_rest():
    changed = Toy(parts={"nut": {"count": 2, "cost": 5}}).with_changes({"parts.nut": 3})
    assert (changed.parts["nut"].count, changed.parts["nut"].cost.mean) == (3, 5)


def test_path_reaches_defaults_distribution_parameters_and_dotted_names():
    toy = Toy(parts={"M8.5": 1})
    changed = toy.with_changes({"first.exponential.mean": 7, "parts.M8.5.cost": 2, "parts.+washer": 4})
    assert changed == Toy(first=Exponential(mean=7), parts={"M8.5": {"cost": 2}, "washer": 4})
    assert toy == Toy(parts={"M8.5": 1})


def test_path_that_matches_nothing_gets_the_nearest():
    with pytest.raises(InputError, match=r"did you mean 'parts\.nut\.count'"):
        Toy(parts={"nut": 1}).with_changes({"part.nutt.cuont": 2})


def test_changed_copy_keeps_the_users_actors():
    assert Toy().with_actors(print).with_changes({"risk": 0.1}).joined
    assert not Toy().joined
