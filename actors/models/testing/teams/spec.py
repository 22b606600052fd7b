"""The keys of `kind: testing`, and the mistakes that span them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from actors.analytic.reliability.fit import GrowthFit, fit_growth
from actors.analytic.reliability.log import FailureLog
from actors.errors import InputError, Problem, suggest
from actors.sampling.distributions import Distribution, Poisson
from actors.study.scenario import Scenario
from actors.study.spec import Amount, Number, Probability, Reference, Spec, Whole

MOST_FAULTS = 1_000_000
# Sessions, breakdowns, or chances for a team to find a fault, in one replication.
MOST_EVENTS = 10_000_000
# Fault counts are followed up to the quantile that leaves this much.
TAIL = 1e-12

Positive = Annotated[Number, Field(gt=0, le=1e100)]
NonNegative = Annotated[Number, Field(ge=0, le=1e100)]


def _as_log(value: Any) -> FailureLog:
    if isinstance(value, GrowthFit):
        if value.model != "goel-okumoto":
            raise ValueError(f"teams find faults as goel-okumoto has it, so a {value.model} fit can't start them")
        return value.log
    if isinstance(value, FailureLog):
        return value
    if isinstance(value, Mapping):
        for build, keys in (
            (lambda file, end=None: _as_log(file).until(end), ("file", "end")),
            (FailureLog.from_times, ("times", "end")),
            (FailureLog.from_gaps, ("gaps", "end")),
            (FailureLog.from_counts, ("counts", "ends", "end")),
        ):
            if keys[0] in value and set(value) <= set(keys) and isinstance(value.get("end", 0), int | float):
                return build(**value)  # type: ignore[operator]
    raise ValueError(
        "give a failure log's file (in Python, read_failure_log(path)), or its `times`, `gaps` or `counts`"
    )


def _written(log: FailureLog) -> dict[str, Any]:
    if log.counts is None:
        return {"times": log.times.tolist(), "end": log.end}
    return {"counts": log.counts.tolist(), "ends": log.times.tolist()}


def _as_steps(value: Any) -> Any:
    if isinstance(value, Mapping):
        return tuple(value.items())
    return value if isinstance(value, list | tuple) else ((0, value),)


History = Annotated[
    Any, PlainValidator(_as_log), PlainSerializer(_written), WithJsonSchema({"type": ["string", "object"]})
]
Steps = Annotated[
    tuple[tuple[NonNegative, NonNegative], ...],
    BeforeValidator(_as_steps),
    WithJsonSchema({"type": ["number", "object", "array"]}),
]


class Period(NamedTuple):
    """A stretch of time in which a team, while it tests, finds each hidden fault at `rate`."""

    start: float
    stop: float
    rate: float


class Category(NamedTuple):
    """The faults of one class in one component."""

    fault_class: str
    component: str
    share: float
    detectability: float


class FaultClass(Spec):
    shorthand: ClassVar[str] = "share"

    share: Probability
    detectability: NonNegative = 1


class Breakdown(Spec):
    after: Amount
    repair: Amount
    clock: Literal["calendar", "busy"] = "calendar"


class Rig(Spec):
    shorthand: ClassVar[str] = "capacity"

    capacity: Annotated[Whole, Field(ge=1, le=1_000_000)] = 1
    breakdown: Breakdown | None = None


class Team(Spec):
    shorthand: ClassVar[str] = "detection_rate"

    detection_rate: NonNegative | None = None
    strength: NonNegative | None = None
    starts: NonNegative = 0
    stops: NonNegative | None = None
    effort: Steps = ()
    components: tuple[str, ...] | None = None
    rig: str | None = None
    session: Positive | None = None

    def covers(self, component: str) -> bool:
        return self.components is None or component in self.components


class Fixers(Spec):
    count: Annotated[Whole, Field(ge=1, le=10_000)] = 1
    fix_time: Amount
    bad_fix: Annotated[Probability, Field(lt=1)] = 0


class Release(Spec):
    shorthand: ClassVar[str] = "unfixed"

    unfixed: Annotated[Whole, Field(ge=0, le=MOST_FAULTS)]


class Campaign(Scenario):
    """What is tested, by whom, and for how long."""

    until: Positive
    faults: Amount | None = None
    history: History | None = None
    classes: dict[str, FaultClass] = Field(default_factory=dict)
    components: dict[str, Probability] = Field(default_factory=dict)
    teams: Annotated[dict[str, Team], Field(min_length=1, max_length=1000)]
    rigs: dict[str, Rig] = Field(default_factory=dict)
    fixers: Fixers | None = None
    release: Release | None = None

    @classmethod
    def references(cls, raw: Any) -> Iterable[Reference]:
        history = raw.get("history") if isinstance(raw, Mapping) else None
        if isinstance(history, str):
            yield ("history",), "failures"
        elif isinstance(history, Mapping) and isinstance(history.get("file"), str):
            yield ("history", "file"), "failures"

    @cached_property
    def fit(self) -> GrowthFit | None:
        """The Goel–Okumoto fit to `history`."""
        return None if self.history is None else fit_growth(self.history)

    @cached_property
    def fault_count(self) -> Distribution:
        """The law of the faults at time 0. A draw is rounded to the nearest whole number."""
        if self.faults is not None:
            return self.faults
        assert self.fit is not None
        return Poisson(self.fit.remaining)

    @cached_property
    def categories(self) -> tuple[Category, ...]:
        classes, components = self.classes or {"": FaultClass(share=1)}, self.components or {"": 1.0}
        total = sum(each.share for each in classes.values()) * sum(components.values())
        return tuple(
            Category(name, component, each.share * share / total, each.detectability)
            for name, each in classes.items()
            for component, share in components.items()
        )

    @cached_property
    def periods(self) -> Mapping[str, tuple[Period, ...]]:
        """When each team is on duty. Effort is 1 before its first step."""
        return {name: tuple(self._periods(team)) for name, team in self.teams.items()}

    def _periods(self, team: Team) -> Iterator[Period]:
        rate = team.detection_rate
        if rate is None:
            assert self.fit is not None and team.strength is not None
            rate = team.strength * self.fit.parameters["b"]
        last = self.until if team.stops is None else min(team.stops, self.until)
        for (start, effort), (stop, _) in pairwise([(0.0, 1.0), *team.effort, (math.inf, 0.0)]):
            period = Period(max(start, team.starts), min(stop, last), rate * effort)
            if period.start < period.stop and period.rate > 0:
                yield period

    def session(self, team: Team) -> float:
        """How long a team keeps a rig before it queues again."""
        return math.inf if team.rig is None else team.session or self.until / 100

    def problems(self) -> Iterable[Problem]:
        yield from self._fault_problems()
        for key, shares in (
            ("classes", [each.share for each in self.classes.values()]),
            ("components", list(self.components.values())),
        ):
            if shares and abs(sum(shares) - 1) > 1e-6:
                yield Problem(f"the shares sum to {sum(shares):.10g}; make them sum to 1", (key,))
        if len(self.classes or "1") * len(self.components or "1") > 10_000:
            yield Problem("classes times components may be at most 10,000", ("components",))
        for name, team in self.teams.items():
            yield from (Problem(message, ("teams", name, *path)) for message, *path in self._team_problems(team))
        for name, rig in self.rigs.items():
            if not name or name in ("backlog", "fixers"):
                yield Problem("this name is taken; give the rig another", ("rigs", name))
            if rig.breakdown and not rig.breakdown.after.quantile(0.75) * MOST_EVENTS > self.until:
                message = f"is so short that the rig may break down over {MOST_EVENTS:,} times; lengthen it"
                yield Problem(message, ("rigs", name, "breakdown", "after"))

    def _fault_problems(self) -> Iterator[Problem]:
        if (self.faults is None) == (self.history is None):
            yield Problem("give either `faults`, or a failure log as `history` to estimate them from", ("faults",))
            return
        key = ("faults",) if self.history is None else ("history",)
        try:
            if self.fit is not None and self.fit.status != "ok":
                yield Problem(f"the log gives no estimate of the faults left: {self.fit.note}; give `faults`", key)
                return
        except InputError as error:
            yield Problem(str(error), key)
            return
        most = self.fault_count.quantile(1 - TAIL)
        tries = 1 / (1 - self.fixers.bad_fix) if self.fixers else 1
        if self.fault_count.is_constant and most % 1:
            yield Problem(
                f"must be a whole number, not {most:g}; for a mean, write {{poisson: {{mean: {most:g}}}}}", key
            )
        elif most > MOST_FAULTS:
            yield Problem(f"there may be {most:,.0f} faults; the limit is {MOST_FAULTS:,}", key)
        elif most * len(self.teams) * tries > MOST_EVENTS:
            yield Problem(f"faults times teams times fixes of a fault may be at most {MOST_EVENTS:,}", key)

    def _team_problems(self, team: Team) -> Iterator[tuple[Any, ...]]:
        if (team.detection_rate is None) == (team.strength is None):
            yield ("give either `detection_rate`, or `strength` as a multiple of the rate fitted to `history`",)
        elif team.strength is not None and self.history is None:
            yield "is a multiple of a fitted rate; give a failure log as `history`, or use `detection_rate`", "strength"
        if team.stops is not None and team.stops <= team.starts:
            yield f"must be after the team starts, at {team.starts:g}", "stops"
        if any(later <= earlier for (earlier, _), (later, _) in pairwise(team.effort)):
            yield "the times of the steps must rise", "effort"
        for index, component in enumerate(team.components or ()):
            if component not in self.components:
                yield f"there is no component {component!r}{suggest(component, self.components)}", "components", index
        if team.rig is not None and team.rig not in self.rigs:
            yield f"there is no rig {team.rig!r}{suggest(team.rig, self.rigs)}", "rig"
        if team.session is not None and team.rig is None:
            yield "is how long the team keeps a rig; name its `rig`, or leave this out", "session"
        elif self.session(team) * MOST_EVENTS < self.until:
            yield f"is so short that the team would have over {MOST_EVENTS:,} sessions; lengthen it", "session"
