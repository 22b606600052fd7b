"""Stocks and flows on the kernel's clock."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from actors.errors import InputError, ModelError
from actors.models.dynamics.balances import Balances
from actors.models.dynamics.conditions import as_condition, levels
from actors.models.dynamics.equations import Equations
from actors.models.dynamics.parts import Flow, Stock, Threshold
from actors.models.dynamics.steppers import Method
from actors.models.dynamics.structure import Formulas, Structure
from actors.models.dynamics.system import finite_values
from actors.study.expressions.closures import EvaluationError, compile_assignments, compile_expression
from actors.study.expressions.tree import Expression

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation
    from actors.sampling.streams import Streams


class StocksAndFlows(Equations):
    """Equations that are written as stocks and the flows between them. The keys are those of `kind: dynamics`.

    Flows and auxiliaries can be read and watched like stocks. Beside the stocks' metrics, each flow gives `.total`,
    each auxiliary `.final`, and each threshold `.count` and the time of its `.first` event. `events` lists the
    thresholds that have acted, as (time, name).
    """

    def __init__(
        self,
        sim: Simulation,
        name: str,
        stocks: Mapping[str, Stock | Any],
        flows: Mapping[str, Flow | Any],
        parameters: Mapping[str, Any] | None = None,
        *,
        auxiliaries: Mapping[str, str | float | Callable[..., float]] | None = None,
        tables: Mapping[str, Sequence[tuple[float, float]]] | None = None,
        thresholds: Mapping[str, Threshold | Any] | None = None,
        step: float | None = None,
        discrete: bool = False,
        method: Method = "auto",
        tolerance: float = 1e-10,
        max_step: float | None = None,
    ) -> None:
        optional = {"parameters": parameters, "auxiliaries": auxiliaries, "tables": tables, "thresholds": thresholds}
        given = {key: value for key, value in optional.items() if value is not None}
        structure = (_TickedStructure if discrete else Structure)(stocks=stocks, flows=flows, **given)
        self._build(sim, name, name, Formulas(structure), step, discrete, method, tolerance, max_step)

    def _build(
        self, sim: Simulation, name: str, title: str, formulas: Formulas, step: float | None, *options: Any
    ) -> None:
        self._structure = structure = formulas.structure
        self._parameters, stocks = starting_values(formulas, sim.streams, f"{name}." if name else "")
        self._balances = Balances(formulas, self._parameters, step)
        initial = [*stocks.values(), *[0.0] * len(structure.flows)]
        self._start(sim, name, self._balances.system(title), initial, step, *options)
        self.events: list[tuple[float, str]] = []
        self._events_before = 0
        for label, threshold in structure.thresholds.items():
            assign = compile_assignments(threshold.do, None, formulas.functions)
            for stock, level in levels(threshold.when, formulas.moves):
                # A level that has no value yet lies behind a guard.
                with suppress(EvaluationError):
                    self._resolve(stock, self._balances.compile(level)(self.state._values))
            condition = as_condition(threshold.when, self._balances.compile)
            self._watches.add([condition], f"threshold {label!r}", partial(self._act, label, assign))

    def _act(self, label: str, assign: Callable[[Any], None]) -> None:
        self.events.append((self.sim.now, label))
        self.sim.emit(label)
        if written := self._structure.thresholds[label].do.writes:
            values = dict(self.state._values)
            try:
                assign(values)
                self.set({name: values[name] for name in sorted(written)})
            except (EvaluationError, InputError) as error:
                raise self._course.system.failure(self.sim.now, f"threshold {label!r}: {error}") from None

    def set(self, changes: Mapping[str, float] | None = None, /, **more: float) -> None:
        wanted = finite_values({**(changes or {}), **more}, self._course.system.name)
        for name, value in wanted.items():
            if value < 0 and name in self._places and self._structure.stocks[name].nonnegative:
                raise InputError(f"{name!r} is nonnegative, and can't be set to {value:g}; use max(0, …)")
        super().set(wanted)

    def metrics(self) -> dict[str, float]:
        figures, prefix, structure = super().metrics(), self._prefix, self._structure
        for name in (name for name, stock in structure.stocks.items() if stock.nonnegative):
            for key in (f"{prefix}{name}.{figure}" for figure in ("final", "min", "mean")):
                figures[key] = max(figures[key], 0.0)
        totals = (self._course.values - self._course.summary.first)[len(structure.stocks) :].tolist()
        figures |= {f"{prefix}{name}.total": total for name, total in zip(structure.flows, totals, strict=True)}
        figures |= {f"{prefix}{name}.final": self[name] for name in structure.auxiliaries}
        times: dict[str, list[float]] = {name: [] for name in structure.thresholds}
        for time, name in self.events[self._events_before :]:
            times[name].append(time)
        for name, found in times.items():
            figures[f"{prefix}{name}.count"] = len(found)
            figures[f"{prefix}{name}.first"] = found[0] if found else float("nan")
        return figures

    def reset(self) -> None:
        super().reset()
        self._events_before = len(self.events)


class _TickedStructure(Structure):
    @property
    def steps_discretely(self) -> bool:
        return True


def starting_values(
    formulas: Formulas, streams: Streams, prefix: str = ""
) -> tuple[dict[str, float], dict[str, float]]:
    """The parameters and the initial stocks of one replication."""
    structure = formulas.structure
    parameters = {name: float(streams.sampler(prefix + name, law)()) for name, law in structure.parameters.items()}
    stocks = {}
    for name, stock in structure.stocks.items():
        if isinstance(stock.initial, Expression):
            try:
                stocks[name] = compile_expression(stock.initial, None, formulas.functions)(parameters)
            except EvaluationError as error:
                raise ModelError(f"{name!r} has no value at the start: {error}") from None
        else:
            stocks[name] = float(streams.sampler(prefix + name, stock.initial)())
        if stock.nonnegative and stocks[name] < 0:
            raise ModelError(f"{name!r} is nonnegative, but starts at {stocks[name]:g}")
    return parameters, stocks
