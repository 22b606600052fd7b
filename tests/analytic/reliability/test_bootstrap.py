import math

import numpy as np
import pytest
from scipy import optimize, stats

from actors.analytic.reliability import (
    GROWTH_MODELS,
    CountForecast,
    FailureLog,
    Target,
    bootstrap_fit,
    fit_growth,
    laplace_trend,
    predictive_score,
)
from actors.analytic.reliability.batch import Batch
from actors.analytic.reliability.fit import solved
from actors.analytic.reliability.scores import clumping, dispersion
from actors.files.failure_log import read_failure_log


def drawn_log(random, failures, pace=1.5):
    return FailureLog.from_times(np.sort(stats.truncexpon.ppf(random.random(random.poisson(failures)), pace) / pace), 1)


@pytest.mark.parametrize("failures", [25, 150])
def test_the_count_interval_covers_as_promised_and_no_more_than_whole_numbers_force(failures):
    random, coming = np.random.default_rng(3), failures * math.exp(-1.5)
    covered, narrower = [], []
    for seed in range(200):
        forecast = bootstrap_fit(fit_growth(drawn_log(random, failures)), 200, seed).forecast(1)
        low, high = forecast.count_interval(0.9)
        covered.append(stats.poisson.cdf(high, coming) - stats.poisson.cdf(low - 1, coming))
        narrower.append(stats.poisson.cdf(high - 1, coming) - stats.poisson.cdf(low, coming))
    assert np.mean(covered) > 0.9 - 3 * stats.sem(covered)
    assert np.mean(narrower) < 0.9 + 3 * stats.sem(narrower)


def test_refits_without_a_maximum_are_counted_at_the_constant_rate(reference_data):
    log = read_failure_log(reference_data / "failures" / "ntds_26.csv")
    bootstrap = bootstrap_fit(fit_growth(log), 4000)
    means = bootstrap.forecast(250).means
    assert bootstrap.unbounded / 4000 == pytest.approx(0.02, abs=0.005 + 3 * math.sqrt(0.02 / 4000))
    assert len(means) == 4000
    # At a constant rate, as long again brings exactly as many failures as the drawn log held.
    assert (np.abs(means - np.round(means)) < 1e-9).sum() == bootstrap.unbounded


@pytest.mark.parametrize("model", GROWTH_MODELS)
def test_refits_in_a_batch_equal_fits_made_one_by_one(model):
    log = FailureLog.from_counts([9, 14, 11, 8, 9, 4, 5, 2, 3, 1])
    form, solution = solved(fit_growth(log, model))
    with np.errstate(all="ignore"):
        logs = form.draw(solution, Batch.of(log), 8, np.random.default_rng(0))
        together = form.ahead(form.solve(logs, None if model == "schick-wolverton" else solution), 0.5)[:, 0]
    alone = [fit_growth(FailureLog.from_counts(counts), model).expected(5) for counts in logs.counts]
    assert together == pytest.approx(alone, rel=5e-3)


@pytest.mark.parametrize("model", GROWTH_MODELS[:-1])
@pytest.mark.parametrize("failures", [60, 3000])
def test_every_model_brackets_its_own_forecast(model, failures):
    gaps = 1 / np.arange(1.5 * failures, 0.5 * failures, -1)
    shapes = {"schick-wolverton": np.sqrt(gaps)}
    fit = fit_growth(FailureLog.from_gaps(shapes.get(model, gaps)), model)
    if fit.status != "ok":
        fit = fit_growth(drawn_log(np.random.default_rng(0), failures, 3), model)
    bootstrap = bootstrap_fit(fit, 100)
    forecast = bootstrap.forecast(0.2 * fit.log.end)
    low, high = forecast.mean_interval()
    assert low < fit.expected(0.2 * fit.log.end) == forecast.expected < high
    target = Target(mtbf=1.5 * fit.mtbf)
    assert min(bootstrap.times_to(target)) < fit.time_to(target) < max(bootstrap.times_to(target))


def test_schick_wolverton_brackets_its_forecast_from_counts_that_it_fits_badly():
    fit = fit_growth(
        FailureLog.from_counts([4173, 506, 1737, 400, 400, 226, 1248, 1964, 1859, 498, 8, 29]), "schick-wolverton"
    )
    low, high = bootstrap_fit(fit, 200).forecast(3).mean_interval()
    assert low <= fit.expected(3) <= high


def test_one_mean_gives_the_poisson_interval():
    forecast = CountForecast(30, np.array([30.0]), np.array([1.0]))
    assert forecast.count_interval(0.9) == stats.poisson.interval(0.9, 30)
    assert forecast.at_most(25) == pytest.approx(stats.poisson.cdf(25, 30))


def test_gamma_means_mix_to_the_negative_binomial():
    means = stats.gamma.ppf((np.arange(5000) + 0.5) / 5000, 4, scale=3)
    assert CountForecast(12, means, np.full(5000, 1 / 5000)).count_interval() == stats.nbinom.interval(0.95, 4, 1 / 4)


def test_a_clumped_count_is_negative_binomial_with_so_many_times_the_variance():
    law, count = stats.nbinom(20 / 3, 1 / 4), CountForecast(20, np.array([20.0]), np.ones(1)).clumped(4)
    assert (law.mean(), law.var()) == pytest.approx((20, 80))
    assert (count.at_most(15), count.count_interval(0.9)) == (pytest.approx(law.cdf(15)), law.interval(0.9))


def test_clumping_is_found_where_it_is_and_seldom_elsewhere():
    random = np.random.default_rng(0)
    logs = random.poisson(10, (300, 40))
    plain, tripled = ([clumping(FailureLog.from_counts(size * each), None) for each in logs] for size in (1, 3))
    assert np.sum(np.array(plain) > 1) <= stats.binom.isf(1e-3, 300, 0.01)
    assert np.mean(tripled) == pytest.approx(3, abs=4 * stats.sem(tripled))


def test_goodness_of_fit_is_uniform_when_the_model_holds_and_small_when_it_does_not():
    random = np.random.default_rng(5)
    held = [bootstrap_fit(fit_growth(drawn_log(random, 60)), 100, seed).p_value for seed in range(100)]
    assert stats.kstest(held, "uniform").pvalue > 0.001
    peaked = FailureLog.from_times(np.sort(random.beta(4, 8, 100)), 1)
    assert bootstrap_fit(fit_growth(peaked), 200).p_value < 0.01


def test_dispersion_is_pearsons_statistic_per_degree_of_freedom():
    counts = np.array([40, 10, 35, 5, 20, 8, 15])
    fit = fit_growth(FailureLog.from_counts(counts))
    assert dispersion(fit) == pytest.approx(stats.chisquare(counts, np.diff(fit.mean(range(8)))).statistic / 5)


def test_laplace_factor_for_times():
    assert laplace_trend(FailureLog.from_times([1, 2, 6], end=10)).factor == pytest.approx((3 - 5) / (10 / 6))
    assert laplace_trend(FailureLog.from_times([1, 2, 6, 10])).factor == pytest.approx((3 - 5) / (10 / 6))


def test_laplace_factor_for_equal_intervals():
    assert laplace_trend(FailureLog.from_counts([8, 4, 2])).factor == pytest.approx((8 - 14) / math.sqrt(8 / 12 * 14))


def test_laplace_factor_is_standard_normal_for_unequal_intervals():
    ends = np.array([1, 3, 7, 20])
    draws = np.random.default_rng(2).poisson(10 * np.diff(ends, prepend=0), (1000, 4))
    factors = [laplace_trend(FailureLog.from_counts(counts, ends)).factor for counts in draws]
    assert stats.kstest(factors, "norm").pvalue > 0.001
    assert laplace_trend(FailureLog.from_counts([2, 4, 8], [1, 3, 7])).factor == 0


def test_predictive_score_for_counts_refits_before_each_step():
    counts = [20, 14, 11, 8, 9, 4, 5, 2]
    means = [fit_growth(FailureLog.from_counts(counts[:step])).expected(1) for step in range(4, 8)]
    score = predictive_score(FailureLog.from_counts(counts))
    assert (score.steps, score.bias) == (4, pytest.approx(20 / sum(means)))
    assert score.log_score == pytest.approx(stats.poisson.logpmf(counts[4:], means).mean())


def test_predictive_score_for_times_is_the_density_of_the_next_failure():
    times = np.array([1.0, 2, 4, 20, 31])
    b = optimize.brentq(lambda b: 1 / b - 20 / math.expm1(20 * b) - times[:4].mean(), 1e-3, 1)
    a = 4 / -math.expm1(-20 * b)
    density = a * b * math.exp(-31 * b) * math.exp(-a * (math.exp(-20 * b) - math.exp(-31 * b)))
    assert predictive_score(FailureLog.from_times(times)).log_score == pytest.approx(math.log(density))
