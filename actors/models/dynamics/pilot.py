"""Takes a run as the pilot for step advice. Evenly spaced readings could alias a fast cycle; its own steps can't."""

from __future__ import annotations

import math

import numpy as np

from actors.models.dynamics.course import Course
from actors.models.dynamics.segment import CURVED, Floats, Segment
from actors.models.dynamics.step_advice import spectrum_advice

_SHARE = 0.99
_MOST_VALUES = 2_000_000
_INSIDE = np.array([0.25, 0.5, 0.75, 1.0])


class Pilot:
    """Notes the first `count` variables of a course at each of its steps."""

    def __init__(self, course: Course, count: int) -> None:
        self._count = count
        self._times, self._values = [course.time], [course.values[:count]]
        course.observers.append(self._note)

    def _note(self, segment: Segment, start: float, end: float) -> None:
        if self._full:
            return
        if segment.degree == CURVED:
            times = start + (end - start) * _INSIDE
            self._times += times.tolist()
            self._values += list(segment.inside(times)[: self._count].T)
        else:
            self._times.append(end)
            self._values.append(segment.at(end)[: self._count])

    @property
    def _full(self) -> bool:
        return len(self._times) * self._count > _MOST_VALUES

    def advised_steps(self) -> Floats:
        """For each variable, the step that records 99% of its energy. NaN if the run was too long to keep."""
        if self._full:
            return np.full(self._count, math.nan)
        times = np.array(self._times)
        even = np.linspace(times[0], times[-1], 1 + 2 ** math.ceil(math.log2(max(2 * len(times), 256))))
        advice = [spectrum_advice(even, np.interp(even, times, each), _SHARE) for each in np.array(self._values).T]
        return np.array([each.step if each.resolved else math.nan for each in advice])
