"""The algebra of flows: chains of events that can be printed, joined, parted and compared."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from actors.errors import InputError, suggest
from actors.models.event_graph.notation import parse_flow
from actors.models.event_graph.terms import EMPTY, AllOf, Group, Link, Mention, Term, mentions

Structure = Literal["disjoint", "intersecting", "converging", "diverging", "continuing", "cyclic"]
Timing = Literal["sequential", "parallel", "partly parallel"]


@dataclass(frozen=True, repr=False)
class Flow:
    """A chain such as `a -> b & (c) -[d]-> e`. `Flow.parse(str(flow)) == flow`."""

    head: Term
    steps: tuple[tuple[Link, Mention | Group], ...] = ()

    @classmethod
    def parse(cls, text: str) -> Flow:
        """Read a flow. A mistake raises `InputError` with its column."""
        return cls(*parse_flow(text))

    def __str__(self) -> str:
        return str(self.head) + "".join(f" {link} {target}" for link, target in self.steps)

    def __repr__(self) -> str:
        return f"Flow.parse({str(self)!r})"

    @cached_property
    def events(self) -> frozenset[str]:
        """The named events that the flow passes through."""
        stages = [self.head, *(target for _, target in self.steps)]
        stages += [term for link, _ in self.steps for term in link.guard]
        return frozenset(each.name for stage in stages for each in mentions(stage)) - {EMPTY}

    @cached_property
    def first(self) -> frozenset[str]:
        """The events at which it begins."""
        return _edge(AllOf((self.head, *self.steps[0][0].guard)) if self.steps else self.head, 0)

    @cached_property
    def last(self) -> frozenset[str]:
        """The events at which it ends."""
        return _edge(self.steps[-1][1] if self.steps else self.head, -1)

    @property
    def cyclic(self) -> bool:
        """Whether it ends where it begins."""
        return bool(self.steps and self.first & self.last)

    def join(self, other: Flow | str, relation: str | None = None) -> Flow:
        """This flow and then `other`: at the event they share, or through a `relation` such as `& (c) -[d]->`."""
        other = Flow.parse(other) if isinstance(other, str) else other
        if relation is not None:
            if not isinstance(other.head, Mention | Group):
                raise InputError(f"a relation must lead to an event or a group, but `{other}` begins with a trigger")
            between = Flow.parse(f"a {relation} b")
            if len(between.steps) != 1 or between.head != Mention("a") or between.steps[0][1] != Mention("b"):
                raise InputError(f"{relation!r} is not one relation; write it like '-[delay]->' or '& (n > 0) -x'")
            # Parsing the whole again refuses a link that can't stand here, such as a cancel of the empty event.
            return Flow.parse(str(Flow(self.head, (*self.steps, (between.steps[0][0], other.head), *other.steps))))
        end = self.steps[-1][1] if self.steps else self.head
        if not (isinstance(end, Mention) and isinstance(other.head, Mention) and end.name == other.head.name):
            raise InputError(f"`{self}` doesn't end at the event where `{other}` begins; give a relation to join them")
        return Flow(self.head, self.steps + other.steps)

    def part(self, event: str) -> tuple[Flow, Flow]:
        """The two flows that share `event`, cut where the flow first reaches it. `join` puts them together again."""
        stages = [self.head, *(target for _, target in self.steps)]
        places = {each.name: i for i, each in reversed(list(enumerate(stages))) if isinstance(each, Mention)}
        places.pop(EMPTY, None)
        if event not in places:
            raise InputError(f"`{self}` can't be parted at {event!r}{suggest(event, places)}")
        return Flow(self.head, self.steps[: places[event]]), Flow(Mention(event), self.steps[places[event] :])

    def part_at_relation(self, index: int) -> tuple[Flow, Flow, str]:
        """The flows on each side of relation number `index`, from 0, and that relation: the arguments of `join`."""
        if not 0 <= index < len(self.steps):
            raise InputError(f"`{self}` has {len(self.steps)} relations, numbered from 0; there is no {index}")
        if any(target == Mention(EMPTY) for _, target in self.steps[max(index - 1, 0) : index + 1]):
            raise InputError(f"relation {index} touches the empty event, at which a flow can't begin or end")
        link, target = self.steps[index]
        return Flow(self.head, self.steps[:index]), Flow(target, self.steps[index + 1 :]), str(link)

    def classify(self, other: Flow | str) -> Structure:
        """How two flows lie. The first that fits is given, in this order:

        `disjoint` share no event; `cyclic` each begin where the other ends; `continuing` one does; `converging` end
        together; `diverging` begin together; `intersecting` share some other event.
        """
        other = Flow.parse(other) if isinstance(other, str) else other
        onward, back = self.last & other.first, other.last & self.first
        if not self.events & other.events:
            return "disjoint"
        if onward or back:
            return "cyclic" if onward and back else "continuing"
        if self.last & other.last:
            return "converging"
        return "diverging" if self.first & other.first else "intersecting"

    def span(self, trace: Iterable[Mapping[str, Any]]) -> tuple[float, float] | None:
        """The first and last time of the flow's events in rows with `time` and `event`, or None if none occurred."""
        times = [row["time"] for row in trace if row["event"] in self.events]
        return (min(times), max(times)) if times else None

    def timing(self, other: Flow | str, trace: Iterable[Mapping[str, Any]]) -> Timing | None:
        """How the spans of two flows lie in a trace, or None if one of them never occurred."""
        other, rows = Flow.parse(other) if isinstance(other, str) else other, list(trace)
        mine, theirs = self.span(rows), other.span(rows)
        return classify_spans(mine, theirs) if mine and theirs else None


def classify_spans(one: tuple[float, float], other: tuple[float, float]) -> Timing:
    """`sequential` if one is over when the other begins, `parallel` if one lies within the other, or else partly so."""
    if one != other and (one[1] <= other[0] or other[1] <= one[0]):
        return "sequential"
    nested = (one[0] <= other[0] and other[1] <= one[1]) or (other[0] <= one[0] and one[1] <= other[1])
    return "parallel" if nested else "partly parallel"


def _edge(term: Term, end: int) -> frozenset[str]:
    if isinstance(term, Group):
        return frozenset().union(*(_edge(part, end) for part in ([term.terms[end]] if term.ordered else term.terms)))
    return frozenset(each.name for each in mentions(term))
