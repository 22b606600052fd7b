"""Routers, buckets and flows, as a scenario gives them."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from actors.errors import InputError, Problem
from actors.models.network.fields import AnyCase, Buffer, CodePoint, Durations, ProfileKey, Rate, Size, SizeOrZero, Time
from actors.models.network.packet_trace import PacketTrace
from actors.models.network.source_spec import Greedy, Source
from actors.study.spec import Number, Probability, Spec

_Weight = Annotated[Number, Field(ge=1e-6, le=1e9)]
_Name = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int | float) else value)]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


class Limit(Spec):
    """At most `burst` + `rate`·t bytes in any time t."""

    rate: Rate
    burst: SizeOrZero


class Bucket(Limit):
    """A token bucket at a flow's entrance, full at the start.

    A packet that finds too few tokens waits (`shape`), is lost (`drop`), or goes on marked (`mark`). `peak` adds the
    limit `max_packet` + `peak`·t, and `limits` any others.
    """

    action: Annotated[Literal["shape", "drop", "mark"], AnyCase] = "shape"
    peak: Rate | None = None
    max_packet: Size | None = None
    limits: tuple[Limit, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = []
        if self.peak is not None and self.peak < self.rate:
            problems.append(Problem(f"the peak rate is below the rate, {self.rate:g} B/s; raise it", ("peak",)))
        if self.max_packet is not None and self.max_packet > self.depth:
            message = f"a packet of {self.max_packet:g} B is larger than the bucket's burst, {self.depth:g} B"
            problems.append(Problem(f"{message}; raise the burst", ("max_packet",)))
        if problems:
            raise InputError(*problems)
        return self

    @property
    def depth(self) -> float:
        """The smallest burst, which no packet can exceed."""
        return min(limit.burst for limit in (self, *self.limits))


class Flow(Spec):
    """Packets that cross the routers of `path`. Schedulers read `priority` (lower first), `weight` and `dscp`."""

    path: Annotated[tuple[_Name, ...], BeforeValidator(_as_list), Field(min_length=1)]
    source: Source | None = None
    bucket: Bucket | None = None
    priority: Number = 0
    weight: _Weight = 1
    dscp: CodePoint = 0

    @property
    def largest_packet(self) -> float:
        """The least of what the source and the bucket allow; infinite if neither sets a limit."""
        limits = [self.source.largest_packet if self.source else math.inf]
        return min(limits + ([self.bucket.max_packet or self.bucket.depth] if self.bucket else []))

    @property
    def mean_rate(self) -> float:
        """The long-run rate at which the flow enters, while its source lasts; with a bucket, at most that."""
        allowed = min((rate for rate, _ in self.limits), default=math.inf)
        if self.source is None or isinstance(pattern := self.source.pattern, Greedy):
            return allowed
        if isinstance(pattern, PacketTrace):
            offered = float(pattern.sizes.sum()) / pattern.duration if pattern.duration else 0.0
        else:
            offered = pattern.size.mean / pattern.mean_gap
        return offered if self.bucket and self.bucket.action == "mark" else min(offered, allowed)

    @property
    def has_packet_size(self) -> bool:
        return self.source is not None or (self.bucket is not None and self.bucket.max_packet is not None)

    @property
    def limits(self) -> list[tuple[float, float]]:
        """The (rate, burst) of every limit of the bucket, the peak rate's included."""
        if self.bucket is None:
            return []
        limits = [(limit.rate, limit.burst) for limit in (self.bucket, *self.bucket.limits)]
        if self.bucket.peak is not None:
            limits.append((self.bucket.peak, self.bucket.max_packet or self.largest_packet))
        return limits


class Red(Spec):
    """Drops with a probability that rises from 0 at an average queue of `min` bytes to `probability` at `max`."""

    min: SizeOrZero
    max: Size
    probability: Probability = 0.1

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max <= self.min:
            raise InputError(Problem(f"must be above min, {self.min:g}", ("max",)))
        return self


class TrafficClass(Spec):
    """One queue of class-based WFQ. A class without `dscp` takes the flows that no other class takes."""

    dscp: Annotated[tuple[CodePoint, ...], BeforeValidator(_as_list)] = ()
    weight: _Weight = 1


class Breakdown(Spec):
    """The router fails `after` each repair, and is down for `repair`."""

    after: Durations
    repair: Durations


class Guarantee(Spec):
    """The service curve `rate`·(t − `latency`)."""

    rate: Rate
    latency: Time = 0


class Router(Guarantee):
    """An output port. A packet spends `latency` on the way to its queue, and is then sent at `rate`.

    `buffer` counts the packet in service. While the router is down, packets still join the queue, and the one in
    service resumes afterwards. `guarantees` are further service curves that the router is known to meet.
    """

    buffer: Buffer = None
    scheduler: Annotated[Literal["fifo", "priority", "wfq", "cbwfq", "drr"], AnyCase] = "fifo"
    classes: dict[str, TrafficClass] = Field(default_factory=dict)
    quantum: Size | None = None
    red: Red | None = None
    wred: dict[ProfileKey, Red] = Field(default_factory=dict)
    red_weight: Annotated[Number, Field(gt=0, le=1)] = 0.002
    outages: tuple[tuple[Time, Time], ...] = ()
    breakdown: Breakdown | None = None
    guarantees: tuple[Guarantee, ...] = ()

    def profile(self, flow: Flow, marked: bool) -> Red | None:
        """The rule by which this router drops a packet early, if there is one."""
        return (self.wred.get("marked") if marked else None) or self.wred.get(str(flow.dscp)) or self.red

    def class_of(self, flow: Flow) -> str | None:
        listed = (name for name, each in self.classes.items() if flow.dscp in each.dscp)
        return next(listed, next((name for name, each in self.classes.items() if not each.dscp), None))

    @property
    def drops_early(self) -> bool:
        return self.red is not None or bool(self.wred)
