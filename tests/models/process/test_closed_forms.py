"""`analyze`, and the estimates under every sampling design."""

import pytest
from hypothesis import given, settings
from pytest import approx

import actors
from tests.models.process.builders import (
    EXPONENTIAL,
    checked,
    column,
    five_operations,
    heating,
    on_both_engines,
    op,
    process,
)
from tests.models.process.networks import processes

UNIFORM = {"uniform": [0, 1]}


def means(result):
    return {name: metric.mean for name, metric in result.metrics.items()}


def width(result):
    low, high = result.metrics["duration"].ci
    return high - low


def test_analysis_of_heating_is_exact():
    exact = {"duration": 8.3, "cost": 194, "accident": 0.05, "failures": 0.2, "time_lost": 1.3, "cost_added": 74}
    found = means(actors.analyze(heating()))
    assert {name: found[name] for name in exact} == approx(exact)
    assert found["throughput_lost_per_day"] == approx(24 / 7 - 24 / 8.3)


def test_analysis_of_five_operations_is_exact():
    result = actors.analyze(five_operations())
    duration = result.metrics["duration"]
    assert (duration.mean, duration.sd**2, duration.p80) == approx((83 / 24, 2.8871528, 4.714520))
    assert list(column(result, "criticality").values()) == approx([19 / 24, 5 / 24, 7 / 12, 5 / 24, 19 / 24])
    assert five_operations().duration_law().cdf(5) == approx(1 - 0.1653297)


def test_network_that_is_not_series_parallel_gets_bounds_that_hold():
    model = process({"A": op(UNIFORM), "B": op(UNIFORM), "C": op(UNIFORM, "A"), "D": op(UNIFORM, "A", "B")})
    found = means(actors.analyze(model))
    assert "duration" not in found
    assert 1 == found["duration_at_least"] < checked(model, "compiled", 50_000).metrics["duration"].ci[0]
    assert checked(model, "compiled", 50_000).metrics["duration"].ci[1] < found["duration_at_most"]


@pytest.mark.parametrize(("capacity", "verdict"), [(1, "skipped"), (2, "pass")])
def test_forms_for_no_contention_apply_only_when_nobody_can_wait(capacity, verdict):
    model = process({name: op(EXPONENTIAL, needs={"crew": 1}) for name in "AB"}, resources={"crew": capacity})
    assert checked(model, "compiled", 2000).check("mean duration").verdict == verdict


@pytest.mark.parametrize("sampling", ["antithetic", "lhs", "sobol", "strata", "rare"])
def test_every_design_gives_the_same_replications_on_both_engines(sampling):
    played, compiled = (checked(heating(), each, 96, sampling=sampling) for each in ("actors", "compiled"))
    assert played.samples.equals(compiled.samples)
    assert column(played, "criticality") == approx(column(compiled, "criticality"))
    assert column(played, "cost") == approx(column(compiled, "cost"))


@pytest.mark.parametrize(
    "options", [{"sampling": each} for each in ("antithetic", "lhs", "sobol")] + [{"controls": True}]
)
def test_designs_and_controls_narrow_the_interval_around_the_true_mean(options):
    plain, better = (checked(five_operations(), "compiled", 16_384, **each) for each in ({}, options))
    assert width(better) < width(plain)
    assert better.metrics["duration"].mean == approx(83 / 24, abs=width(better))


@on_both_engines
def test_rare_sampling_finds_an_accident_that_plain_sampling_never_meets(engine):
    accident = checked(heating(1e-3, 1e-3), engine, 300, sampling="rare").metrics["accident"]
    assert accident.mean == approx(1e-6, abs=accident.ci[1] - accident.ci[0])
    assert accident.ci[0] > 0


@settings(max_examples=25)
@given(processes())
def test_no_check_fails_on_a_sound_run_of_any_process(model):
    checked(model, "compiled", 2000)
