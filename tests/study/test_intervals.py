import numpy as np
import pytest
from scipy import stats

from actors import Exponential, InputError, batch_means, mser5
from actors.sampling.design import PLAIN, Antithetic, LatinHypercube, Sobol
from actors.sampling.rare import Chance, Stratified, Tilted
from actors.sampling.streams import Draws
from actors.study.intervals import Estimator
from actors.study.metric import Metric
from actors.study.tails import tail_quantile

CHANCES = (Chance("failure", 0.01), Chance("accident", 0.02))
DESIGNS = [
    PLAIN,
    Antithetic(),
    LatinHypercube(32),
    Sobol(32, dimensions=tuple((name, 0) for name in "ABCDE")),
    Stratified(32, chances=CHANCES),
    Tilted.over(CHANCES),
]


def network(seed, design):
    """The five-operation network with mean 83/24, its two first paths, and an accident of probability 0.0002."""
    draws = Draws(seed, range(1024), design)
    a, b, c, d, e = (draws.draw(name, Exponential(mean=1)) for name in "ABCDE")
    accident = 1.0 * (draws.chance("failure", 0.01) & draws.chance("accident", 0.02))
    estimator = Estimator(design.group, draws.weights if design.weighted else None)
    return np.max([a + d, a + c + e, b + e], axis=0), np.c_[a + c + e - 3, b + e - 2], accident, estimator


def coverage(intervals, truth):
    return np.mean([low <= truth <= high for _, low, high in intervals])


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.name)
def test_interval_of_the_mean_covers_95_per_cent_under_every_design(design):
    runs = [network(seed, design) for seed in range(1000)]
    assert 0.93 <= coverage([estimator.mean(duration) for duration, _, _, estimator in runs], 83 / 24) <= 0.97
    if design.weighted:
        intervals = [estimator.proportion(accident) for _, _, accident, estimator in runs]
        assert all(abs(estimate - 2e-4) < 1e-4 for estimate, _, _ in intervals)
        # With two chances, the stratum of both is the accident itself, and its estimate is exact.
        assert design.name == "strata" or 0.93 <= coverage(intervals, 2e-4) <= 0.97


def test_control_variates_narrow_the_interval_and_keep_its_level():
    runs = [network(seed, PLAIN) for seed in range(1000)]
    intervals = [Estimator(controls=paths).mean(duration) for duration, paths, _, _ in runs]
    assert 0.93 <= coverage(intervals, 83 / 24) <= 0.97
    assert np.mean([high - low for _, low, high in intervals]) < 2 * 1.96 * np.sqrt(2.8871528 / 1024) / 2


@pytest.mark.parametrize("design", [PLAIN, LatinHypercube(32), Tilted.over(CHANCES)], ids=lambda design: design.name)
def test_interval_of_a_quantile_keeps_its_level(design):
    runs = [network(seed, design) for seed in range(400)]
    covered = coverage([estimator.quantile(duration, 0.8) for duration, _, _, estimator in runs], 4.714520)
    assert abs(covered - 0.95) < 3 * np.sqrt(0.95 * 0.05 / 400)


def test_plain_mean_gets_students_interval():
    values = np.array([1.0, 4, 2, np.nan, 8])
    assert Estimator().mean(values, 0.9)[1:] == pytest.approx(
        stats.ttest_1samp([1, 4, 2, 8], 0).confidence_interval(0.9)
    )


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_proportion_gets_wilsons_interval(hits):
    expected = stats.binomtest(hits, 50).proportion_ci(method="wilson")
    assert Estimator().proportion(1.0 * (np.arange(50) < hits))[1:] == pytest.approx(tuple(expected))


def test_quantile_past_the_sample_has_no_upper_limit():
    assert Estimator().quantile(np.arange(100.0), 0.999).high == np.inf


@pytest.mark.parametrize("law", [stats.expon(), stats.pareto(3)], ids=["exponential", "pareto"])
def test_fitted_tail_covers_a_quantile_beyond_the_sample(law):
    intervals = [tail_quantile(law.rvs(2000, random_state=seed), 1 - 1e-5) for seed in range(20)]
    assert coverage(intervals, law.isf(1e-5)) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / 20)
    assert np.median([each.estimate for each in intervals]) == pytest.approx(law.isf(1e-5), rel=0.35)


def test_tail_of_a_few_values_is_refused():
    with pytest.raises(InputError, match="repeat too often"):
        tail_quantile(np.arange(5000.0) % 3, 1 - 1e-6)


def test_mser5_cuts_where_a_direct_search_does():
    series = 8 * np.exp(-np.arange(1000) / 40) + np.random.default_rng(1).normal(size=1000)
    means = series.reshape(-1, 5).mean(axis=1)
    assert mser5(series) == 5 * np.argmin([means[cut:].var() / (200 - cut) for cut in range(101)]) > 50


def test_batch_means_cover_the_mean_of_a_correlated_series():
    from scipy.signal import lfilter

    series = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=(400, 10_000)))
    assert abs(coverage(map(batch_means, series), 0) - 0.95) < 3 * np.sqrt(0.95 * 0.05 / 400)


@pytest.mark.parametrize("value", [2.5, 0.0, np.inf, np.nan])
def test_one_replication_gives_its_value_and_no_spread(value):
    metric = Metric.of(np.array([value]))
    np.testing.assert_array_equal([metric.mean, metric.min, metric.max, metric.p50, metric.p80, metric.p95], value)
    assert np.isnan([metric.sd, *metric.ci]).all()
