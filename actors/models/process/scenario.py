"""`ProcessNetwork`: the kind `process`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import Field

from actors.errors import InputError, KeyPath, Problem
from actors.kernel.finding import Finding
from actors.models.process import analysis, answers, trace_check
from actors.models.process.audit.auditor import Auditor
from actors.models.process.forms import claims
from actors.models.process.forms.laws import DurationLaw
from actors.models.process.forms.predictions import Predictions
from actors.models.process.layout import Level, lay_out
from actors.models.process.problems import process_problems
from actors.models.process.replication import Prepared, replicate
from actors.models.process.spec import AccidentFlag, Dispatch, Equipment, Event, Operation, Operations
from actors.sampling.distributions import Triangular
from actors.sampling.streams import Draws, Streams
from actors.study.block import Block, Outcome
from actors.study.checks import Check
from actors.study.estimates import Estimate
from actors.study.model import Column
from actors.study.result import Conclusions, Result
from actors.study.scenario import Scenario
from actors.study.spec import Reference


class ProcessNetwork(Scenario):
    """Operations joined by events, which share resources, and may fail, have accidents and branch.

    `dispatch` is the rule of the one queue for resources. With `accident_flag: carried`, an accident sends every later
    accident branch down its reserve route, and not only the branch at the event where its operation ends.
    """

    kind: Literal["process"] = "process"
    resources: dict[str, Equipment] = Field(default_factory=dict)
    operations: Operations
    events: dict[str, Event] = Field(default_factory=dict)
    dispatch: Dispatch = "fcfs"
    accident_flag: AccidentFlag = "local"

    @classmethod
    def references(cls, raw: Any) -> Iterable[Reference]:
        return ((path, "scenario") for path in _nested_files(raw, ()))

    def problems(self) -> Iterable[Problem]:
        return process_problems(self, self.time_unit)

    def with_spread(self, low: float, high: float) -> Self:
        """A copy in which each fixed duration d is triangular(low · d, d, high · d)."""
        if not 0 <= low <= 1 <= high < float("inf"):
            raise InputError(
                f"a spread is two factors with 0 ≤ low ≤ 1 ≤ high, such as 0.8 and 1.5, not {low:g}, {high:g}"
            )

        def spread(operation: Operation) -> dict[str, Any]:
            law = operation.duration
            return (
                {"duration": Triangular(low * law.mean, law.mean, high * law.mean)} if law and law.is_constant else {}
            )

        return self.with_changes({"operations": _edited(self, spread, {})})

    def without_resources(self) -> Self:
        """A copy in which no operation needs anything. Cost rates and breakdowns go with the resources."""
        bare: dict[str, Any] = {"resources": {}}
        return self.with_changes({"operations": _edited(self, lambda _: {"needs": {}}, bare), **bare})

    def duration_law(self) -> DurationLaw | None:
        """The exact distribution of the duration, if a closed form gives it."""
        law = self._prepared.predictions.law
        return None if isinstance(law, str) else law

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        return replicate(self._prepared, streams, self.join, trace)

    def compiled_obstacle(self) -> str | None:
        return "your own actors take part" if self.joined else None

    def simulate_compiled(self, draws: Draws) -> Block:
        from actors.models.process.compiled.batches import simulate

        return simulate(self._prepared, draws)

    def compiled_block(self) -> int:
        return 16384 if len(self._prepared.layout.nodes) <= 1000 else 2048

    def estimates(self) -> Iterable[Estimate | Check]:
        return claims.estimates(self._prepared.predictions)

    def controls(self, block: Block) -> Mapping[str, float]:
        return claims.control_means(self._prepared.predictions)

    def conclude(self, block: Block) -> Conclusions:
        return answers.conclude(self._prepared.predictions, block, self.time_unit)

    def analyze(self) -> Result:
        return Result.of(self.kind, analysis.analyze(self._prepared.predictions, self.time_unit), subject=self)

    @property
    def trace_columns(self) -> Sequence[Column]:
        return trace_check.trace_columns(self._prepared.layout)

    def check_trace(self, rows: Sequence[Mapping[str, Any]]) -> Iterable[Finding]:
        return trace_check.check_trace(self._prepared.layout, rows)

    @property
    def default_replications(self) -> int:
        return 200 if self.joined else 10_000

    def actor_seconds(self) -> float:
        layout = self._prepared.layout
        return (1.5 if layout.has_hazards else 1) * (6e-4 + 5e-5 * len(layout.nodes) + 3e-5 * len(layout.needs))

    @cached_property
    def _prepared(self) -> Prepared:
        layout = lay_out(self, self.dispatch)
        return Prepared(layout, Predictions(layout, self.joined), Auditor(self, layout, self.joined))

    def __getstate__(self) -> dict[Any, Any]:
        """What was worked out from the spec is not sent to workers or kept in copies."""
        state = super().__getstate__()
        return state | {"__dict__": {key: value for key, value in state["__dict__"].items() if key != "_prepared"}}


def _nested_files(raw: Any, at: KeyPath) -> Iterator[KeyPath]:
    operations = raw.get("operations") if isinstance(raw, Mapping) else None
    for name, operation in operations.items() if isinstance(operations, Mapping) else ():
        nested, path = (
            operation.get("process") if isinstance(operation, Mapping) else None,
            (*at, "operations", name, "process"),
        )
        yield from [path] if isinstance(nested, str) else _nested_files(nested, path)


def _edited(level: Level, edit: Callable[[Operation], dict[str, Any]], nested: dict[str, Any]) -> dict[str, Operation]:
    """The operations at every level with the keys that `edit` gives. Nested processes get the keys of `nested`."""
    operations = {}
    for name, operation in level.operations.items():
        changes = edit(operation)
        if inner := operation.process:
            changes["process"] = inner.model_copy(update={"operations": _edited(inner, edit, nested), **nested})
        operations[name] = operation.model_copy(update=changes)
    return operations
