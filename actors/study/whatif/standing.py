"""Where each variant stands: whether it can be judged, whether it keeps the limits, and what beats it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from actors.analytic.decisions import ROUNDING, pareto_set
from actors.study.metric import Metric
from actors.study.whatif.choice import Choice, choose
from actors.study.whatif.reading import Failure, Reading
from actors.study.whatif.spec import Cell, Limit, Study

Status = Literal["admitted", "breaks a limit", "no value", "failed"]
UNDEFINED = Metric(math.nan)


@dataclass(frozen=True)
class Kept:
    """One limit in one cell. `met` goes by the estimate; it is `clear` if the whole interval says the same."""

    cell: Cell
    name: str
    limit: Limit
    metric: Metric
    met: bool
    clear: bool

    @classmethod
    def of(cls, cell: Cell, name: str, limit: Limit, metric: Metric) -> Kept:
        least = -math.inf if limit.min is None else limit.min - ROUNDING * abs(limit.min)
        most = math.inf if limit.max is None else limit.max + ROUNDING * abs(limit.max)
        (low, high), met = metric.ci, least <= metric.mean <= most
        clear = least <= low and high <= most if met else high < least or low > most or not math.isfinite(metric.mean)
        return cls(cell, name, limit, metric, met, clear)


@dataclass(frozen=True)
class Standing:
    """`means` are taken over the conditions by their probabilities. `choice` is None if there is nothing to choose."""

    study: Study
    readings: Mapping[Cell, Reading]
    failures: Mapping[Cell, Failure]
    limits: tuple[Kept, ...]
    status: Mapping[str, Status]
    means: Mapping[str, Mapping[str, float]]
    pareto: tuple[str, ...]
    choice: Choice | None

    @classmethod
    def of(
        cls, study: Study, readings: Mapping[Cell, Reading], failures: Mapping[Cell, Failure], seed: int
    ) -> Standing:
        limits = tuple(_limits(study, readings))
        breaking = {kept.cell.variant for kept in limits if not kept.met}
        status: dict[str, Status] = {}
        means: dict[str, dict[str, float]] = {}
        for variant in study.all_variants:
            cells = [readings.get(Cell(variant, condition)) for condition in study.all_conditions]
            means[variant] = {
                name: sum(
                    chance * (cell.metrics.get(name, UNDEFINED) if cell else UNDEFINED).mean
                    for chance, cell in zip(study.chances, cells, strict=True)
                )
                for name in study.objectives
            }
            if None in cells:
                status[variant] = "failed"
            elif not all(map(math.isfinite, means[variant].values())):
                status[variant] = "no value"
            else:
                status[variant] = "breaks a limit" if variant in breaking else "admitted"
        admitted = [variant for variant in status if status[variant] == "admitted"]
        if not (admitted and study.objectives):
            return cls(study, readings, failures, limits, status, means, (), None)
        points = [[goal.sign * means[each][name] for name, goal in study.objectives.items()] for each in admitted]
        pareto = tuple(admitted[row] for row in pareto_set(points))
        scored = [variant for variant in status if status[variant] in ("admitted", "breaks a limit")]
        choice = choose(study, readings, scored, admitted, seed)
        return cls(study, readings, failures, limits, status, means, pareto, choice)

    @property
    def shown(self) -> list[str]:
        """The metrics that the answer is about."""
        first = next(iter(self.readings.values()))
        return list({**self.study.objectives, **self.study.limits}) or list(first.lead or first.metrics)[:3]


def _limits(study: Study, readings: Mapping[Cell, Reading]) -> Iterator[Kept]:
    for cell, reading in readings.items():
        for name, limit in study.limits.items():
            yield Kept.of(cell, name, limit, reading.metrics.get(name, UNDEFINED))
