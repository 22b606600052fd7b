"""What each sampling design saves, as variance × time against plain sampling, on whole runs with their checks."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import actors
from benchmarks.timing import Row

SCENARIOS = Path(__file__).parent.parent / "scenarios"
DESIGNS: dict[str, dict[str, Any]] = {
    "plain": {},
    "antithetic": {"sampling": "antithetic"},
    "lhs": {"sampling": "lhs"},
    "strata": {"sampling": "strata"},
    "sobol": {"sampling": "sobol"},
    "controls": {"controls": True},
    "sobol with controls": {"sampling": "sobol", "controls": True},
}
SEEDS = 30
REPLICATIONS = 2**17


def measure() -> Iterator[Row]:
    yield from five_operations()
    yield from one_in_a_million()


def timed(model: Any, **options: Any) -> tuple[actors.Result, float]:
    start = time.process_time()
    result = actors.run(model, workers=1, engine="compiled", **options)
    return result, time.process_time() - start


def five_operations() -> Iterator[Row]:
    """The variance is the mean squared error about the exact mean, so a design's own interval plays no part."""
    model = actors.load(SCENARIOS / "five_operations.yaml")
    errors: dict[str, list[float]] = {name: [] for name in DESIGNS}
    seconds: dict[str, list[float]] = {name: [] for name in DESIGNS}
    for seed in range(SEEDS):
        for name, options in DESIGNS.items():
            result, took = timed(model, replications=REPLICATIONS, seed=seed, **options)
            errors[name].append((result.metrics["duration"].mean - 83 / 24) ** 2)
            seconds[name].append(took)
    plain = 2.8871528 / REPLICATIONS * statistics.median(seconds.pop("plain"))
    gains = {name: plain / statistics.fmean(errors[name]) / statistics.median(seconds[name]) for name in seconds}
    for name, gain in gains.items():
        best = gain == max(gains.values())
        subject = f"five operations, mean duration: {name} against plain"
        yield Row(subject, f"{float(f'{gain:.2g}'):,g}×", "10×" * best, gain >= 10 if best else None)


def one_in_a_million() -> Iterator[Row]:
    """Plain sampling would take too long to run out, so its rate is measured and the binomial law gives its count."""
    model = actors.load(SCENARIOS / "one_in_a_million.yaml")
    timed(model, seed=0)
    plain, took = timed(model, sampling="plain", replications=10**6, seed=0)
    needed = (1.96 / 0.05) ** 2 * (1 - 1e-6) / 1e-6
    runs = [timed(model, seed=seed, precision={"accident": "5%"}) for seed in range(SEEDS)]
    gain = needed / plain.replications * took / statistics.fmean(seconds for _, seconds in runs)
    count = statistics.fmean(result.replications for result, _ in runs)
    error = statistics.fmean((result.metrics["accident"].mean / 1e-6 - 1) ** 2 for result, _ in runs) ** 0.5
    measured = f"{float(f'{gain:.2g}'):,.0f}× ({count:,.0f} replications; RMS error {error:.1%})"
    yield Row("one-in-a-million accident to 5%: rare against plain", measured, "1,000×", gain >= 1000)
