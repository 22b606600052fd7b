"""Rows that no link touches. A total is one of them, and read as a task it would set the project's duration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from actors.files.table import Table
from actors.files.tasks.rows import warn
from actors.files.totals import is_total, mentions_total


def total_rows(
    table: Table, operations: Mapping[int, Mapping[str, Any]], ids: Sequence[str], names: Sequence[str]
) -> list[int]:
    """The rows to leave out as totals. A warning names them, and another those that are kept but may be totals."""
    links = [link for operation in operations.values() for link in operation.get("after", ())]
    awaited = {link if isinstance(link, str) else link["operation"] for link in links}
    unlinked = [
        at for at, each in operations.items() if not {"after", "start"} & each.keys() and ids[at] not in awaited
    ]
    labels = {at: names[at] if names and names[at] else ids[at] for at in unlinked}
    totals = [at for at in unlinked if is_total(labels[at])]
    if len(totals) == len(operations):
        return []
    if totals:
        warn(f"{table.source}: left out {table.listed(totals)}, as totals")
    lengths = {at: _length(operations[at]["duration"]) for at in sorted(operations.keys() - set(totals))}
    longest = max(lengths, key=lengths.__getitem__)
    # A row for the whole project stands first or last, under any name.
    stands_out = links and longest in (min(lengths), max(lengths)) and [*lengths.values()].count(lengths[longest]) == 1
    doubtful = [
        at for at in unlinked if at in lengths and (mentions_total(labels[at]) or (stands_out and at == longest))
    ]
    if doubtful:
        mend = "delete any that only sums up other rows"
        warn(f"{table.source}: read {table.listed(doubtful)} as work that has no links and starts at once; {mend}")
    return totals


def _length(duration: float | Mapping[str, Sequence[float]]) -> float:
    return fmean(next(iter(duration.values()))) if isinstance(duration, Mapping) else duration
