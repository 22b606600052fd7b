"""A failure log: the times of failures, or their counts by interval."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.errors import InputError

Array = NDArray[np.float64]

MOST_FAILURES = 10**9
# Fits square times and divide by them, so both ends of the floating-point range are kept clear.
SHORTEST, LONGEST = 1e-100, 1e100


@dataclass(frozen=True, eq=False)
class FailureLog:
    """Failures seen from time 0 to `end`. Build one with `from_times`, `from_gaps` or `from_counts`.

    Without `counts`, `times` holds the time of each failure. With them it holds the end of each interval.
    A log read from dates is in days since `origin`. `notes` say how its file was understood.
    """

    times: Array
    counts: Array | None
    end: float
    origin: datetime | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_times(cls, times: ArrayLike, end: float | None = None) -> FailureLog:
        """From the time of each failure. Observation stops at the last one, unless `end` is later."""
        moments = _column(times, "failure time")
        _refuse(np.diff(moments, prepend=0) < 0, moments, "failure time", "is before the one above it; sort the times")
        return cls(moments, None, float(moments[-1])).until(end)

    @classmethod
    def from_gaps(cls, gaps: ArrayLike, end: float | None = None) -> FailureLog:
        """From the times between failures. The first gap runs from time 0."""
        return cls.from_times(np.cumsum(_column(gaps, "gap")), end)

    @classmethod
    def from_counts(cls, counts: ArrayLike, ends: ArrayLike | None = None, end: float | None = None) -> FailureLog:
        """From the failures in each interval. Intervals have length 1, unless `ends` says where each one ends."""
        found = _column(counts, "count")
        _refuse(found != np.round(found), found, "count", "is not a whole number")
        if found.sum() > MOST_FAILURES:
            raise InputError(f"the counts add up to {found.sum():g}; the limit is {MOST_FAILURES:,}")
        edges = np.arange(1.0, len(found) + 1) if ends is None else _column(ends, "interval end")
        if len(edges) != len(found):
            raise InputError(f"there are {len(found)} counts but {len(edges)} interval ends; give one end a count")
        _refuse(np.diff(edges, prepend=0) <= 0, edges, "interval end", "is not after the start of its interval")
        return cls(edges, found, float(edges[-1])).until(end)

    def until(self, end: float | None) -> FailureLog:
        """This log, observed with no further failure up to `end`."""
        end = self.end if end is None else float(end)
        last = float(self.times[-1])
        if math.isclose(end, last, rel_tol=1e-12):
            end = last
        if end < last:
            what = "interval" if self.grouped else "failure"
            raise InputError(f"the end, {end:.10g}, is before the last {what}, at {last:.10g}; give a later end")
        if end == 0:
            raise InputError("every failure is at time 0, so no time was observed; give the end of observation")
        if not SHORTEST <= end <= LONGEST:
            raise InputError(f"the end must lie between {SHORTEST:g} and {LONGEST:g}, not {end:g}")
        if self.counts is None or end == last:
            return replace(self, end=end)
        return replace(self, times=np.append(self.times, end), counts=np.append(self.counts, 0.0), end=end)

    @property
    def grouped(self) -> bool:
        """Whether the log holds counts by interval."""
        return self.counts is not None

    @property
    def ends_on_failure(self) -> bool:
        """Whether a log of times stops at its last failure, with no quiet time after it."""
        return self.counts is None and bool(self.times[-1] == self.end)

    @property
    def failures(self) -> int:
        """How many failures were seen."""
        return len(self.times) if self.counts is None else int(self.counts.sum())

    @property
    def cumulative(self) -> Array:
        """The failures seen up to each of `times`."""
        return np.arange(1.0, len(self.times) + 1) if self.counts is None else np.cumsum(self.counts)

    def coarsened(self, intervals: int) -> FailureLog:
        """The same failures in about so many intervals: half cut by equal time, half by equal numbers of failures."""
        steps = np.linspace(0, 1, intervals // 2 + 1)[1:]
        by_count = self.times[np.searchsorted(self.cumulative, steps * self.failures)]
        by_time = steps * self.end
        if self.grouped:
            by_time = self.times[np.searchsorted(self.times, by_time)]
        ends = np.unique(np.concatenate([by_count[by_count > 0], by_time]))
        seen = np.append(0.0, self.cumulative)[np.searchsorted(self.times, ends, side="right")]
        return replace(self, times=ends, counts=np.diff(seen, prepend=0))


def _column(values: ArrayLike, what: str) -> Array:
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"each {what} must be a number") from None
    if column.ndim != 1 or not column.size:
        raise InputError(f"give a flat list with at least one {what}")
    _refuse(~np.isfinite(column), column, what, "is not a finite number")
    _refuse(column < 0, column, what, "is negative")
    column.flags.writeable = False
    return column


def _refuse(wrong: NDArray[np.bool_], values: Array, what: str, cause: str) -> None:
    if wrong.any():
        raise InputError(*(f"{what} {at + 1} ({values[at]:.10g}) {cause}" for at in np.flatnonzero(wrong)[:20]))
