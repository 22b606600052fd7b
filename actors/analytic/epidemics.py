"""How far an SIR epidemic goes, in the equations and among a finite number of people.

Everyone mixes alike: each infected person makes R₀ contacts on average before recovering, each with someone chosen
at random from the whole population, and a susceptible contact is infected.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.errors import InputError

_MOST_PEOPLE = 50_000


def final_size(reproduction_number: float, susceptible: float, infected: float, recovered: float = 0.0) -> float:
    """How many of the susceptible are ever infected: the root z of z = S₀·(1 − e^(−R₀(z + I₀)/N)).

    It holds for S′ = −βSI/N, I′ = βSI/N − γI, with R₀ = β/γ. The amounts may be counts or shares.
    """
    from scipy.optimize import brentq

    _check(reproduction_number, susceptible, infected, recovered)
    if not (susceptible and infected and reproduction_number):
        return 0.0
    force = reproduction_number / (susceptible + infected + recovered)
    return brentq(
        lambda size: size + susceptible * math.expm1(-force * (size + infected)),
        0,
        susceptible,
        xtol=1e-300,
        maxiter=2000,
    )


def susceptible_left(
    newly_recovered: ArrayLike, reproduction_number: float, susceptible: float, population: float
) -> NDArray[np.float64]:
    """S = S₀·e^(−R₀·ΔR/N): how many are still susceptible at the moment when ΔR more have recovered."""
    return susceptible * np.exp(-reproduction_number * np.asarray(newly_recovered, dtype=float) / population)


def epidemic_peak(reproduction_number: float, susceptible: float, infected: float, recovered: float = 0.0) -> float:
    """The most who are infected at once: I₀ + S₀ − s·(1 + ln(S₀/s)) with s = N/R₀, or I₀ if S₀ is below s."""
    _check(reproduction_number, susceptible, infected, recovered)
    population = susceptible + infected + recovered
    if not infected or reproduction_number * susceptible <= population:
        return infected
    turn = population / reproduction_number
    return infected + susceptible - turn * (1 + math.log(susceptible / turn))


def final_size_distribution(
    reproduction_number: float, susceptible: int, infected: int, recovered: int = 0
) -> NDArray[np.float64]:
    """P(z of the susceptible are ever infected) for z = 0 … S₀, with Poisson contacts and exponential recovery.

    Each contact is with one of the N − 1 others. While s are susceptible, the next change is an infection with
    probability R₀s / (R₀s + N − 1) and otherwise a recovery, and the epidemic ends when nobody is infected.
    """
    from scipy.signal import lfilter

    _check(reproduction_number, susceptible, infected, recovered)
    if any(count % 1 for count in (susceptible, infected, recovered)) or susceptible + infected > _MOST_PEOPLE:
        raise InputError(f"the counts must be whole and add up to at most {_MOST_PEOPLE:,}; above that, use final_size")
    susceptible, infected = int(susceptible), int(infected)
    law, others = np.zeros(susceptible + 1), max(susceptible + infected + recovered - 1, 1)
    if not infected:
        law[0] = 1.0
        return law
    # entering[r] is the chance that r have recovered at the moment when the number of cases reaches `cases`.
    entering = np.zeros(infected)
    entering[0] = 1.0
    for cases in range(susceptible + 1):
        recovery = others / (others + reproduction_number * (susceptible - cases))
        visiting = lfilter([1.0], [1.0, -recovery], entering)
        law[cases] = visiting[-1] * recovery
        entering = np.append(visiting * (1 - recovery), 0.0)
    return law


def _check(reproduction_number: float, *counts: float) -> None:
    if not all(0 <= value < math.inf for value in (reproduction_number, *counts)):
        raise InputError("the reproduction number and the numbers of people must be finite and at least 0")
