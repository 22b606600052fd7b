"""Counts by interval, given as they are or summed."""

from __future__ import annotations

import numpy as np

from actors.analytic.reliability.log import Array, FailureLog
from actors.files.failure_log.reading import Reading
from actors.files.layout import heading_key


def counted_log(reading: Reading, ends: Array) -> FailureLog:
    """The log of the table's counts, whose intervals end at `ends`."""
    counts = _counts(reading)
    reading.settle()
    empty = np.diff(ends, prepend=0) == 0
    if (counts == 1).all() and empty.any():
        reading.notes.append("Each row adds one failure and some share a time, so the times are those of failures.")
        return reading.built(lambda: FailureLog.from_times(ends))
    # A first row of zeros only marks the origin.
    kept = (ends > 0) | (counts > 0) | (np.arange(len(ends)) > 0)
    reading.refuse(
        kept & empty,
        None,
        lambda at: f"the interval that ends at {ends[at]:.10g} has no length; give the time at which each one ends",
    )
    return reading.built(lambda: FailureLog.from_counts(counts[kept], ends[kept]))


def _counts(reading: Reading) -> Array:
    count, total = reading.columns.count, reading.columns.total
    counts, totals = reading.values(count, whole=True), reading.values(total, whole=True)
    if totals is None:
        assert count is not None and counts is not None
        rises = len(counts) > 2 and (np.diff(counts) >= 0).all() and counts[-1] > counts[0]
        if rises and heading_key(heading := reading.heading(count)) != "fc":
            reading.notes.append(f"Column {heading} never falls. If it is a running total, head it CFC.")
        if len(counts) > 3 and counts[-1] == counts[:-1].sum() > counts[:-1].max():
            reading.notes.append("The last count is the sum of the others. If that row is a total, delete it.")
        return counts
    steps = np.diff(totals, prepend=0)
    reading.refuse(
        (steps < 0) & (totals >= 0),
        total,
        lambda at: f"the cumulative count falls from {totals[at - 1]:g} to {totals[at]:g}; it can only rise",
    )
    if counts is not None and not reading.problems:
        reading.refuse(
            steps != counts,
            total,
            lambda at: f"the cumulative count rises by {steps[at]:g}, but the count is {counts[at]:g}; mend one",
        )
    return steps
