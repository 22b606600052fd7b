"""Bootstrap refits against a loop over SciPy's optimiser, and the coverage of the forecast's intervals.

Run as `python -m benchmarks.reliability`, it measures the headline's coverage in full, which takes some minutes.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import minimize

from actors.analytic.reliability import CountForecast, FailureLog, GrowthFit, bootstrap_fit, fit_growth
from actors.analytic.reliability.fit import POISSON_MODELS
from actors.models.testing.growth.outlook import Outlook
from benchmarks.timing import Row, cpu_seconds

REFITS = 2000
LEVEL = 0.9
# bT of the true process: three quarters of the faults are found by the end of the log.
PACE = 1.45
HORIZONS = (0.25, 1.0)

Forecaster = Callable[[FailureLog, int], Callable[[float], CountForecast | None]]


def drawn_times(random: np.random.Generator, failures: float, pace: float) -> np.ndarray:
    """A Goel–Okumoto log on [0, 1] with so many failures on average."""
    return np.sort(-np.log1p(random.random(random.poisson(failures)) * math.expm1(-pace)) / pace)


def scipy_bootstrap(fit: GrowthFit) -> np.ndarray:
    """The peer: log parameters, an exact gradient, sufficient statistics, and a start at the fit."""
    random, start = np.random.default_rng(0), np.log(list(fit.parameters.values()))

    def misfit(point: np.ndarray, count: int, summed: float) -> tuple[float, list[float]]:
        a, b = math.exp(point[0]), math.exp(point[1])
        found = -a * math.expm1(-b)
        slope = [found - count, b * summed - count + a * b * math.exp(-b)]
        return found + b * summed - count * (point[0] + point[1]), slope

    expected = []
    for _ in range(REFITS):
        times = drawn_times(random, fit.log.failures, fit.parameters["b"])
        best = minimize(misfit, start, (len(times), times.sum()), "L-BFGS-B", jac=True, bounds=[(-30, 30)] * 2)
        a, b = np.exp(best.x)
        expected.append(a * (math.exp(-b) - math.exp(-2 * b)))
    return np.array(expected)


def speed(failures: int) -> Row:
    fit = fit_growth(FailureLog.from_times(drawn_times(np.random.default_rng(1), failures, PACE), 1))
    answers = {}
    ours, peer = cpu_seconds(
        lambda: answers.update(ours=bootstrap_fit(fit, REFITS).forecast(1).means),
        lambda: answers.update(peer=scipy_bootstrap(fit)),
    )
    medians = " and ".join(f"{np.median(each):.3g}" for each in answers.values())
    return Row(
        f"2,000 Goel–Okumoto refits of {fit.log.failures} failures, against a loop over scipy.optimize.minimize",
        f"{peer / ours:.0f} times as fast ({1000 * ours:.0f} ms; median forecasts {medians})",
        "20 times",
        peer / ours >= 20,
    )


def goel_okumoto(log: FailureLog, seed: int) -> Callable[[float], CountForecast]:
    return bootstrap_fit(fit_growth(log), 500, seed).forecast


def headline(log: FailureLog, seed: int) -> Callable[[float], CountForecast | None]:
    """What `actors forecast` says in its first sentence. Only the models that it weighs are refitted."""
    outlook = Outlook.of(log, POISSON_MODELS, 1, LEVEL, 200, seed, None)
    return (outlook if outlook.grows else Outlook.of(log, (), 1, LEVEL, 50, seed, None)).count


def coverage(what: str, forecaster: Forecaster, failures: int, logs: int) -> Iterator[Row]:
    """Every drawn log counts, also one that shows no growth. The count to come is drawn from the true process."""
    random = np.random.default_rng(failures)
    means = [failures * math.exp(-PACE) * math.expm1(-PACE * horizon) / math.expm1(-PACE) for horizon in HORIZONS]
    cases = np.empty((logs, len(HORIZONS), 3))
    for seed in range(logs):
        count = forecaster(FailureLog.from_times(drawn_times(random, failures, PACE), 1), seed)
        for index, horizon in enumerate(HORIZONS):
            cases[seed, index] = *count(horizon).count_interval(LEVEL), random.poisson(means[index])
    for index, horizon in enumerate(HORIZONS):
        low, high, came = cases[:, index].T
        covered, narrower = np.mean((low <= came) & (came <= high)), np.mean((low < came) & (came < high))
        yield Row(
            f"90% count interval of {what}: {logs:,} logs of about {failures} failures, horizon {horizon:g} of the log",
            f"covers {covered:.1%}, median width {np.median(high - low):g}; without its two ends, {narrower:.1%}",
            "88%",
            bool(covered >= 0.88),
        )


def measure() -> Iterator[Row]:
    for failures in (25, 150):
        yield speed(failures)
    for failures in (25, 150):
        yield from coverage("goel-okumoto", goel_okumoto, failures, 1000)


if __name__ == "__main__":
    for size in (25, 150):
        for row in coverage("the headline", headline, size, 1000):
            print(f"{row.subject}: {row.measured}", flush=True)
