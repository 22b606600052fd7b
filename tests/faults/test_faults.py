from functools import cache

import pytest

from tests.faults.catalogue import FAULTS


@cache
def sound(run):
    return run().valid


@pytest.mark.parametrize("name", FAULTS)
def test_planted_fault_makes_a_check_fail(name, monkeypatch):
    fault = FAULTS[name]
    assert sound(fault.run)
    fault.plant(monkeypatch)
    assert not fault.run().valid
