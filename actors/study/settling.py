"""A run with a warm-up: its averages slice by slice, those that never settle, and the intervals of a single run."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from actors.sampling.philox import Floats
from actors.study import hosting, steady
from actors.study.block import Block
from actors.study.intervals import Estimator
from actors.study.metric import Metric

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation


@dataclass(frozen=True)
class Settling:
    """The metrics that replace the plain ones, the batch values behind them, and what to say of them."""

    metrics: Mapping[str, Metric] = field(default_factory=dict)
    batches: Mapping[str, Floats] = field(default_factory=dict)
    summary: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def slices(sim: Simulation, until: float, count: int) -> dict[str, Floats]:
    """Run to `until` in equal slices. For each average, its numerator and its denominator in each slice."""
    if sim.now >= until:
        return {}
    running: dict[str, Floats] = {}
    for index, end in enumerate(np.linspace(sim.now, until, count + 1)[1:].tolist()):
        if end > sim.now:
            hosting.advance(sim, end)
        for name, sums in sim.totals().items():
            if name not in running:
                running[name] = np.zeros((2, count))
            running[name][:, index] = sums
    with np.errstate(invalid="ignore"):
        return {name: np.diff(sums, prepend=0) for name, sums in running.items()}


def arrays(sliced: Mapping[str, Floats]) -> dict[str, Floats]:
    """The arrays of an outcome, from the slices of each metric."""
    with np.errstate(invalid="ignore", divide="ignore"):
        means = {f"mean:{name}": sums[0] / sums[1] for name, sums in sliced.items()}
    return means | {f"sums:{name}": sums for name, sums in sliced.items()}


def growing(block: Block) -> list[str]:
    """The averages that are still on their way at the end."""
    return [name[5:] for name, means in block.moments.items() if name[:5] == "mean:" and steady.keeps_growing(means)]


def of(block: Block, unbounded: Iterable[str] = ()) -> Settling:
    """Withhold what never settles, and what theory calls `unbounded`. A single run gets intervals by batch means."""
    withheld = list(dict.fromkeys([*growing(block), *unbounded]))
    batches = _batches(block, [name for name in block.samples if name[:1] != "_" and name not in withheld])
    metrics = {name: _batched_metric(block, name, units) for name, units in batches.items()}
    notes = _notes_on_settling(withheld, [name for name, units in batches.items() if steady.correlated(units)])
    summary = (f"The intervals come from {steady.BATCHES} batch means of one run.",) * bool(batches)
    return Settling(metrics | dict.fromkeys(withheld, Metric(math.nan)), batches, summary, tuple(notes))


def _batches(block: Block, names: list[str]) -> dict[str, Floats]:
    """With a single replication, the batch values of each average that has any."""
    if len(block) > 1:
        return {}
    sums = {name: block.moments[f"sums:{name}"].mean for name in names if f"sums:{name}" in block.moments}
    return {name: steady.batch_units(*each) for name, each in sums.items() if np.isfinite(each).all() and each[1].all()}


def _batched_metric(block: Block, name: str, units: Floats) -> Metric:
    _, low, high = Estimator().mean(units)
    return Metric(float(block.samples[name][0]), ci=(low, high))


def _notes_on_settling(growing: list[str], correlated: list[str]) -> list[str]:
    notes = []
    if growing:
        notes.append(
            f"{listed(growing)} never settles, so it gets no steady-state figure. The system is overloaded, or the "
            "run is far too short. Without a warm-up you get the averages over this run length."
        )
    if correlated:
        notes.append(f"{listed(correlated)} has correlated batches, so its interval is too narrow; run longer.")
    return notes


def listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"Each of {', '.join(names[:6])}{', …' if len(names) > 6 else ''}"
