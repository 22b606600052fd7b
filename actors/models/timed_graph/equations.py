"""A graph's places written as (max,+) equations."""

from __future__ import annotations

from collections.abc import Iterable

from actors.models.timed_graph.spec import Interval, Place


def time_text(place: Place) -> str:
    if isinstance(place.time, Interval):
        return "[{:.12g},{:.12g}]".format(*place.time.interval)
    return f"{place.time.mean:.12g}" if place.time.is_constant else repr(place.time)


def equations(places: Iterable[Place]) -> dict[str, str]:
    """For each transition that a place leads to, a line such as `A(k) = 3 ⊗ A(k−1) ⊕ 10 ⊗ B(k−1)`."""
    terms: dict[str, list[str]] = {}
    for place in places:
        time, firing = time_text(place), f"{place.source}(k−{place.tokens})" if place.tokens else f"{place.source}(k)"
        terms.setdefault(place.target, []).append(firing if time == "0" else f"{time} ⊗ {firing}")
    return {target: f"{target}(k) = {' ⊕ '.join(parts)}" for target, parts in terms.items()}
