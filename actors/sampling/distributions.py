"""All the distributions under one name."""

from actors.sampling.continuous import (
    Erlang,
    Exponential,
    Gamma,
    Lognormal,
    Normal,
    Pareto,
    Pert,
    Triangular,
    Uniform,
    Weibull,
)
from actors.sampling.discrete import Empirical, Poisson, Table
from actors.sampling.distribution import Constant, Distribution

__all__ = [
    "Constant",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "Lognormal",
    "Normal",
    "Pareto",
    "Pert",
    "Poisson",
    "Table",
    "Triangular",
    "Uniform",
    "Weibull",
]
