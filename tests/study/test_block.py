import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors.kernel.finding import Finding
from actors.study.block import Block, Outcome
from actors.study.moments import Moments


@given(st.lists(st.tuples(st.floats(-1e3, 1e3) | st.just(np.nan), st.floats(0.1, 5)), min_size=2), st.data())
def test_merged_moments_are_those_of_all_the_values(pairs, data):
    values, weights = np.array([(7.0, 1.0), *pairs]).T
    cut = data.draw(st.integers(1, len(pairs)))
    merged = Moments.of(values[cut:], weights[cut:]).merged(Moments.of(values[:cut], weights[:cut]))
    values, weights = values[~np.isnan(values)], weights[~np.isnan(values)]
    mean = np.average(values, weights=weights)
    assert (merged.mean, merged.low, merged.high) == pytest.approx((mean, values.min(), values.max()), abs=1e-9)
    assert merged.squares == pytest.approx(weights @ (values - mean) ** 2, abs=1e-6)


def test_constant_has_exactly_its_mean_and_no_variance():
    moments = Moments.of(np.full(1000, 0.1)).merged(Moments.of(np.full(7, 0.1)))
    assert (moments.mean, moments.variance) == (0.1, 0)


def block_of(first, *holds):
    outcomes = [Outcome({}, [Finding("law", "bound", each, f"no. {i}", slack=-i)]) for i, each in enumerate(holds)]
    return Block.of(range(first, first + len(holds)), outcomes)


def test_first_broken_finding_is_reported_with_its_replication():
    joined = Block.join(range(6), [block_of(0, True, None), block_of(2, True, False, False), block_of(5, False)])
    assert joined.findings[0].detail == "replication 3: no. 1"


def test_closest_call_is_reported_when_all_hold():
    assert block_of(0, None, True, True, None).findings[0].detail == "no. 2"


def test_metric_that_some_replications_lack_is_undefined_there():
    blocks = [Block.of(range(i, i + 1), [Outcome(metrics)]) for i, metrics in enumerate([{"a": 1}, {"b": 2}])]
    np.testing.assert_equal(dict(Block.join(range(2), blocks).samples), {"a": [1, np.nan], "b": [np.nan, 2]})


def test_block_comes_back_whole_from_its_bytes():
    finding = Finding("λ", "exact", np.True_, "", np.inf, np.float64(2))
    block = Block.of(range(3, 5), [Outcome({"a": i}, [finding], {"m": [[i, np.nan]]}, {"g": ["é"]}) for i in (1, 4)])
    back = Block.from_bytes(block.to_bytes())
    assert (back.replications, back.counts, back.findings) == (range(3, 5), {"g": {"é": 2}}, (finding,))
    np.testing.assert_equal([back.samples["a"], back.moments["m"].variance], [[1, 4], [[4.5, np.nan]]])
