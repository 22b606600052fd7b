import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actors.sampling.streams import Draws
from actors.study.block import Block
from tests.models.process.networks import FEATURES, processes


def assert_engines_agree(model, seed=1, replications=range(3, 7)):
    draws = Draws(seed, replications)
    played = Block.of(replications, (model.replicate(draws.streams(each)) for each in replications))
    compiled = model.simulate_compiled(draws)
    assert [each for each in (*played.findings, *compiled.findings) if each.holds is False] == []
    assert list(compiled.samples) == list(played.samples)
    for name, values in played.samples.items():
        np.testing.assert_allclose(compiled.samples[name], values, rtol=1e-9, atol=1e-9, err_msg=name)
    for name, moments in played.moments.items():
        np.testing.assert_allclose(compiled.moments[name].mean, moments.mean, rtol=1e-9, atol=1e-9, err_msg=name)
    for name in ("nodes", "nests"):
        np.testing.assert_allclose(compiled.moments[name].squares, played.moments[name].squares, rtol=1e-9, atol=1e-7)
    assert compiled.counts == played.counts


@settings(max_examples=100)
@given(processes())
def test_engines_agree_on_any_mix_of_features(model):
    assert_engines_agree(model)


@pytest.mark.parametrize("without", ["chance", "links"])
@given(data=st.data())
def test_engines_agree_with_all_other_features_at_once(without, data):
    assert_engines_agree(data.draw(processes(set(FEATURES) - {without})))
