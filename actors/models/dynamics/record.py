"""Runs a `kind: dynamics` model once, and writes down what its checks and tables need."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.kernel.finding import Finding
from actors.kernel.simulation import Simulation
from actors.models.dynamics.pilot import Pilot
from actors.models.dynamics.segment import Floats
from actors.models.dynamics.steppers import AdaptiveStepper
from actors.models.dynamics.stocks import StocksAndFlows
from actors.models.dynamics.structure import Formulas
from actors.sampling.streams import Streams
from actors.study import hosting

if TYPE_CHECKING:
    from actors.models.dynamics.scenario import Dynamics

MOST_STEPS = 1_000_000
_MOST_ADAPTIVE_STEPS = 100_000
# An integrator that finds nothing moving takes ever longer steps, and could pass over a smooth pulse.
_LEAST_ADAPTIVE_STEPS = 100


@dataclass(frozen=True)
class Epoch:
    """A stretch in which nothing but the flows acts. It begins at the start, or when something is assigned.

    `added` is the sum of all that assignments have put into each stock so far.
    """

    start: float
    stocks: Floats
    parameters: Mapping[str, float]
    added: Floats


@dataclass(frozen=True)
class Event:
    """A threshold that acted, and the number of the epoch that led up to it."""

    time: float
    name: str
    epoch: int


@dataclass(frozen=True)
class Record:
    """One run, seen at `times`, each time before the events of that instant.

    `stocks` and the flows' `totals` have a row for each time. `named` has all values that have a name, and `epoch_at`
    and `events_by` the number of the epoch and the count of events so far. `extremes` has a row of the stocks' least
    values and one of their greatest, between those times too.
    """

    times: Floats
    stocks: Floats
    extremes: Floats
    totals: Floats
    named: Sequence[Mapping[str, float]]
    epoch_at: Sequence[int]
    events_by: Sequence[int]
    epochs: Sequence[Epoch]
    events: Sequence[Event]
    ran_dry: float
    advised_steps: Floats | None
    metrics: Mapping[str, float]
    findings: Sequence[Finding]
    series: Mapping[str, Sequence[tuple[float, float]]]


class _Recorded(StocksAndFlows):
    def __init__(self, sim: Simulation, model: Dynamics, formulas: Formulas, halved: bool) -> None:
        step, tolerance, max_step = model.step, model.tolerance, None
        if step is None:
            max_step = model.max_step or model.until / _LEAST_ADAPTIVE_STEPS
            if halved:
                tolerance, max_step = max(tolerance / 30, 1e-13), max_step / 2
        elif halved:
            step /= 2
        title = model.name or "the model"
        self._build(sim, "", title, formulas, step, model.discrete, model.method, tolerance, max_step)
        if max_step is not None and isinstance(self._course.stepper, AdaptiveStepper):
            self._course.stepper.horizon = model.until
            self._course.most_steps = _MOST_ADAPTIVE_STEPS * (1 + halved) + int(model.until / max_step)
        self.epochs = [Epoch(sim.now, self.stocks(), dict(self._parameters), np.zeros(len(model.stocks)))]
        self.acts: list[Event] = []

    def stocks(self) -> Floats:
        state = self.state
        return np.array([state[name] for name in self._places])

    def set(self, changes: Mapping[str, float] | None = None, /, **more: float) -> None:
        before = self._catch_up().values[: len(self._places)]
        super().set(changes, **more)
        after = self._course.values[: len(self._places)]
        self.epochs.append(Epoch(self.sim.now, after, dict(self._parameters), self.epochs[-1].added + after - before))

    def _act(self, label: str, assign: Callable[[Any], None]) -> None:
        self.acts.append(Event(self.sim.now, label, len(self.epochs) - 1))
        super()._act(label, assign)


def simulate(
    model: Dynamics,
    formulas: Formulas,
    streams: Streams,
    times: Floats,
    *,
    halved: bool = False,
    advise: bool = False,
    trace: bool = False,
) -> Record:
    """Run to the last of `times`, which must increase. `halved` halves the step, or the integrator's longest one."""
    sim = Simulation(streams=streams, trace=trace)
    try:
        system = _Recorded(sim, model, formulas, halved)
        pilot = Pilot(system._course, len(model.stocks)) if advise else None
        model.join(sim)
        seen = []
        for time in times.tolist():
            if time > sim.now:
                hosting.advance(sim, time)
            totals = system._catch_up().values[len(model.stocks) :]
            seen.append((system.stocks(), totals, system.state._values, len(system.epochs) - 1, len(system.acts)))
        stocks, totals_seen, named, epoch_at, events_by = zip(*seen, strict=True)
        summary = system._catch_up().summary
        return Record(
            times,
            np.array(stocks),
            np.array([summary.low, summary.high])[:, : len(model.stocks)],
            np.array(totals_seen),
            named,
            epoch_at,
            events_by,
            system.epochs,
            system.acts,
            system._balances.ran_dry,
            pilot.advised_steps() if pilot else None,
            sim.metrics(),
            sim.audit(),
            {name: list(points) for name, points in sim.series.items()},
        )
    finally:
        sim.close()
