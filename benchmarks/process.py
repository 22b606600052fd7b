"""Process networks: the compiled engine against SimPy, pmcontrols and the actor engine; memory; growth; a cold start.

The rows for j1201_1 need the PSPLIB file, in the folder `projects` under ACTORS_REFERENCE_DATA.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import actors
from benchmarks import process_simpy
from benchmarks.timing import Row, cpu_seconds, peak_megabytes

FLAGSHIP = Path(__file__).parent.parent / "scenarios" / "batch_plant.yaml"
SPREAD = (0.8, 1.5)


def measure() -> Iterator[Row]:
    project = Path(os.environ.get("ACTORS_REFERENCE_DATA", "")) / "projects" / "j1201_1.sm"
    if project.exists():
        yield against_simpy(actors.load(project))
        yield against_pmcontrols(actors.load(project))
        yield memory(project)
    else:
        yield Row("j1201_1", "not measured: ACTORS_REFERENCE_DATA has no projects/j1201_1.sm")
    yield against_actors()
    yield from first_command()
    yield growth()


def job(model: actors.ProcessNetwork, count: int, engine: str = "compiled") -> Callable[[], actors.Result]:
    """A whole run, with its draws, checks and tables. The compiled code is loaded beforehand."""
    actors.run(model, replications=2, seed=1, engine=engine, workers=1)
    return lambda: actors.run(model, replications=count, seed=1, engine=engine, workers=1)


def against_simpy(project: actors.ProcessNetwork) -> Row:
    number = {name: index for index, name in enumerate(project.operations)}
    jobs = [
        (
            each.duration.mean,
            [number[link.operation] for link in each.after],
            {name: amount.mean for name, amount in each.needs.items() if amount.mean},
        )
        for each in project.operations.values()
    ]
    capacities = {name: resource.capacity for name, resource in project.resources.items()}
    ours, many, few = job(project.with_spread(*SPREAD), 100_000), 100_000, 500

    def theirs() -> list[float]:
        return process_simpy.replicate(jobs, capacities, SPREAD, few)[0]

    duration = ours().metrics["duration"]
    assert abs(statistics.mean(theirs()) - duration.mean) < 4 * duration.sd / few**0.5, "the two models differ"
    our_time, their_time = cpu_seconds(ours, theirs)
    ratio = (many / our_time) / (few / their_time)
    measured = f"{ratio:.0f} times SimPy ({many / our_time:,.0f} against {few / their_time:,.0f} replications a second)"
    return Row("j1201_1 with resources, compiled", measured, "100 times; aim 300", ratio >= 100)


def against_pmcontrols(project: actors.ProcessNetwork) -> Row:
    subject, count = "j1201_1 without resources, PERT durations", 200_000
    try:
        import pmcontrols
    except ImportError:
        return Row(subject, "not measured: pmcontrols is not installed")
    activities, operations = [], {}
    for name, each in project.operations.items():
        low, mode, high = (factor * each.duration.mean for factor in (SPREAD[0], 1, SPREAD[1]))
        before = [link.operation for link in each.after]
        activities.append({"id": name, "predecessors": before, "a": low, "m": mode, "b": high})
        operations[name] = {"duration": actors.Pert(low, mode, high), "after": before}
    ours = job(actors.ProcessNetwork(operations=operations), count)

    def theirs() -> float:
        return pmcontrols.pert(activities, n_sim=count).stats["mc_mean"]

    duration = ours().metrics["duration"]
    assert abs(theirs() - duration.mean) < 6 * duration.sd / count**0.5, "the two models differ"
    our_time, their_time = cpu_seconds(ours, theirs)
    measured = f"{their_time / our_time:.1f} times pmcontrols ({count / our_time:,.0f} replications a second)"
    return Row(subject, measured, "1 time; aim 3", our_time <= their_time)


def memory(project: Path) -> Row:
    model = f"actors.load({str(project)!r}).with_spread{SPREAD}"
    peak = peak_megabytes(f"import actors\nactors.run({model}, replications=10**6, seed=1, workers=1).assert_valid()")
    return Row("A million replications of j1201_1", f"{peak:.0f} MB", "under 500 MB", peak < 500)


def against_actors() -> Row:
    plant, many, few = actors.load(FLAGSHIP), 100_000, 200
    compiled, played = cpu_seconds(job(plant, many), job(plant, few, "actors"))
    ratio = (many / compiled) / (few / played)
    measured = f"{ratio:.0f} times the actor engine ({many / compiled:,.0f} against {few / played:,.0f} a second)"
    return Row("Batch plant, 100,000 replications, compiled", measured, "50 times", ratio >= 50)


def first_command() -> Iterator[Row]:
    """Wall time on all cores, with empty caches of compiled code and fonts, and then with full ones."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "from actors.cli import main; main()", "run", str(FLAGSHIP), "--seed", "1"]
        command += ["--report", str(Path(folder) / "report.html")]
        caches = os.environ | {"NUMBA_CACHE_DIR": folder, "MPLCONFIGDIR": folder}
        times = []
        for _ in range(2):
            start = time.perf_counter()
            with subprocess.Popen(command, env=caches, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as running:
                assert running.stdout.readline()
                answer = time.perf_counter() - start
                running.stdout.read()
            assert running.returncode == 0
            times.append((answer, f"answer in {answer:.1f} s, report in {time.perf_counter() - start:.1f} s"))
    yield Row("Batch plant, the first command, compiling included", times[0][1], "about 10 s", times[0][0] <= 11)
    yield Row("The same command again", times[1][1])


def layered(size: int) -> actors.ProcessNetwork:
    """Layers of 20 operations, each after two of the layer before, with four scarce crews and some failures."""
    rng, operations = random.Random(size), {}
    for index in range(size):
        first, mode = index - index % 20 - 20, rng.randint(1, 10)
        operations[f"o{index}"] = {
            "duration": actors.Triangular(0.8 * mode, mode, 1.5 * mode),
            "after": [f"o{first + each}" for each in rng.sample(range(20), 2)] if first >= 0 else [],
            "needs": {f"crew {rng.randrange(4)}": rng.randint(1, 3)},
            "failure": {"probability": 0.02, "repair": 3} if index % 10 == 0 else None,
        }
    return actors.ProcessNetwork(operations=operations, resources={f"crew {each}": 8 for each in range(4)})


def growth() -> Row:
    count = 10_000
    small, large = cpu_seconds(job(layered(500), count), job(layered(5000), count), repeat=2)
    each = [1e9 * seconds / count / size for seconds, size in ((small, 500), (large, 5000))]
    measured = f"{each[1] / each[0]:.2f} times ({each[1]:.0f} against {each[0]:.0f} ns an operation)"
    return Row("Cost for each operation, 5,000 against 500", measured, "at most 2 times", each[1] <= 2 * each[0])
