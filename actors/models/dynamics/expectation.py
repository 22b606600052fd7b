"""Holds a value of some equations to the closed form that the user gives for it, along the whole run."""

from __future__ import annotations

import math

from actors.errors import InputError
from actors.kernel.finding import Finding
from actors.models.dynamics.course import Course
from actors.models.dynamics.segment import HELD, Segment
from actors.models.dynamics.system import Reader


class Expectation:
    """Compares the two in the middle and at the end of each stretch that the clock passes, or at each discrete tick."""

    def __init__(self, course: Course, name: str, read: Reader, solution: Reader, accuracy: float) -> None:
        if not 0 < accuracy <= 1:
            raise InputError(f"`accuracy` is a share of the range of {name}, above 0 and at most 1, not {accuracy}")
        self._system, self._name, self._accuracy = course.system, name, accuracy
        self._read, self._solution = read, solution
        self._low, self._high = math.inf, -math.inf
        # Each error that was the largest so far, with its time, the closed form and the value.
        self._records: list[tuple[float, float, float, float]] = []
        course.observers.append(self._measure)

    def _measure(self, segment: Segment, start: float, end: float) -> None:
        ticked = (end,) if end == segment.end else ()
        for time in ticked if segment.degree == HELD else ((start + end) / 2, end):
            values = self._system.values(time, segment.at(time))
            expected, observed = self._solution(time, values), self._read(time, values)
            error = abs(observed - expected)
            if math.isfinite(error):
                self._low, self._high = min(self._low, expected), max(self._high, expected)
            else:
                error = math.inf
            if not self._records or error > self._records[-1][0]:
                self._records.append((error, time, expected, observed))

    def finding(self) -> Finding:
        name = f"exact solution of {self._name}"
        if not self._records:
            return Finding(name, "exact", None, "no time has passed")
        scale = max(self._high - self._low, 0.01 * abs(self._high)) if self._low <= self._high else 0.0
        scale = scale or 1.0
        largest, allowed = self._records[-1][0] / scale, self._accuracy
        _, time, expected, observed = next((r for r in self._records if r[0] > allowed * scale), self._records[-1])
        detail = f"the largest error is {largest:.1e} of its range, and {allowed:g} is allowed"
        if largest > allowed:
            detail = f"at time {time:.9g} it is {observed:.9g}, but by the closed form {expected:.9g}; {detail}"
        return Finding(name, "exact", largest <= allowed, detail, expected, observed, 1 - largest / allowed)
