"""Reliability formulas that need no log: fault seeding, test runs, and the forms of Musa and Shooman."""

import math
from dataclasses import dataclass

from scipy.special import betaincinv, xlogy

from actors.errors import InputError


@dataclass(frozen=True)
class RunReliability:
    """The chance that a run succeeds, with its exact (Clopper–Pearson) interval."""

    reliability: float
    interval: tuple[float, float]


def mills_estimate(seeded: int, seeded_found: int, native_found: int) -> float:
    """Native faults, found ones included: N = S·n/V. It holds if seeded and native faults are equally easy to find."""
    _counts(seeded=seeded, seeded_found=seeded_found, native_found=native_found)
    _within(seeded_found=seeded_found, seeded=seeded)
    if seeded_found == 0:
        raise InputError("no seeded fault was found, so the native ones can't be estimated; test for longer")
    return seeded * native_found / seeded_found


def mills_confidence(seeded: int, native_found: int, at_most: int, seeded_found: int | None = None) -> float:
    """Confidence that there are at most K native faults: S/(S + K + 1) once all S seeded faults are found.

    With only V of them found it is C(S, V − 1)/C(S + K + 1, K + V). It is 0 if more than K native faults were found.
    """
    found = seeded if seeded_found is None else seeded_found
    _counts(seeded=seeded, native_found=native_found, at_most=at_most, seeded_found=found)
    _within(seeded_found=found, seeded=seeded)
    if native_found > at_most or found == 0:
        return 0.0
    return math.exp(_log_choose(seeded, found - 1) - _log_choose(seeded + at_most + 1, at_most + found))


def lipov_probability(native: int, seeded: int, native_found: int, seeded_found: int, tests: int) -> float:
    """The chance of finding n of N native and V of S seeded faults in m tests, each of which finds at most one.

    It is binomial(n + V; m, q) · hypergeometric(n, V; N, S) with q = (n + V)/m, and is largest at N = ⌊S·n/V⌋.
    """
    _counts(native=native, seeded=seeded, native_found=native_found, seeded_found=seeded_found, tests=tests)
    _within(seeded_found=seeded_found, seeded=seeded)
    found = native_found + seeded_found
    _within(**{"native_found + seeded_found": found}, tests=tests)
    if native_found > native:
        return 0.0
    share = found / max(tests, 1)
    binomial = _log_choose(tests, found) + xlogy(found, share) + xlogy(tests - found, 1 - share)
    split = _log_choose(native, native_found) + _log_choose(seeded, seeded_found) - _log_choose(native + seeded, found)
    return math.exp(binomial + split)


def run_reliability(runs: int, failures: int, level: float = 0.95) -> RunReliability:
    """R = (n − k)/n for k failures in n independent runs whose inputs are drawn as in real use."""
    _counts(runs=runs, failures=failures)
    _within(failures=failures, runs=runs)
    if runs == 0 or not 0 < level < 1:
        raise InputError("give at least one run, and a level between 0 and 1")
    good, tail = runs - failures, (1 - level) / 2
    low = float(betaincinv(good, failures + 1, tail)) if good else 0.0
    high = float(betaincinv(good + 1, failures, 1 - tail)) if failures else 1.0
    return RunReliability(good / runs, (low, high))


def musa_mttf(time: float, faults: float, initial_mttf: float, compression: float = 1.0) -> float:
    """Musa's basic model: the mean time to failure in use after testing for T is τ₀·exp(C·T/(a·τ₀)).

    An hour of testing is worth C hours of use. A Goel–Okumoto fit in test time has τ₀ = C/(ab).
    """
    _positive(faults=faults, initial_mttf=initial_mttf, compression=compression)
    if not time >= 0:
        raise InputError(f"time must be 0 or more, not {time!r}")
    growth = compression * time / (faults * initial_mttf)
    return initial_mttf * math.exp(growth) if growth < 700 else math.inf


def shooman_hazard(constant: float, faults: float, fixed: float, instructions: float) -> float:
    """Shooman's failure rate k(N − fixed)/I for a program of I instructions. A Jelinski–Moranda fit has k = φI."""
    _positive(constant=constant, faults=faults, instructions=instructions)
    if not 0 <= fixed <= faults:
        raise InputError(f"fixed must lie between 0 and faults ({faults!r}), not {fixed!r}")
    return constant * (faults - fixed) / instructions


def _log_choose(total: int, chosen: int) -> float:
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


def _counts(**values: float) -> None:
    if wrong := [name for name, value in values.items() if not (0 <= value < math.inf and value == int(value))]:
        raise InputError(*(f"{name} must be a whole number of 0 or more, not {values[name]!r}" for name in wrong))


def _positive(**values: float) -> None:
    if wrong := [name for name, value in values.items() if not 0 < value < math.inf]:
        raise InputError(*(f"{name} must be a finite number above 0, not {values[name]!r}" for name in wrong))


def _within(**values: float) -> None:
    (part, some), (whole, total) = values.items()
    if some > total:
        raise InputError(f"{part} ({some}) can't be more than {whole} ({total})")
