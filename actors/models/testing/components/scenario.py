"""`kind: components`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

from actors.analytic.reliability.components import UNCLASSED
from actors.errors import InputError, Problem, suggest
from actors.kernel.finding import Finding
from actors.kernel.simulation import Simulation
from actors.models.testing.components import formula, replay
from actors.models.testing.components.blocks import Block as BlockActor
from actors.models.testing.components.blocks import Call, Request, Value
from actors.models.testing.components.spec import CORRECT, MOST_CALLS, System
from actors.sampling.streams import Streams
from actors.study.block import Block, Outcome
from actors.study.estimates import FALSE_ALARMS, Estimate
from actors.study.model import Column
from actors.study.result import Conclusions, Result

_COLUMNS = (
    Column("request", str),
    *(Column(name, str, required=False) for name in ("position", "block", "input")),
    Column("outcome", str),
    Column("class", str, required=False),
)


class Components(System):
    """Requests that pass through blocks in sequence, in branches, in loops and in parallel."""

    kind: Literal["components"] = "components"

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        if self.requests * self.system.calls > MOST_CALLS:
            raise InputError(
                f"{self.requests:,} requests of up to {self.system.calls:,} calls pass the limit of {MOST_CALLS:,} "
                "calls in a replication; lower `requests`, or use `analyze`, which has no such limit"
            )
        sim = Simulation(streams=streams, trace=trace)
        blocks = {name: BlockActor(name, self) for name in self.blocks}
        counts: Counter[str] = Counter()
        breaches: list[str] = []
        rows: list[dict[str, Any]] = []

        async def client() -> None:
            # Most requests repeat one of a few courses, and a course needs to be checked only once.
            checked: set[tuple[Value, tuple[Call, ...]]] = set()
            for number in range(1, self.requests + 1):
                request = Request(sim, self, blocks)
                final = await request.visit(self.system, Value())
                counts.update([*_tallied(final), *(f"_calls.{call.block}" for call in request.calls)])
                if not breaches and (course := (final, tuple(request.calls))) not in checked:
                    checked.update([course] * (len(checked) < 1000))
                    if breach := replay.breach(self, request.calls, final):
                        breaches.append(f"request {number}: {breach}")
                if trace:
                    rows.extend(_row(number, *call) for call in [*request.calls, ("", "", "", final)])

        try:
            for block in blocks.values():
                sim.spawn(block)
            self.join(sim)
            sim.run(until=sim.spawn(client()))
            names = [*formula.metric_names(self), *(f"_calls.{name}" for name in self.blocks)]
            finding = Finding(replay.LAW, "exact", not breaches, breaches[0] if breaches else replay.KEPT)
            metrics = {name: counts[name] / self.requests for name in names}
            return Outcome(metrics, [finding, *sim.audit()], trace=rows if trace else None)
        finally:
            sim.close()

    def estimates(self) -> Iterable[Estimate]:
        for name, share in list(formula.formula_shares(self).items())[1:]:
            if share or name in formula.OUTCOMES:
                yield Estimate(f"share {name}", name, share, "component formula", law="share", trials=self.requests)
        # Outcomes can hide a wrong choice between blocks that fail alike.
        for name, calls in formula.formula_calls(self).items():
            if calls * self.requests >= 1:
                jump = self.system.calls / self.requests
                yield Estimate(f"calls to {name}", f"_calls.{name}", calls, "component formula", jump=jump)

    def conclude(self, block: Block) -> Conclusions:
        return formula.conclusions(self, {name: block.mean(name) for name in block.samples})

    def analyze(self) -> Result:
        return Result.of(self.kind, formula.conclusions(self, None), self)

    @property
    def trace_columns(self) -> Sequence[Column]:
        return _COLUMNS

    def check_trace(self, rows: Sequence[Mapping[str, Any]]) -> Iterable[Finding]:
        """A row with no block gives its request's final outcome. A trace may hold only calls, or only such rows."""
        calls: dict[str, list[Call]] = {}
        finals: dict[str, Value] = {}
        places: dict[str, int] = {}
        for row in rows:
            places.setdefault(row["request"], row["row"])
            if row.get("block"):
                call = Call(row.get("position") or "", row["block"], row.get("input") or CORRECT, self._value(row))
                calls.setdefault(row["request"], []).append(call)
            else:
                finals[row["request"]] = self._value(row)
        breaches = (
            f"request {name}, from row {row}: {breach}"
            for name, row in places.items()
            if (breach := replay.breach(self, calls.get(name, []), finals.get(name)))
        )
        if calls:
            first = next(breaches, None)
            return [Finding(replay.LAW, "exact", first is None, first or replay.KEPT), *self._plausibility(finals)]
        return [Finding(replay.LAW, "exact", None, "the trace has no calls to blocks"), *self._plausibility(finals)]

    def _value(self, row: Mapping[str, Any]) -> Value:
        outcome, name = row["outcome"].casefold(), row.get("class") or UNCLASSED
        wrong = outcome in formula.OUTCOMES[2:]
        for what, word, known in (
            ("outcome", outcome, formula.OUTCOMES),
            ("class", name, self.severity if wrong else [name]),
        ):
            if word not in known:
                raise InputError(
                    Problem(f"there is no {what} {word!r}{suggest(word, known)}", place=f"row {row['row']}")
                )
        return Value(name if wrong else CORRECT, outcome == "critical", outcome == "masked")

    def _plausibility(self, finals: Mapping[str, Value]) -> Iterator[Finding]:
        from scipy.stats import binomtest

        counts, exact = Counter(value.outcome for value in finals.values()), formula.formula_shares(self)
        limit = FALSE_ALARMS / len(formula.OUTCOMES)
        for name in formula.OUTCOMES if finals else ():
            p = float(binomtest(counts[name], len(finals), exact[name]).pvalue)
            detail = f"{counts[name]:,} of {len(finals):,} requests; p = {p:.2g}, fails below {limit:.2g}"
            yield Finding(
                f"share {name} is plausible", "bound", p >= limit, detail, exact[name], counts[name] / len(finals)
            )

    @property
    def default_replications(self) -> int:
        return 100 if self.actor_seconds() < 0.1 else 10

    def actor_seconds(self) -> float:
        return 3e-4 + 1e-5 * self.requests * min(self.system.calls + 1, MOST_CALLS)


def _tallied(final: Value) -> tuple[str, str]:
    return final.outcome, "reliability" if final.state == CORRECT else f"{final.outcome}.{final.state}"


def _row(request: int, position: str, block: str, given: str, result: Value) -> dict[str, Any]:
    error = "" if result.state == CORRECT else result.state
    return {
        "request": request,
        "position": position,
        "block": block,
        "input": given,
        "outcome": result.outcome,
        "class": error,
    }
