"""Bootstrap refits against a loop over SciPy's optimiser, and the coverage of the forecast's intervals.

Run as `python -m benchmarks.reliability`, it measures the headline's coverage instead, which takes some minutes.
"""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook
from scipy.optimize import minimize

from actors.analytic.reliability import CountForecast, FailureLog, GrowthFit, bootstrap_fit, fit_growth
from actors.analytic.reliability.fit import POISSON_MODELS
from actors.files.failure_log import read_failure_log
from actors.models.testing.growth.outlook import Outlook
from benchmarks.timing import Row, cpu_seconds

REFITS = 2000
LEVEL = 0.9
# bT of the true process: three quarters of the faults are found by the end of the log.
PACE = 1.45
HORIZONS = (0.25, 1.0)
# Sheets of SFRAT's workbook that repeat another, and the one whose time runs backwards.
LEFT_OUT = ("S2IF", "S2FC", "CDS", "DATA2", "DATA13")

Forecaster = Callable[[FailureLog, int], Callable[[float], CountForecast]]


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


def outlook_of(log: FailureLog, seed: int) -> Outlook:
    """What `actors forecast` says in its first sentence. Only the models that it weighs are refitted."""
    outlook = Outlook.of(log, POISSON_MODELS, 1, LEVEL, 200, seed, None)
    return outlook if outlook.grows else Outlook.of(log, (), 1, LEVEL, 50, seed, None)


def headline(log: FailureLog, seed: int) -> Callable[[float], CountForecast]:
    return outlook_of(log, seed).count


def coverage(what: str, forecaster: Forecaster, failures: int, clump: int = 1, logs: int = 1000) -> Iterator[Row]:
    """Every drawn log counts, also one that shows no growth. The count to come is drawn from the true process.

    With a `clump` above 1, failures come in clumps of that mean size, and are counted in 40 intervals.
    """
    random, events = np.random.default_rng(failures), failures / clump
    means = [events * math.exp(-PACE) * math.expm1(-PACE * horizon) / math.expm1(-PACE) for horizon in HORIZONS]
    cases, edges = np.empty((logs, len(HORIZONS), 3)), np.linspace(0, 1, 41)
    for seed in range(logs):
        log = FailureLog.from_times(drawn_times(random, events, PACE), 1)
        if clump > 1:
            counts, _ = np.histogram(log.times, edges, weights=random.geometric(1 / clump, log.failures))
            log = FailureLog.from_counts(counts, edges[1:])
        count = forecaster(log, seed)
        for index, horizon in enumerate(HORIZONS):
            came = random.geometric(1 / clump, random.poisson(means[index])).sum()
            cases[seed, index] = *count(horizon).count_interval(LEVEL), came
    drawn = f"{logs:,} logs of about {failures} failures" + f" in clumps of about {clump}" * (clump > 1)
    for index, horizon in enumerate(HORIZONS):
        low, high, came = cases[:, index].T
        covered, narrower = np.mean((low <= came) & (came <= high)), np.mean((low < came) & (came < high))
        yield Row(
            f"90% count interval of {what}: {drawn}, horizon {horizon:g} of the log",
            f"covers {covered:.1%}, median width {np.median(high - low):g}; without its two ends, {narrower:.1%}",
            *(("88%", bool(covered >= 0.88)) if clump == 1 else ()),
        )


def real_logs(workbook: Path) -> Row:
    """Cut each log at 60% and at 80% of its length, and forecast the next 20%."""
    hits = []
    for sheet in CalamineWorkbook.from_path(str(workbook)).sheet_names:
        log = None if sheet in LEFT_OUT else read_failure_log(workbook, sheet=sheet)
        for share in (0.6, 0.8) if log else ():
            past, later = cut(log, share), cut(log, share + 0.2)
            outlook = outlook_of(past, 1)
            counts = (each.count(later.end - past.end) for each in (outlook, replace(outlook, dispersion=1.0)))
            intervals = [count.count_interval(LEVEL) for count in counts]
            hits.append([low <= later.failures - past.failures <= high for low, high in intervals])
    allowed, plain = np.sum(hits, axis=0)
    return Row(
        f"90% count interval of the headline: {len(hits)} forecasts within SFRAT's {len(hits) // 2} real logs",
        f"covers {allowed} ({allowed / len(hits):.0%}); without the widening for clumps, {plain}",
    )


def cut(log: FailureLog, share: float) -> FailureLog:
    kept = log.times <= share * log.end * (1 + 1e-12)
    if log.counts is None:
        return FailureLog.from_times(log.times[kept], share * log.end)
    return FailureLog.from_counts(log.counts[kept], log.times[kept])


def measure() -> Iterator[Row]:
    for failures in (25, 150):
        yield speed(failures)
    for failures in (25, 150):
        yield from coverage("goel-okumoto", goel_okumoto, failures)
    yield from coverage("goel-okumoto", goel_okumoto, 150, clump=3)
    if folder := os.environ.get("ACTORS_REFERENCE_DATA"):
        yield real_logs(Path(folder) / "failures" / "sfrat_workbook.xlsx")


if __name__ == "__main__":
    for size, clump in ((25, 1), (150, 1), (150, 3)):
        for row in coverage("the headline", headline, size, clump):
            print(f"{row.subject}: {row.measured}", flush=True)
