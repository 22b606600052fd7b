"""Output analysis inside a study: paired intervals under every design, control variates, percentiles, precision."""

import math

import numpy as np
import pytest
from scipy import stats

import actors
from tests.study.toy import Toy
from tests.study.whatif.builders import NOISY, compared, picks, row, rows, study_of


def width(figure):
    return figure["ci"][1] - figure["ci"][0]


def toys(change, objective="duration", **keys):
    variants = {"today": {}, "other": change}
    return actors.Study(scenario=Toy(**keys), variants=variants, objectives={objective: "min"})


def test_shared_noise_cancels_in_a_difference():
    result = compared(study_of({"today": {"spread": 100}, "faster": {"spread": 100, "base": 9.9}}))
    difference = row(result, "differences", metric="time")
    assert difference["ci"] == pytest.approx((-0.1, -0.1))
    assert difference["variance_saved"] == pytest.approx(1)
    assert "clearly ahead" in result.summary[1]


def test_a_difference_and_the_margin_of_the_pick_have_the_paired_t_interval():
    result = compared(study_of(NOISY), replications=12)
    time = result.samples["time"]
    low, high = stats.ttest_rel(time["faster"], time["today"]).confidence_interval()
    assert row(result, "differences", metric="time")["ci"] == pytest.approx((low, high))
    decision = row(result, "decisions", criterion="bayes")
    # The margin's limits are the 2.5% points of 4,000 draws, whose own error is about 3% of the half-width.
    assert np.diff(decision["ci"])[0] == pytest.approx(high - low, rel=0.1)
    assert decision["margin"] == pytest.approx(abs(low + high) / 2)


@pytest.mark.parametrize("sampling", ["antithetic", "lhs", "sobol", "strata", "rare"])
def test_differences_hold_under_every_design(sampling):
    study = study_of({"today": {"risk": 0.2}, "safer": {"risk": 0.1, "base": 9, "own": 1}})
    result = compared(study, replications=256, sampling=sampling)
    for metric, exact in {"time": -1, "accident": -0.1}.items():
        difference = row(result, "differences", metric=metric)
        assert abs(difference["mean"] - exact) <= width(difference) + 1e-9  # four standard errors
        cells = [each["mean"] for each in rows(result, "cells", metric=metric)]
        assert difference["mean"] == pytest.approx(cells[1] - cells[0])
    assert result.valid


@pytest.mark.parametrize("sampling", ["plain", "lhs"])
def test_an_event_that_was_never_seen_leaves_doubt_about_its_difference(sampling):
    result = compared(study_of({"a": {"risk": 0.3}, "b": {"risk": 0.3 - 1e-9}}), sampling=sampling)
    low, high = row(result, "differences", metric="accident")["ci"]
    assert low < -0.05 < 0.05 < high


def test_a_percentile_can_be_an_objective():
    study = study_of({"wild": {"base": 9, "spread": 3}, "steady": {"spread": 0.1}}, {"time.p90": "min"})
    result = compared(study, replications=100)
    assert picks(result)["bayes"] == "steady"
    low, high = row(result, "cells", variant="wild", metric="time.p90")["ci"]
    assert abs((low + high) / 2 - stats.norm(9, 3).ppf(0.9)) < high - low


def test_a_metric_that_is_sometimes_undefined_is_still_paired():
    @actors.model
    def gappy(sim, shift=0.0, seen=0.5):
        value, shown = (sim.streams.uniform(name)() for name in "ab")
        sim.record("value", value + shift if shown < seen else math.nan)

    variants = {"a": {}, "b": {"shift": 1, "seen": 0.6}, "never": {"seen": 0}}
    result = compared(actors.Study(scenario=gappy, variants=variants, objectives={"value": "max"}), replications=200)
    difference = row(result, "differences", variant="b", metric="value")
    assert abs(difference["mean"] - 1) < width(difference)
    assert difference["variance_saved"] > 0.5
    assert any("no value in some replications" in note for note in result.notes)
    assert row(result, "ranking", variant="never")["status"] == "no value"


def test_precision_goes_on_until_every_cell_has_it():
    result = compared(study_of({"a": {"spread": 0.1}, "b": {}}), replications=None, precision="1.5%")
    assert result.replications > 100  # (1.96 · 1 / 0.15)² is 171
    assert all(np.diff(each["ci"])[0] / 2 <= 0.015 * each["mean"] for each in rows(result, "cells", metric="time"))


@pytest.mark.parametrize("sampling", ["rare", "strata"])
@pytest.mark.parametrize(("today", "other"), [(1e-7, 1e-5), (1e-5, 1e-7), (0, 1e-6)])
def test_each_cell_sees_its_own_rare_failures(sampling, today, other):
    study = toys({"risk": other}, "accident", risk=today)
    result = compared(study, replications=2048, sampling=sampling, engine="compiled")
    difference = row(result, "differences", metric="accident")
    assert abs(difference["mean"] - (other - today)) <= width(difference) + 1e-15 < 0.2 * abs(other - today)
    assert result.sampling == sampling


def test_rare_sampling_is_refused_where_no_cell_has_a_failure():
    with pytest.raises(actors.InputError, match="has none with a probability"):
        compared(study_of(NOISY), sampling="rare")


def test_a_study_takes_its_own_sampling_or_else_its_scenarios():
    assert compared(toys({}, sampling="lhs"), replications=4).sampling == "lhs"
    assert compared(study_of(NOISY, sampling="antithetic"), replications=3).replications == 4


def test_control_variates_narrow_a_difference_to_the_part_that_they_cannot_explain():
    study = toys({"first": {"exponential": {"mean": 3}}, "second": {"uniform": [0, 1]}})
    plain, controlled = (
        row(compared(study, replications=4000, engine="compiled", controls=on), "differences", metric="duration")
        for on in (False, True)
    )
    # The difference is an exponential time of mean 1, which the control removes, less a uniform one on (0, 1).
    assert width(plain) == pytest.approx(2 * 1.96 * math.sqrt((1 + 1 / 12) / 4000), rel=0.1)
    assert width(controlled) == pytest.approx(2 * 1.96 * math.sqrt(1 / 12 / 4000), rel=0.1)
    assert abs(controlled["mean"] - 0.5) < width(controlled)


def test_a_metric_does_not_control_its_own_difference():
    plain, controlled = (compared(study_of(NOISY), controls=on) for on in (False, True))
    assert row(controlled, "differences", metric="time") == row(plain, "differences", metric="time")


def test_a_percentile_is_paired():
    study = toys({"second": {"uniform": [1, 3]}}, "duration.p80")
    result = compared(study, replications=4000, engine="compiled")
    difference = row(result, "differences", metric="duration.p80")
    assert difference["mean"] == pytest.approx(1)
    assert 0 < width(difference) < width(row(result, "cells", variant="today", metric="duration.p80")) / 10


def test_a_percentile_beyond_the_sample_comes_from_the_fitted_tail():
    study = toys({"first": {"exponential": {"mean": 1}}}, "duration.p99.999", second=0)
    result = compared(study, replications=4000, engine="compiled")
    far = row(result, "cells", variant="today", metric="duration.p99.999")
    alone = actors.run(study.cell("today"), replications=4000, seed=1, workers=1, engine="compiled")
    assert (far["mean"], *far["ci"]) == pytest.approx(alone.tail_quantile("duration", 0.99999))
    assert math.isfinite(width(far))


def test_throughput_is_paired_through_the_mean_duration():
    line = actors.ProcessNetwork(operations={"a": {"duration": {"exponential": {"mean": 4}}}})
    grid = {"operations.a.duration.exponential.mean": [4, 3.9]}
    result = compared(actors.Study(scenario=line, grid=grid, objectives={"throughput": "max"}), engine="actors")
    difference = row(result, "differences", metric="throughput")
    assert abs(difference["mean"] - (1 / 3.9 - 1 / 4)) < width(difference)
    assert difference["variance_saved"] > 0.99


def test_precision_does_each_replication_once_and_ends_as_a_study_of_that_count():
    calls = []

    @actors.model
    def counted(sim, base=10):
        calls.append(base)
        sim.record("time", base + sim.sampler("noise", actors.Normal(mean=0, sd=1))())

    study = actors.Study(scenario=counted, grid={"base": [10, 20]}, objectives={"time": "min"})
    result = compared(study, replications=None, precision="2%")
    assert len(calls) == 2 * result.replications > 60
    assert result.to_json() == compared(study, replications=result.replications).to_json()


def test_a_precision_out_of_reach_stops_at_the_cap_and_says_so():
    result = compared(study_of(NOISY, {"time.p50": "min"}), replications=50, precision="0.01%")
    assert result.replications == 50
    assert "time.p50 was not reached by the cap of 50" in result.notes[-1]
