"""The laws that every resource must obey, held against its ledger. Each gives one finding for all resources."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from actors.kernel.finding import Finding

if TYPE_CHECKING:
    from actors.kernel.resource import Resource

_TOLERANCE = 1e-7
# Areas are booked as differences of large sums, whose errors go with the clock.
_ROUNDING = 1e-11


def resource_laws(resources: Collection[Resource]) -> Iterator[Finding]:
    if not resources:
        return
    for resource in resources:
        resource._ledger.close_lane()
    yield _capacity(resources)
    yield _littles_law(resources)
    yield _service_order(resources)
    yield _released(resources)
    yield _lindley(resources)
    if any(resource._ledger.outages for resource in resources):
        breach = _breach(resources, "work")
        yield Finding("outages", "invariant", breach is None, breach or "no work went on while its resource was down")


def _breach(resources: Collection[Resource], law: str) -> str | None:
    return next((each._ledger.breaches[law] for each in resources if law in each._ledger.breaches), None)


def _capacity(resources: Collection[Resource]) -> Finding:
    breach = _breach(resources, "capacity")
    return Finding("resource capacity", "invariant", breach is None, breach or "no grant passed a capacity")


def _littles_law(resources: Collection[Resource]) -> Finding:
    """The area under a count equals the time spent by those counted, the ones still there included."""
    name = "Little's law"
    for resource in resources:
        ledger = resource._ledger
        now, waited, held, *_ = ledger.totals()
        ledger.advance(now)
        sums = ("queue length", ledger.queue_area, waited), ("units in use", ledger.busy_area, held)
        for what, area, spent in sums:
            if abs(area - spent) > _TOLERANCE * max(area, spent) + _ROUNDING * abs(now) * (1 + ledger.peak):
                detail = f"{resource.name!r}: the area under its {what} is {area:.10g}, but claims spent {spent:.10g}"
                return Finding(name, "invariant", False, detail, spent, area)
    return Finding(name, "invariant", True, "areas under queues and units in use equal the times that claims spent")


def _service_order(resources: Collection[Resource]) -> Finding:
    for resource in resources:
        for claim in resource._line:
            resource._ledger.overtaken(claim)
    breach = _breach(resources, "order") or next(filter(None, map(_left_waiting, resources)), None)
    return Finding("service order", "invariant", breach is None, breach or "every queue kept its discipline")


def _left_waiting(resource: Resource) -> str | None:
    """A claim that could have been served and wasn't."""
    ledger = resource._ledger
    if ledger.down or resource._sim._allocator._deferred:
        return None
    for claim, amount in resource._line.items():
        if len(claim._needs) == 1 and ledger.busy + amount <= ledger.capacity:
            return f"{resource.name!r}: {claim._holder_name()} has waited since {claim._since:.10g}, but there is room"
        if resource.discipline != "first-fit":
            break
    return None


def _released(resources: Collection[Resource]) -> Finding:
    name = "resources released"
    for resource in resources:
        ledger = resource._ledger
        for claim, units in ledger.holders.items():
            holder = claim._holder()
            if holder is not None and not holder.is_alive:
                detail = (
                    f"{holder.name!r} has ended but still holds {units:g} of {resource.name!r}, "
                    f"taken at time {claim._since:.10g}"
                )
                return Finding(name, "invariant", False, detail)
        held = sum(ledger.holders.values())
        if abs(resource.in_use - held) > _TOLERANCE * ledger.peak:
            detail = f"{resource.name!r} has {resource.in_use:g} in use, but its holders account for {held:g}"
            return Finding(name, "invariant", False, detail, held, resource.in_use)
    return Finding(name, "invariant", True, "no actor that has ended holds anything")


def _lindley(resources: Collection[Resource]) -> Finding:
    name = "Lindley's recursion"
    if breach := _breach(resources, "lindley"):
        return Finding(name, "exact", False, breach)
    if not any(resource._ledger.lindley for resource in resources):
        return Finding(name, "exact", None, "needs a single first-come-first-served server, taken alone and always up")
    return Finding(name, "exact", True, "every wait at a single server follows from the arrivals and services before")
