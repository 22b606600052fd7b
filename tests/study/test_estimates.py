import math

import numpy as np
import pytest
from scipy import stats

from actors.study.estimates import Estimate, PValue, judge
from actors.study.intervals import Estimator
from actors.study.moments import Moments


def verdict(values, expected, **claim):
    return judge([Estimate("x", "x", expected, **claim)], {"x": np.asarray(values, float)}, Estimator())[0].verdict


NORMAL = stats.norm(10, 1).ppf((np.arange(400) + 0.5) / 400)


@pytest.mark.parametrize("count", [5, 30, 300])
@pytest.mark.parametrize(
    "law", [stats.expon(10), stats.lognorm(1.5), stats.lognorm(1, 10), stats.pareto(2.5), stats.poisson(0.05)]
)
def test_skewed_outputs_raise_under_one_false_alarm_in_a_thousand(law, count):
    runs = law.rvs((10_000, count), random_state=1).astype(float)
    mean, variance = law.mean(), law.var()
    # Runs within three standard errors can't fail, and judging them all would be slow.
    far = runs[abs(runs.mean(axis=1) - mean) * math.sqrt(count) > 3 * np.minimum(runs.std(axis=1, ddof=1), law.std())]
    for known in (None, variance):
        assert sum(verdict(run, mean, variance=known) == "fail" for run in far[:1000]) * max(len(far) / 1000, 1) <= 10


def test_error_of_a_few_per_cent_fails():
    assert [verdict(NORMAL, expected) for expected in (10.1, 10.4, 9.6)] == ["pass", "fail", "fail"]


def test_bound_fails_on_its_own_side_only():
    assert [verdict(NORMAL, bound, side="at most") for bound in (9, 11)] == ["fail", "pass"]
    assert [verdict(NORMAL, bound, side="at least") for bound in (9, 11)] == ["pass", "fail"]


def test_tolerance_allows_for_the_forms_own_error():
    assert verdict(NORMAL, 10.6, tolerance=0.5) == "pass"


def test_too_few_replications_are_inconclusive():
    assert verdict([1, 2, 3], 50) == verdict([math.nan] * 9, 1) == "inconclusive"


def test_rare_event_that_was_not_seen_is_no_failure():
    assert verdict(np.full(1000, 5.0), 5.1) == "inconclusive"
    assert verdict(NORMAL, 11, jump=1e4) == "inconclusive"
    assert verdict(np.zeros(1000), 1e-6, law="binomial") == "inconclusive"


def test_event_that_should_have_been_seen_fails():
    assert verdict(np.zeros(1000), 0.05, law="binomial") == "fail"


@pytest.mark.parametrize(
    ("law", "claim"), [(stats.binom(200, 0.1), {"law": "binomial"}), (stats.poisson(20), {"law": "poisson"})]
)
def test_counts_fail_exactly_where_their_tail_is_below_the_budget(law, claim):
    for total in range(60):
        surprising = min(law.cdf(total), law.sf(total - 1)) < 0.00025
        assert (verdict(np.arange(200) < total, 0.1, **claim) == "fail") == surprising


def test_model_without_chance_is_held_exactly():
    assert [verdict([4], expected, variance=0) for expected in (4, 4.0001)] == ["pass", "fail"]


def test_estimates_of_a_run_share_one_budget():
    alone, crowd = [PValue("fit", 1e-4)], [PValue("fit", 1e-4)] * 10
    assert [judge(tests, {}, Estimator())[0].verdict for tests in (alone, crowd)] == ["fail", "pass"]
    assert judge(alone, {}, Estimator(), share=0.1)[0].verdict == "pass"


def test_stretches_of_long_runs_sharpen_the_check_and_keep_false_alarms_rare():
    runs = stats.expon().rvs((3000, 30, 20), random_state=1)
    means = runs.mean(axis=2)
    far = runs[abs(means.mean(axis=1) - 1) > 3 * stats.sem(means, axis=1)]
    assert sum(verdict(run.mean(axis=1), 1, stretches=Moments.of(run)) == "fail" for run in far) <= 3
    wrong = 1 - 8 / math.sqrt(600)
    assert sum(verdict(run.mean(axis=1), wrong, stretches=Moments.of(run)) == "fail" for run in runs[:50]) >= 45
