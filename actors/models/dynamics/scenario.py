"""`kind: dynamics`: stocks and flows, by a fixed step or integrated."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from actors.errors import ModelError, Problem
from actors.kernel.finding import Finding
from actors.models.dynamics import checks
from actors.models.dynamics.analysis import analyse
from actors.models.dynamics.conclusions import conclude
from actors.models.dynamics.exact import exact_findings
from actors.models.dynamics.record import MOST_STEPS, Record, simulate
from actors.models.dynamics.segment import Floats
from actors.models.dynamics.steppers import Method, default_accuracy, stepping_mistakes
from actors.models.dynamics.structure import Formulas, Structure
from actors.models.dynamics.trace_checks import trace_findings
from actors.sampling.streams import Streams
from actors.study.block import Block, Outcome
from actors.study.model import Column
from actors.study.result import Conclusions, Result
from actors.study.scenario import Scenario
from actors.study.spec import Number

_INTERVALS = 200
_MOST_RECORDED = 5_000_000
# Halving the step triples the cost of a replication.
_REPLICATIONS_CHECKED_IN_FULL = 10


class Dynamics(Structure, Scenario):
    """Stocks and flows from time 0 to `until`.

    Without `step` they are integrated to the relative `tolerance`. With it they follow Euler's method, and if
    `discrete` the step is part of the model and the stocks stand still between ticks. `accuracy` is the error that the
    checks allow, as a share of each stock's range. Actors that join find the model by `StocksAndFlows.of(sim)`.
    """

    kind: Literal["dynamics"] = "dynamics"
    until: Annotated[Number, Field(gt=0, le=1e15)]
    step: Number | None = None
    discrete: bool = False
    method: Method = "auto"
    tolerance: Number = 1e-10
    max_step: Number | None = None
    accuracy: Annotated[Number, Field(gt=0, le=1)] | None = None
    report_step: Annotated[Number, Field(gt=0)] | None = None

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        options = (self.step, self.discrete, self.method, self.tolerance, self.max_step)
        for key, cause in stepping_mistakes(next(iter(self.stocks)), 0, *options):
            yield Problem(cause, (key,))
        for key, step in (("step", self.step), ("max_step", self.max_step)):
            if step and self.until / step > MOST_STEPS:
                cause = f"takes {self.until / step:.3g} steps to reach `until`, and the limit is {MOST_STEPS:,}"
                yield Problem(f"{cause}; lengthen it, or leave it out", (key,))
        if self.step and self.step > self.until:
            yield Problem(f"is longer than the whole run, which ends at {self.until:g}; shorten it", ("step",))
        if self.report_step and (count := self.until / self.report_step * (len(self.recorded) + 10)) > _MOST_RECORDED:
            cause = f"would record {count:.3g} values, and the limit is {_MOST_RECORDED:,}; lengthen it"
            yield Problem(cause, ("report_step",))

    @property
    def steps_discretely(self) -> bool:
        return self.discrete

    @property
    def allowed_error(self) -> float:
        """`accuracy`, or its default."""
        return self.accuracy or default_accuracy(self.step, self.discrete, self.tolerance)

    @property
    def recorded(self) -> tuple[str, ...]:
        """The names in the table `trajectory`."""
        return (*self.stocks, *self.flows, *self.auxiliaries)

    def report_times(self) -> Floats:
        """The times of the table `trajectory`: every `report_step`, or about 200 that fall on the ticks."""
        every = self.report_step or self.until / _INTERVALS
        if self.step and not self.report_step:
            every = self.step * math.ceil(every / self.step - 1e-9)
        count = max(1, math.ceil(self.until / every - 1e-9))
        return np.array([*(float(f"{index * every:.15g}") for index in range(count)), self.until])

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        formulas, in_full = Formulas(self), streams.replication < _REPLICATIONS_CHECKED_IN_FULL
        record = simulate(self, formulas, streams, self.report_times(), advise=in_full, trace=trace)
        findings = [*record.findings, checks.conservation(self, record)]
        if self.thresholds:
            findings.append(checks.thresholds_acted(self, formulas, record))
        if in_full:
            findings += [self._halving(formulas, streams, record), *exact_findings(self, formulas, record)]
        path = [[values[name] for name in self.recorded] for values in record.named]
        arrays = {"trajectory": np.array(path)}
        if record.advised_steps is not None:
            arrays["advised_step"] = record.advised_steps
        if not trace:
            return Outcome(record.metrics, findings, arrays)
        rows = [{name: values[name] for name in ("time", *self.recorded)} for values in record.named]
        return Outcome(record.metrics, findings, arrays, trace=rows, series=record.series, detail=record.events)

    def _halving(self, formulas: Formulas, streams: Streams, record: Record) -> Finding:
        if self.discrete:
            return Finding("halving the step", "bound", None, "the step is part of a discrete model")
        again = Streams(streams.seed, streams.replication, streams.design)
        try:
            return checks.halving(self, record, simulate(self, formulas, again, record.times, halved=True))
        except ModelError as error:
            return Finding("halving the step", "bound", False, f"with half the step the run fails: {error}")

    def conclude(self, block: Block) -> Conclusions:
        return conclude(self, block)

    def analyze(self) -> Result:
        return Result.of(self.kind, analyse(self), self)

    @property
    def trace_columns(self) -> Sequence[Column]:
        return [Column(name) for name in ("time", *self.stocks)]

    def check_trace(self, rows: Sequence[Mapping[str, Any]]) -> Iterable[Finding]:
        return list(trace_findings(self, rows))

    @property
    def default_replications(self) -> int:
        return 30 if self.is_random() or self.joined else 1

    def actor_seconds(self) -> float:
        evaluations = self.until / self.step if self.step else 3000
        return evaluations * (3e-5 + 1e-6 * len(self.recorded))

    def holds_python(self) -> bool:
        return self.joined or not Formulas(self).pure
