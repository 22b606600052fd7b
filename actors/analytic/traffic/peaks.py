"""Peakedness z(μ): variance over mean of the busy servers, when arrivals are offered to unlimited servers with
exponential holding times of rate μ. Poisson traffic has z = 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic.traffic.arrivals import Floats, as_times, positive


def peakedness(times: ArrayLike, service_rate: float) -> float:
    """1 + M*(μ) − λ/μ for a stationary trace, where M* = Σₙ E exp(−μ(X₁ + … + Xₙ)), in linear time.

    The gaps are taken to repeat after the last one. Cutting the sums off there would lose about (λ/μ)²/n, which
    swamps z at long holding times. The figure is sound for holding times well below the length of the trace.
    """
    at = as_times(times, least=2) * positive("service_rate", service_rate)
    # The sum at each arrival, over all those before it, of exp(−μ·age).
    earlier = np.exp(np.logaddexp.accumulate(at[:-1]) - at[1:])
    carried = earlier[-1] / -np.expm1(-at[-1])
    return float(1 + np.mean(earlier + carried * np.exp(-at[1:])) - (len(at) - 1) / at[-1])


def renewal_peakedness(transform: Callable[[float], float], mean_gap: float, service_rate: float) -> float:
    """1/(1 − F*(μ)) − λ/μ for independent gaps, whose Laplace transform F*(s) = E exp(−sX) is `transform`."""
    load = 1 / positive("mean_gap", mean_gap) / positive("service_rate", service_rate)
    return 1 / (1 - transform(service_rate)) - load


def markov_peakedness(
    transitions: ArrayLike,
    mean_gaps: Sequence[float],
    service_rate: float,
    transforms: Sequence[Callable[[float], float]] | None = None,
) -> float:
    """π(I − Z)⁻¹1 − λ/μ, with Z[i][j] = P[i][j]·Q*ⱼ(μ), for gaps whose law follows a hidden Markov chain P.

    The gap in state j has mean `mean_gaps[j]` and the Laplace transform `transforms[j]`; by default it is exponential.
    """
    chain, means = np.asarray(transitions, dtype=float), np.asarray(mean_gaps, dtype=float)
    size, mu = len(means), positive("service_rate", service_rate)
    if chain.shape != (size, size) or not ((chain >= 0).all() and np.allclose(chain.sum(axis=1), 1)):
        raise ValueError(f"transitions must be a {size} by {size} matrix of probabilities whose rows add up to 1")
    if not (np.isfinite(means).all() and (means >= 0).all()) or (transforms and len(transforms) != size):
        raise ValueError("each state needs a finite mean gap of 0 or more, and one transform if any are given")
    shares = stationary_shares(chain - np.eye(size))
    discounts = np.array([each(mu) for each in transforms]) if transforms else 1 / (1 + mu * means)
    load = 1 / positive("the mean gap", float(shares @ means)) / mu
    return float(shares @ np.linalg.solve(np.eye(size) - chain * discounts, np.ones(size)) - load)


def stationary_shares(generator: Floats) -> Floats:
    """π with πQ = 0 and Σπ = 1."""
    size = len(generator)
    scaled = generator / (np.abs(generator).max() or 1)
    shares, _, rank, _ = np.linalg.lstsq(np.vstack([scaled.T, np.ones(size)]), np.eye(size + 1)[-1])
    if rank < size:
        raise ValueError("the chain falls into parts that never reach each other, so it has no single long run")
    return np.maximum(shares, 0)


def limit_peakedness(dispersion: float) -> float:
    """z(0) = (1 + J)/2, for very long holding times, where J is the index of dispersion of the gaps."""
    return (1 + dispersion) / 2


@dataclass(frozen=True)
class PeakednessFit:
    """z(μ) = 1 + αβ/(μ + β): α is the excess over Poisson, and 1/β the time scale of the bursts."""

    alpha: float
    beta: float

    def __call__(self, service_rate: float) -> float:
        return 1 + self.alpha * self.beta / (service_rate + self.beta)


def fit_peakedness(limit: float, service_rates: ArrayLike, values: ArrayLike) -> PeakednessFit:
    """α = z(0) − 1, and β the mean over the grid of μ(z(μ) − 1)/(z(0) − z(μ)).

    The curve runs between 1 and z(0), so only values strictly between the two count.
    """
    mu, z = np.asarray(service_rates, dtype=float), np.asarray(values, dtype=float)
    between = (z - 1) * (limit - z) > 0
    if not between.any():
        raise ValueError(f"no value lies between 1 and the limit {limit:g}, so the two-parameter curve doesn't fit")
    return PeakednessFit(limit - 1, float(np.mean(mu[between] * (z[between] - 1) / (limit - z[between]))))
