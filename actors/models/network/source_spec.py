"""What a flow sends: the kinds of source, and the load that each offers."""

import math
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from actors.analytic.traffic.peaks import stationary_shares
from actors.errors import InputError, Problem
from actors.models.network.fields import Duration, Durations, Rate, RateOrZero, Sizes, Time
from actors.models.network.packet_trace import PacketTrace
from actors.models.network.units import quantity
from actors.study.spec import Number, Spec, Whole


class Greedy(Spec):
    """Sends all that the flow's bucket allows."""

    shorthand: ClassVar[str] = "size"
    size: Sizes


class Paced(Spec):
    """Packets at a mean `rate` in bytes a second, or a mean `interval` apart."""

    size: Sizes
    rate: Rate | None = None
    interval: Duration | None = None

    @model_validator(mode="after")
    def _one_pace(self) -> Self:
        if (self.rate is None) == (self.interval is None):
            raise InputError("give either a rate, in bytes a second, or the interval between packets")
        return self

    @property
    def mean_gap(self) -> float:
        return self.size.mean / self.rate if self.rate else self.interval or math.inf


class Renewal(Spec):
    """Packets with independent gaps of any distribution."""

    size: Sizes
    gap: Durations

    @property
    def mean_gap(self) -> float:
        return self.gap.mean


class OnOff(Spec):
    """Sends steadily at `rate` while on, and nothing while off. It starts on."""

    size: Sizes
    rate: Rate
    on: Durations
    off: Durations

    @property
    def mean_gap(self) -> float:
        return self.size.mean / self.rate * (1 + (self.off.mean / self.on.mean if self.on.mean < math.inf else 0))


class Markov(Spec):
    """Poisson packets at `rates[i]` in state i, which turns to j `transitions[i][j]` times a second.

    The diagonal is ignored. The first state is drawn from the long-run shares.
    """

    size: Sizes
    rates: tuple[RateOrZero, ...] = Field(min_length=2, max_length=200)
    transitions: tuple[tuple[Number, ...], ...]

    @model_validator(mode="after")
    def _one_chain(self) -> Self:
        states = len(self.rates)
        if len(self.transitions) != states or any(len(row) != states for row in self.transitions):
            raise InputError(Problem(f"give {states} rows of {states} numbers, one for each rate", ("transitions",)))
        if (self.switching < 0).any() or (self.switching > 1e30).any():
            raise InputError(Problem("a rate of switching must be from 0 to 1e30", ("transitions",)))
        if not self.shares @ self.rates > 1e-12 * max(self.rates):
            raise InputError(Problem("the source never sends in the long run; give it a rate above 0", ("rates",)))
        return self

    @property
    def switching(self) -> NDArray[np.float64]:
        return np.array(self.transitions) * (1 - np.eye(len(self.rates)))

    @property
    def shares(self) -> NDArray[np.float64]:
        return stationary_shares(self.switching - np.diag(self.switching.sum(axis=1)))

    @property
    def mean_gap(self) -> float:
        return self.size.mean / float(self.shares @ self.rates)


def _listed(value: Any) -> PacketTrace:
    if isinstance(value, PacketTrace):
        return value
    if not isinstance(value, list | tuple | np.ndarray) or not len(value):
        raise InputError("list at least one packet, as in [[0, 500], [1.5, 500]]: each is a time and a size")
    pairs, problems = [], []
    for index, packet in enumerate(value):
        try:
            if not isinstance(packet, list | tuple | np.ndarray) or len(packet) != 2:
                raise InputError(f"a packet is [time, size], not {packet!r:.40}")
            pairs.append((quantity(packet[0], "time", zero=True), quantity(packet[1], "size")))
        except InputError as error:
            problems.append(Problem(str(error), (index,)))
    if problems:
        raise InputError(*problems)
    return PacketTrace([time for time, _ in pairs], [size for _, size in pairs], "source.packets")


def _loaded(value: Any) -> PacketTrace:
    if not isinstance(value, PacketTrace):
        raise InputError("name a capture or a table of packets; in Python, pass actors.read_packets(path)")
    return value


_AS_PAIRS = PlainSerializer(lambda trace: [list(packet) for packet in trace])
_PAIR = {"type": "array", "items": {"type": ["number", "string"]}, "minItems": 2, "maxItems": 2}
_Listed = Annotated[PacketTrace, PlainValidator(_listed), _AS_PAIRS, WithJsonSchema({"type": "array", "items": _PAIR})]
_Loaded = Annotated[PacketTrace, PlainValidator(_loaded), _AS_PAIRS, WithJsonSchema({"type": "string"})]
_KINDS = ("greedy", "constant", "poisson", "renewal", "on_off", "markov", "packets", "trace")

Pattern = Greedy | Paced | Renewal | OnOff | Markov | PacketTrace


class Source(Spec):
    """One kind of source. It begins at `starts`, and ends before `stops` or after `count` packets."""

    greedy: Greedy | None = None
    constant: Paced | None = None
    poisson: Paced | None = None
    renewal: Renewal | None = None
    on_off: OnOff | None = None
    markov: Markov | None = None
    packets: _Listed | None = None
    trace: _Loaded | None = None
    starts: Time = 0
    stops: Duration | None = None
    count: Annotated[Whole, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(given := [kind for kind in _KINDS if getattr(self, kind) is not None]) != 1:
            raise InputError(f"a source is one of {', '.join(_KINDS)}; this is {' and '.join(given) or 'none'}")
        if self.stops is not None and self.stops <= self.starts:
            raise InputError(Problem(f"must come after the start, {self.starts:g}", ("stops",)))
        if not isinstance(self.pattern, PacketTrace) and self.pattern.size.mean == math.inf:
            raise InputError(Problem("the mean size of a packet must be finite", (self.kind, "size")))
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)

    @property
    def pattern(self) -> Pattern:
        return getattr(self, self.kind)

    @property
    def largest_packet(self) -> float:
        pattern = self.pattern
        return float(pattern.sizes.max()) if isinstance(pattern, PacketTrace) else pattern.size.support[1]

    @property
    def mean_size(self) -> float:
        pattern = self.pattern
        return float(pattern.sizes.mean()) if isinstance(pattern, PacketTrace) else pattern.size.mean

    @property
    def is_finite(self) -> bool:
        return isinstance(self.pattern, PacketTrace) or self.stops is not None or self.count is not None

    @property
    def is_random(self) -> bool:
        pattern = self.pattern
        if isinstance(pattern, PacketTrace):
            return False
        laws = [getattr(pattern, key) for key in ("size", "gap", "on", "off") if hasattr(pattern, key)]
        return self.kind in ("poisson", "markov") or not all(law.is_constant for law in laws)
