import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from actors.analytic.reliability import GROWTH_MODELS, FailureLog, Target, fit_growth, musa_mttf, shooman_hazard
from actors.errors import InputError
from actors.files.failure_log import read_failure_log

HALVING = FailureLog.from_counts([8, 4, 2])


def test_every_reference_fit_is_reproduced(reference_data):
    folder = reference_data / "failures"
    for case in json.loads((folder / "fits.json").read_text())["fits"]:
        fit = fit_growth(read_failure_log(folder / case["file"], end=case["end"]), case["model"])
        assert fit.status == case["status"], case
        assert dict(fit.parameters) == pytest.approx(case.get("params", {}), rel=2e-6), case
        assert (fit.loglik, fit.aic) == pytest.approx((case.get("loglik"), case.get("aic")), abs=1e-7), case


@pytest.mark.parametrize(("model", "expected"), [("goel-okumoto", 0.903615), ("jelinski-moranda", 0.856125)])
def test_sys1_expects_the_published_count(reference_data, model, expected):
    log = read_failure_log(reference_data / "failures" / "musa_sys1.csv")
    assert fit_growth(log, model).expected(4116) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("log", "a", "b"),
    [
        (FailureLog.from_counts([4, 5, 5], ends=[6, 32, 54]), 21.3936, 0.0196755),
        (HALVING, 16, math.log(2)),
        (FailureLog.from_counts([5, 0, 2, 0]), 7.1951, 0.90191),
        (FailureLog.from_counts([5, 0, 2], end=4), 7.1951, 0.90191),
        (FailureLog.from_times([1, 2, 2, 5, 12]), 6.15494, 0.139434),
        (FailureLog.from_gaps([1, 1, 0, 3, 7]), 6.15494, 0.139434),
        (FailureLog.from_times(1.5e8 * np.array([1, 2, 2, 5, 12])), 6.15494, 0.139434 / 1.5e8),
    ],
)
def test_goel_okumoto_on_small_logs(log, a, b):
    assert dict(fit_growth(log).parameters) == pytest.approx({"a": a, "b": b}, rel=1e-5)


def test_answers_follow_from_a_curve_that_halves_each_step():
    fit = fit_growth(HALVING)
    assert fit.mtbf == pytest.approx(0.7213, abs=5e-5)
    assert (fit.remaining, fit.expected(1), fit.reliability(1)) == pytest.approx((2, 1, math.exp(-1)))
    assert fit.mean([0, 1, 4]) == pytest.approx([0, 8, 15])
    assert (fit.time_of(15), fit.time_of(17)) == (pytest.approx(4), math.inf)
    assert fit.time_to(Target(remaining=0.5)) == pytest.approx(2)
    assert fit.time_to(Target(mtbf=8 * fit.mtbf, remaining=0.5)) == pytest.approx(3)
    assert fit.time_to(Target(reliability=math.exp(-1 / 16), mission=1)) == pytest.approx(4)
    assert fit.time_to(Target(mtbf=0.1)) == 0


def test_musa_mttf_is_the_mtbf_of_the_goel_okumoto_curve():
    fit = fit_growth(HALVING, "musa-basic")
    assert musa_mttf(3, 16, 1 / (16 * math.log(2))) == pytest.approx(fit.mtbf)
    assert musa_mttf(3, 16, 10 / (16 * math.log(2)), compression=10) == pytest.approx(10 * fit.mtbf)


def test_shooman_hazard_is_that_of_jelinski_moranda():
    fit = fit_growth(FailureLog.from_gaps([3, 1, 4, 2, 6, 3, 5, 7]), "Shooman")
    faults, phi = fit.parameters.values()
    assert 1 / fit.mtbf == pytest.approx(shooman_hazard(phi * 5000, faults, 8, 5000))
    assert fit.reliability(2) == pytest.approx(math.exp(-2 * phi * (faults - 8)))


def test_faults_never_run_out_under_musa_okumoto():
    fit = fit_growth(HALVING, "musa-okumoto")
    assert fit.remaining == fit.time_to(Target(remaining=5)) == math.inf


def test_a_target_is_not_met_while_the_rate_has_yet_to_peak():
    middles = np.arange(10) + 0.5
    fit = fit_growth(FailureLog.from_counts(np.round(1000 * middles * np.exp(-middles / 30))), "delayed-s")
    a, b = fit.parameters.values()
    target = 0.9 * fit.mtbf
    after_peak = optimize.brentq(lambda t: a * b * b * t * math.exp(-b * t) - 1 / target, 1 / b, 100 / b)
    assert fit.time_to(Target(mtbf=target)) == pytest.approx(after_peak - 10)


@pytest.mark.parametrize(
    ("log", "model"),
    [
        (FailureLog.from_counts([1, 2, 3]), "goel-okumoto"),
        (FailureLog.from_counts([2, 4, 8], ends=[1, 3, 7]), "goel-okumoto"),
        (FailureLog.from_counts([2, 4, 8], ends=[1, 3, 7]), "musa-okumoto"),
        (FailureLog.from_counts([1, 2, 3]), "jelinski-moranda"),
        (FailureLog.from_counts([1, 2, 3]), "discrete-exponential"),
        (FailureLog.from_counts([1, 3, 5, 7]), "delayed-s"),
        (FailureLog.from_counts([1, 3, 5, 7]), "weibull"),
        (FailureLog.from_counts([1, 2, 4, 8]), "inflection-s"),
        (FailureLog.from_counts([0, 4, 5, 0]), "weibull"),
        (FailureLog.from_gaps([5, 4, 3, 2]), "schick-wolverton"),
        (FailureLog.from_gaps([2, 2, 2, 2]), "jelinski-moranda"),
        *[(FailureLog.from_counts([5, 0, 0]), model) for model in GROWTH_MODELS if model != "schick-wolverton"],
        (FailureLog.from_counts([1, 3, 5, 7]), "schick-wolverton"),
    ],
)
def test_no_finite_maximum_gives_no_parameters_and_no_answers(log, model):
    fit = fit_growth(log, model)
    assert (fit.status, dict(fit.parameters), fit.aic) == ("no-finite-maximum", {}, None)
    with pytest.raises(InputError, match="no-finite-maximum"):
        fit.expected(1)


@pytest.mark.parametrize("model", ["delayed-s", "weibull", "musa-okumoto", "schick-wolverton", "discrete-exponential"])
def test_a_failure_at_time_zero_rules_some_models_out(model):
    assert fit_growth(FailureLog.from_times([0, 1, 3, 9]), model).status == "not-applicable"


def test_discrete_exponential_is_the_regression_of_steps_on_totals():
    counts = np.array([12, 9, 11, 6, 4, 5, 2])
    slope, intercept = np.polyfit(np.cumsum(counts) - counts, counts, 1)
    fit = fit_growth(FailureLog.from_counts(counts, ends=0.5 * np.arange(1, 8)), "discrete-exponential")
    assert dict(fit.parameters) == pytest.approx({"alpha": -intercept / slope, "beta": -slope / 0.5})
    assert fit.mean(0.5) == pytest.approx(intercept)


def test_schick_wolverton_fits_counts_as_poisson_at_each_intervals_hazard():
    counts, ends = np.array([4, 14, 16, 12, 15, 4]), np.array([1, 2.5, 4, 5, 7, 8])
    widths, before = np.diff(ends, prepend=0), np.cumsum(counts) - counts

    def misfit(point):
        hazards = math.exp(point[1]) * (point[0] - before) * (ends - widths + widths / 2)
        return -stats.poisson.logpmf(counts, hazards * widths).sum()

    best = optimize.minimize(misfit, [80, -3], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    fit = fit_growth(FailureLog.from_counts(counts, ends), "schick-wolverton")
    faults, rate = best.x[0], math.exp(best.x[1])
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-8)
    assert dict(fit.parameters) == pytest.approx({"N": faults, "phi": rate}, 1e-5)
    assert fit.expected(1e-3) == pytest.approx(rate * (faults - 65) * 8e-3, 1e-3)


def test_jelinski_moranda_fits_counts_as_draws_from_the_hidden_faults():
    counts, ends = np.array([9, 14, 11, 8, 9, 4]), np.array([1, 2.5, 4, 5, 7, 8])
    exposure, before = np.diff(ends, prepend=0), np.cumsum(counts) - counts

    def misfit(point):
        hidden, chance = counts.sum() + point[0] ** 2 - before, -np.expm1(-math.exp(point[1]) * exposure)
        ways = [
            math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
            for n, k in zip(hidden, counts, strict=True)
        ]
        return -np.sum(ways + counts * np.log(chance) + (hidden - counts) * np.log1p(-chance))

    best = optimize.minimize(misfit, [2, -3], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    fit = fit_growth(FailureLog.from_counts(counts, ends), "jelinski-moranda")
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-8)
    assert list(fit.parameters.values()) == pytest.approx([counts.sum() + best.x[0] ** 2, math.exp(best.x[1])], 1e-4)


@pytest.mark.parametrize(("faults", "seen", "share"), [(40, 25, 0.1), (40, 25, 0.6), (900, 500, 0.4)])
def test_schick_wolverton_expects_what_its_gaps_give(faults, seen, share):
    gaps = np.sqrt(2 / np.arange(faults, faults - seen, -1))
    log = FailureLog.from_gaps(gaps, end=gaps.sum() + 0.1)
    fit = fit_growth(log, "schick-wolverton")
    total, phi = fit.parameters.values()
    left = np.arange(total - seen, 0, -1)
    squares = 2 * np.random.default_rng(1).standard_exponential((4000, len(left))) / (phi * left)
    squares[:, 0] += 0.1**2
    counts = (np.cumsum(np.sqrt(squares), axis=1) - 0.1 <= share * log.end) @ np.minimum(left, 1)
    assert fit.expected(share * log.end) == pytest.approx(
        counts.mean(), abs=4 * stats.sem(counts) + 0.01 * counts.mean()
    )


@given(st.lists(st.integers(1, 50), min_size=4, max_size=12), st.sampled_from(GROWTH_MODELS), st.booleans())
def test_a_fit_does_not_depend_on_the_unit_of_time(values, model, grouped):
    steps = np.arange(1.0, len(values) + 1)
    first, second = (
        fit_growth(
            FailureLog.from_counts(values, unit * steps) if grouped else FailureLog.from_gaps(unit * np.array(values)),
            model,
        )
        for unit in (1, 2.0**30)
    )
    assert first.status == second.status
    if first.status == "ok":
        assert second.expected(2.0**30) == pytest.approx(first.expected(1), rel=1e-6)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fit_growth(FailureLog.from_counts([7])), "one interval, and two parameters can't be told"),
        (lambda: fit_growth(FailureLog.from_counts([0, 0])), "no failure"),
        (lambda: fit_growth(HALVING, "goel"), "did you mean 'goel-okumoto'"),
        (lambda: fit_growth(HALVING).expected(math.nan), "horizon"),
        (lambda: FailureLog.from_times([1, 3, 2]), "failure time 3 .* before"),
        (lambda: FailureLog.from_times([1, math.inf]), "not a finite number"),
        (lambda: FailureLog.from_times([1, 3], end=2), "before the last failure"),
        (lambda: FailureLog.from_times([1, 3], end=math.nan), "the end must"),
        (lambda: FailureLog.from_times([]), "at least one"),
        (lambda: FailureLog.from_counts([1, -1]), "count 2 .* negative"),
        (lambda: FailureLog.from_counts([1, 0.5]), "whole number"),
        (lambda: FailureLog.from_counts([1, 2], ends=[1]), "2 counts but 1"),
        (lambda: Target(reliability=0.9), "mission"),
        (lambda: Target(mtbf=-1), "above 0"),
    ],
)
def test_impossible_input_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
