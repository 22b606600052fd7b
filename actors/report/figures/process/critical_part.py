"""Which arrows of a large network to draw."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from actors.study.result import Row

MOST_ARROWS = 45
_LEAST_CRITICALITY = 0.02


def critical_part(links: Sequence[Row]) -> list[Row]:
    """All the links of a small network. Of a large one, whole paths, the most critical first, as far as they fit."""
    if len(links) <= MOST_ARROWS:
        return list(links)
    ranked = sorted(range(len(links)), key=lambda index: -links[index]["criticality"])
    touching: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index in ranked:
        for end in ("from", "to"):
            touching[end, links[index][end]].append(index)
    chosen: set[int] = set()
    events: set[str] = set()

    def onwards(index: int, near: str, far: str) -> list[int]:
        """The most critical links from one end of a link to the part already chosen, or to an end of the network."""
        path = []
        while links[index][far] not in events and (further := touching[near, links[index][far]]):
            path.append(index := further[0])
        return path

    for index in ranked:
        if chosen and links[index]["criticality"] < _LEAST_CRITICALITY:
            break
        path = [*onwards(index, "to", "from")[::-1], index, *onwards(index, "from", "to")]
        if not chosen and len(path) > MOST_ARROWS:
            return _shortened([links[each] for each in path])
        if len(chosen | set(path)) <= MOST_ARROWS:
            chosen.update(path)
            events.update(links[each][end] for each in path for end in ("from", "to"))
    return [links[index] for index in sorted(chosen)]


def _shortened(path: list[Row]) -> list[Row]:
    """One long path, with an arrow for each stretch of it."""
    stride, arrows = -(-len(path) // 20), []
    for start in range(0, len(path), stride):
        stretch = path[start : start + stride]
        names = [link["operation"] for link in stretch if link["operation"]]
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        least = min(link["criticality"] for link in stretch)
        ends = {"from": stretch[0]["from"], "to": stretch[-1]["to"], "link": "", "branch": ""}
        arrows.append({**ends, "operation": "".join(names[:1]) + more, "criticality": least})
    return [*arrows]
