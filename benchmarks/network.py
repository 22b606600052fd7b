"""Router networks: speed against ns.py, memory over a long run, `actors traffic` at scale, and the bounds' safety."""

import contextlib
import io
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from actors.cli import main
from actors.models.network import RouterNetwork
from actors.study.runner import run
from benchmarks.random_networks import random_network
from benchmarks.timing import Row, cpu_seconds, peak_megabytes

_SIZE, _RATE, _PER_SECOND, _LATENCY = 1000, 1.25e6, 1000, 0.005


def one_port(weights: list[int], packets: int) -> RouterNetwork:
    """Poisson flows that load one port to 80%."""
    source = {"poisson": {"interval": len(weights) / _PER_SECOND, "size": _SIZE}}
    return RouterNetwork(
        until=packets / _PER_SECOND,
        routers={"port": {"rate": _RATE, "scheduler": "fifo" if len(weights) == 1 else "wfq"}},
        flows={f"f{at}": {"path": ["port"], "weight": weight, "source": source} for at, weight in enumerate(weights)},
    )


def simulate(weights: list[int], packets: int) -> None:
    run(one_port(weights, packets), replications=1, seed=1, workers=1).assert_valid()


def speed() -> Iterator[Row]:
    from benchmarks import network_ns

    def row(name: str, packets: int, job: Callable[[int], None], weights: list[int], **path: Any) -> Row:
        gap, until = len(weights) / _PER_SECOND, packets / _PER_SECOND
        peer = partial(network_ns.simulate, weights, gap, _SIZE, _RATE, until, **path)
        ours, theirs = cpu_seconds(partial(job, packets), peer)
        measured = f"{theirs / ours:.1f}× ns.py ({packets / ours:,.0f} against {packets / theirs:,.0f} packets/s)"
        return Row(f"{name}, checks on", measured, "2×, aim 3×", theirs >= 2 * ours)

    for weights in ([1], [1, 2, 3, 4], [1, 2, 3, 4] * 8):
        name = "FIFO port" if len(weights) == 1 else f"WFQ port with {len(weights)} flows"
        yield row(name, 100_000, partial(simulate, weights), weights)
    yield row("Three FIFO hops with latency", 40_000, tandem, [1], hops=3, latency=_LATENCY)


def tandem(packets: int) -> None:
    routers = {name: {"rate": _RATE, "latency": _LATENCY} for name in "abc"}
    flow = {"path": list(routers), "source": {"poisson": {"interval": 1 / _PER_SECOND, "size": _SIZE}}}
    network = RouterNetwork(until=packets / _PER_SECOND, routers=routers, flows={"f": flow})
    run(network, replications=1, seed=1, workers=1).assert_valid()


def memory() -> Iterator[Row]:
    code = "from benchmarks.network import simulate\nsimulate([1], {})"
    short, long = (peak_megabytes(code.format(packets)) for packets in (100_000, 10_000_000))
    measured = f"{long:.0f} MB, against {short:.0f} MB for 100,000"
    yield Row("Peak memory for 10,000,000 packets", measured, "constant", long < 1.1 * short)


def _traffic(path: Path) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["traffic", str(path), "--json"]) == 0


def traffic() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        paths = {count: Path(folder, f"{count}.txt") for count in (100_000, 1_000_000)}
        for count, path in paths.items():
            table = np.column_stack([np.cumsum(rng.pareto(2.5, count)) / 1000, rng.integers(64, 1519, count)])
            np.savetxt(path, table, fmt=["%.6f", "%d"])
        small, large = cpu_seconds(*(partial(_traffic, path) for path in paths.values()), repeat=2)
    measured = f"{large / small:.1f}× the time for 100,000 ({large:.2f} s against {small:.2f} s)"
    yield Row("`actors traffic` on 1,000,000 packets", measured, "about 10×", large < 13 * small)


def safety() -> Iterator[Row]:
    broken = packets = bounded = flows = 0
    closest = []
    for seed in range(1000):
        result = run(random_network(seed), replications=1, seed=seed, workers=1)
        broken += any(check.verdict == "fail" and check.kind != "estimate" for check in result.checks)
        rows = [row for row in result.tables.rows["flows"] if row["delivered"]]
        packets += sum(row["delivered"] for row in rows)
        flows += len(rows)
        bounded += sum(row["delay_bound"] < np.inf for row in rows)
        closest += [max(row["delay_max"] / row["delay_bound"] for row in rows)] if rows else []
    measured = (
        f"{broken} break a bound or a law ({packets:,} packets; {bounded:,} of {flows:,} flows have a finite bound;"
        f" in the median network a packet reaches {np.median(closest):.0%} of its bound)"
    )
    yield Row("1,000 random feed-forward networks", measured, "0", broken == 0)


def measure() -> Iterator[Row]:
    for part in (speed, memory, traffic, safety):
        yield from part()
