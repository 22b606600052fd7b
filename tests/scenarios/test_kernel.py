import pytest

from actors.files.load import load
from actors.study.runner import run


def estimates(scenarios, name, **changes):
    result = run(load(scenarios / f"{name}.py").with_changes(changes), seed=1, workers=1)
    result.assert_valid()
    return {check.name: (check.verdict, check.expected) for check in result.checks if check.kind == "estimate"}


def passing(value):
    return "pass", pytest.approx(value)


def test_bank_with_two_tellers_meets_erlang_c(scenarios):
    # At load ρ = 0.5 a teller, the wait of M/M/2 is ρ² / (1 − ρ²) service times.
    assert estimates(scenarios, "bank", tellers=2, arrival_rate=1, until=2500) == {
        "desk.wait": passing(1 / 3),
        "desk.queue": passing(1 / 3),
        "desk.utilization": passing(0.5),
    }


def test_machine_shop_meets_the_machine_repair_formula(scenarios):
    # With two machines and a ratio of 1/4, none, one and two are down in the proportions 8 : 4 : 1.
    assert estimates(scenarios, "machine_shop", machines=2, time_to_failure=12, work_per_part=5) == {
        "part_time": passing(5 * 13 / 10),
        "machine1.availability": passing(10 / 13),
        "repairers.wait": passing(3 / 5),
        "repairers.utilization": passing(5 / 13),
    }
