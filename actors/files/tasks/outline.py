"""Summary rows. A planning program exports them among the tasks, but they only group the rows below them."""

from __future__ import annotations

from collections.abc import Sequence


def groups_by_level(levels: Sequence[float]) -> dict[int, list[int]]:
    """For each row that deeper rows follow, the tasks under it."""
    parents: list[int | None] = []
    above: list[int] = []
    for at, level in enumerate(levels):
        while above and not levels[above[-1]] < level:
            above.pop()
        parents.append(above[-1] if above else None)
        above.append(at)
    return _tasks_under(parents)


def groups_by_number(numbers: Sequence[str]) -> dict[int, list[int]]:
    """For each row whose outline number others extend, as 1.2 extends 1, the tasks under it."""
    rows = {number.rstrip("."): at for at, number in enumerate(numbers) if number}
    return _tasks_under([rows.get(number.rstrip(".").rpartition(".")[0]) for number in numbers])


def _tasks_under(parents: list[int | None]) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {parent: [] for parent in parents if parent is not None}
    for at, parent in enumerate(parents):
        while at not in groups and parent is not None:
            groups[parent].append(at)
            parent = parents[parent]
    return groups
