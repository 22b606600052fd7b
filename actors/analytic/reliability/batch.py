"""Many logs and their fits, a row each, so that thousands of refits are a few array operations.

Time is scaled so that every log ends at 1. A fit then doesn't depend on the unit of time.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from actors.analytic.reliability.log import Array, FailureLog

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Batch:
    """`counts[row, i]` failures between `low` and `high`, or exactly at `high` when the batch is not `grouped`.

    `low` and `high` have one row if all logs share them. A short log is padded with empty cells at time 1.
    """

    low: Array
    high: Array
    counts: Array
    grouped: bool

    @classmethod
    def of(cls, log: FailureLog) -> Batch:
        """A batch of one."""
        return cls.prefixes(log, np.array([len(log.times)]), np.array([log.end]))

    @classmethod
    def prefixes(cls, log: FailureLog, lengths: Rows, ends: Array) -> Batch:
        """The log as it stood after each of `lengths` entries, when the time was `ends`."""
        kept = np.arange(len(log.times)) < lengths[:, None]
        high = np.where(kept, log.times / ends[:, None], 1.0)
        if log.counts is None:
            return cls(high, high, kept.astype(float), grouped=False)
        return cls(np.pad(high[:, :-1], ((0, 0), (1, 0))), high, kept * log.counts, grouped=True)

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, rows: Rows) -> Batch:
        if len(self.high) == 1:
            return Batch(self.low, self.high, self.counts[rows], self.grouped)
        return Batch(self.low[rows], self.high[rows], self.counts[rows], self.grouped)

    @cached_property
    def found(self) -> Array:
        """The failures in each log."""
        return self.counts.sum(axis=1)

    def total(self, values: Array) -> Array:
        """The sum of a cell's value over each log's failures. The values of empty cells are not looked at."""
        return np.einsum("ij,ij->i", self.counts, np.where(self.counts > 0, values, 0.0))

    @cached_property
    def centre(self) -> Array:
        """The mean time of failure, with counts put at the middle of their intervals."""
        middle = (self.low + self.high) / 2 if self.grouped else self.high
        return self.total(middle) / np.maximum(self.found, 1)

    def bunched(self, shapes: int) -> Mask:
        """Where a curve with so many shape parameters gains without end by steepening into a step.

        With one, the step is at time 0. With two it can stand anywhere, also on the edge between two intervals.
        """
        seen = self.counts > 0
        latest_start = np.where(seen, self.low, 0.0).max(axis=1)
        return latest_start <= (0.0 if shapes == 1 else np.where(seen, self.high, 1.0).min(axis=1))


@dataclass(frozen=True)
class Solution:
    """The best parameters of each log. Where no `finite` maximum exists, they stand for the limit that is neared.

    `loglik` is in scaled time and leaves out Σ ln k!.
    """

    shape: Array
    log_scale: Array
    loglik: Array
    finite: Mask
    found: Array

    def column(self, index: int) -> Array:
        """One shape parameter, upright, to broadcast against times."""
        return self.shape[:, index, None]
