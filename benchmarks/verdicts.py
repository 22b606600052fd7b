"""How far the verdicts can be trusted: false alarms on the bundled scenarios, and planted faults that are caught."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import actors
from benchmarks.timing import Row

SCENARIOS = Path(__file__).parent.parent / "scenarios"
SEEDS = 50
QUICK = dict.fromkeys(("five_operations", "heating", "one_in_a_million", "cheapest_router", "router_outage"), 320)
"""Scenarios that cost little get more seeds."""


def measure() -> Iterator[Row]:
    yield from planted_faults()
    yield from false_alarms()


def planted_faults() -> Iterator[Row]:
    import pytest

    from tests.faults.catalogue import FAULTS

    missed = []
    for name, fault in FAULTS.items():
        with pytest.MonkeyPatch.context() as patch:
            fault.plant(patch)
            if fault.run().valid:
                missed.append(name)
    areas = Counter(name.partition(":")[0] for name in FAULTS)
    subject = f"planted faults caught ({', '.join(f'{area} {count}' for area, count in areas.items())})"
    yield Row(subject, "; missed ".join([f"{len(FAULTS) - len(missed)} of {len(FAULTS)}", *missed]), "all", not missed)


@cache
def scenario(path: Path) -> Any:
    return actors.load(path)


def alarms(path: Path, seed: int) -> tuple[int, list[str]]:
    """How many estimates one run of the scenario, as shipped, put to the test; and the checks that failed."""
    model = scenario(path)
    result = (actors.compare if isinstance(model, actors.Study) else actors.run)(model, seed=seed, workers=1)
    tested = sum(check.kind == "estimate" and check.verdict != "skipped" for check in result.checks)
    return tested, [f"seed {seed}, {check.name}" for check in result.checks if check.verdict == "fail"]


def false_alarms() -> Iterator[Row]:
    runs = estimates = alarmed = 0
    with ProcessPoolExecutor() as pool:
        for path in sorted(SCENARIOS.glob("*.*")):
            seeds = range(runs, runs + QUICK.get(path.stem, SEEDS))
            tested, failed = zip(*pool.map(alarms, [path] * len(seeds), seeds), strict=True)
            count = sum(map(bool, failed))
            runs, estimates, alarmed = runs + len(seeds), estimates + sum(tested), alarmed + count
            names = [name for names in failed for name in names]
            yield Row(f"{path.name}: runs with a false alarm", "; ".join([f"{count} of {len(seeds)}", *names]))
    subject = f"all scenarios, {estimates:,} estimates: runs with a false alarm"
    yield Row(subject, f"{alarmed} of {runs:,}", "1 in 1,000 at most", alarmed <= runs / 1000)
