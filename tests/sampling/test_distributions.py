import math
import pickle

import numpy as np
import pytest
from scipy import stats

from actors.errors import InputError
from actors.sampling import distributions as d
from actors.sampling.notation import as_distribution

SIGMA = math.sqrt(math.log(1 + 9 / 4))
TWINS = [
    ({"exponential": {"mean": 4}}, stats.expon(scale=4)),
    ({"exponential": {"rate": 0.25}}, stats.expon(scale=4)),
    ({"uniform": [1, 3]}, stats.uniform(1, 2)),
    ({"triangular": [1, 2, 5]}, stats.triang(0.25, 1, 4)),
    ({"triangular": [1, 1, 5]}, stats.triang(0, 1, 4)),
    ({"triangular": [1, 5, 5]}, stats.triang(1, 1, 4)),
    ({"pert": [1, 2, 5]}, stats.beta(2, 4, 1, 4)),
    ({"pert": [1, 1, 5]}, stats.beta(1, 5, 1, 4)),
    ({"pert": {"low": 1, "mode": 5, "high": 5}}, stats.beta(5, 1, 1, 4)),
    ({"normal": {"mean": 1, "sd": 2}}, stats.norm(1, 2)),
    ({"lognormal": {"mean": 2, "sd": 3}}, stats.lognorm(SIGMA, scale=2 * math.exp(-(SIGMA**2) / 2))),
    *[({"gamma": {"shape": k, "scale": 3}}, stats.gamma(k, scale=3)) for k in (0.1, 0.5, 2.5, 9000, 1e6)],
    ({"erlang": {"k": 3, "mean": 6}}, stats.gamma(3, scale=2)),
    ({"weibull": {"shape": 1.5, "scale": 2}}, stats.weibull_min(1.5, scale=2)),
    ({"pareto": {"shape": 2.5, "scale": 2}}, stats.pareto(2.5, scale=2)),
    ({"poisson": {"mean": 0.3}}, stats.poisson(0.3)),
    ({"poisson": {"mean": 5000}}, stats.poisson(5000)),
    (
        {"table": {"values": [5, 1, 2], "probabilities": [0.2, 0.5, 0.3]}},
        stats.rv_discrete(values=([1, 2, 5], [0.5, 0.3, 0.2])),
    ),
    ({"empirical": [3, 1, 3, 7]}, stats.rv_discrete(values=([1, 3, 7], [0.25, 0.5, 0.25]))),
]
SHARES = np.concatenate([[1e-12, 1e-6, 1 - 1e-6], np.linspace(0.0007, 0.9991, 700)])


def assert_same_law(ours, theirs):
    assert (ours.mean, ours.variance) == pytest.approx((theirs.mean(), theirs.var()), rel=1e-9)
    points = theirs.ppf(SHARES)
    assert ours.quantile(SHARES) == pytest.approx(points, rel=1e-7, abs=1e-9)
    probes = np.concatenate([points, points + 0.3, [-1e9, 1e12]])
    assert ours.cdf(probes) == pytest.approx(theirs.cdf(probes), abs=1e-9)


@pytest.mark.parametrize(("notation", "twin"), TWINS, ids=[str(notation) for notation, _ in TWINS])
def test_moments_cdf_and_quantile_match_scipy(notation, twin):
    assert_same_law(as_distribution(notation), twin)


@pytest.mark.parametrize("notation", [notation for notation, _ in TWINS], ids=str)
def test_notation_and_pickle_give_the_same_law_back(notation):
    law = as_distribution(notation)
    assert as_distribution(law.notation()) == law == pickle.loads(pickle.dumps(law))


def test_normal_time_is_truncated_at_zero():
    assert_same_law(d.Normal(1, 2).nonnegative(), stats.truncnorm(-0.5, np.inf, 1, 2))


def test_scipy_distribution_is_taken_as_it_is():
    assert_same_law(as_distribution(stats.beta(2, 3)), stats.beta(2, 3))
    assert as_distribution(stats.binom(5, 0.5)).discrete
    assert as_distribution(stats.beta(2, 3)) != as_distribution(stats.beta(2, 4))


@pytest.mark.parametrize(
    "law",
    [d.Pert(2, 2, 2), d.Triangular(2, 2, 2), d.Uniform(2, 2), d.Normal(2, 0), d.Lognormal(2, 0), d.Empirical([2])],
)
def test_degenerate_distribution_is_a_constant(law):
    assert (law.mean, law.variance, law.quantile(0.3), law.cdf(1.9), law.cdf(2)) == (2, 0, 2, 0, 1)


def test_narrow_pert_keeps_its_mean():
    assert d.Pert(7.8, 7.9, 8.0).mean == pytest.approx(7.9, abs=1e-14)


@pytest.mark.parametrize(
    ("notation", "cause"),
    [
        ({"pert": [3, 2, 5]}, "low ≤ mode ≤ high"),
        ({"uniform": [1]}, r"\[low, high\]"),
        ({"exponential": 4}, "mean: …"),
        ({"exponential": {"mean": 1, "rate": 1}}, "either mean or rate"),
        ({"exponental": {"mean": 1}}, "did you mean 'exponential'"),
        ({"normal": {"mean": 1, "std": 1}}, "did you mean 'sd'"),
        ({"gamma": {"shape": 0, "scale": 1}}, "above 0"),
        ({"erlang": {"k": 1.5, "mean": 1}}, "whole number"),
        ({"table": {"values": [1, 2], "probabilities": [0.5, 0.4]}}, "sum to 0.9"),
        ({"empirical": []}, "empty"),
        (math.nan, "finite"),
        (10**400, "finite"),
        (True, "a number or a distribution"),
        (stats.gamma(-1), "impossible"),
        (stats.gamma, "each parameter"),
    ],
    ids=lambda value: f"{value!s:.30}",
)
def test_impossible_distribution_names_its_cause(notation, cause):
    with pytest.raises(InputError, match=cause):
        as_distribution(notation)
