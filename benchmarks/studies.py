"""What-if studies: the gain from a second worker, memory against the number of variants, and what pairing saves."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import actors
from actors.study.execution import usable_cores
from benchmarks.timing import Row, peak_megabytes

SCENARIOS = Path(__file__).parent.parent / "scenarios"
FLAGSHIP = SCENARIOS / "crews_and_equipment.yaml"

GRID = """
import actors
plant = actors.load({plant!r})
rates = [40 + step / 10 for step in range({variants})]
study = actors.Study(scenario=plant, grid={{"resources.operators.cost_rate": rates}}, objectives={{"cost": "min"}})
actors.compare(study, replications=5_000, seed=1, workers=1)
"""


def measure() -> Iterator[Row]:
    yield from variance_saved()
    yield from memory()
    yield from second_worker()


def variance_saved() -> Iterator[Row]:
    differences = actors.compare(actors.load(FLAGSHIP), seed=1, workers=1).tables.rows["differences"]
    for metric in ("duration", "cost"):
        shares = [row["variance_saved"] for row in differences if row["metric"] == metric]
        middle = statistics.median(shares)
        yield Row(
            f"variance of a difference in {metric} that common random numbers save, flagship study",
            f"median {middle:.1%} ({1 / (1 - middle):,.0f}× fewer runs); {min(shares):.1%} to {max(shares):.2%}",
        )


def memory() -> Iterator[Row]:
    """`variance_saved` comes first and fills the compile cache, so the compiler's own peak hides nothing."""
    plant = str(SCENARIOS / "batch_plant.yaml")
    few, many = (peak_megabytes(GRID.format(plant=plant, variants=count)) for count in (10, 100))
    measured = f"{many / few:.2f}× ({few:.0f} MB, {many:.0f} MB)"
    yield Row(
        "peak memory, 100 variants against 10, at 5,000 replications", measured, "flat (≤ 1.1×)", many <= 1.1 * few
    )


def second_worker() -> Iterator[Row]:
    """By the wall clock, with the workers' start included: the machine must be otherwise idle."""
    if usable_cores() < 2:
        yield Row("two workers against one", "needs two cores", "≥ 1.7×")
        return
    study = actors.load(FLAGSHIP)

    def timed(engine: str, replications: int, workers: int) -> tuple[float, str]:
        start = time.perf_counter()
        result = actors.compare(study, replications=replications, seed=1, workers=workers, engine=engine)
        return time.perf_counter() - start, result.to_json()

    for engine, count in (("actors", 300), ("compiled", 400_000)):
        (one, alone), (two, shared) = timed(engine, count, 1), timed(engine, count, 2)
        if alone != shared:
            raise AssertionError("one worker and two gave different results")
        subject = f"two workers against one, flagship study on the {engine} engine, {count:,} replications"
        yield Row(subject, f"{one / two:.2f}× ({one:.1f} s, {two:.1f} s)", "≥ 1.7×", one >= 1.7 * two)
