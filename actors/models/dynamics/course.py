"""The solution of a system as the clock moves along it: the segment under way, and the statistics of the past."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np
from numpy.polynomial import chebyshev

from actors.errors import ModelError
from actors.models.dynamics.crossings import Margin, first_change
from actors.models.dynamics.segment import CURVED, HELD, Floats, Segment, coefficients, nodes, straight, turning_points
from actors.models.dynamics.steppers import AdaptiveStepper, FixedStepper
from actors.models.dynamics.system import Condition, System, Undefined
from actors.study.expressions.closures import EvaluationError

# The mean of each Chebyshev polynomial over its interval.
_MEANS = np.array([0.0 if order % 2 else 1 / (1 - order**2) for order in range(CURVED + 1)])


class Summary:
    """The area under each variable since `start`, and its true extremes, which may lie inside a step."""

    def __init__(self, start: float, values: Floats) -> None:
        self.start, self.first = start, values
        self.area, self.low, self.high = np.zeros(len(values)), values.copy(), values.copy()

    def include(self, values: Floats) -> None:
        np.minimum(self.low, values, out=self.low)
        np.maximum(self.high, values, out=self.high)

    def add(self, segment: Segment, start: float, end: float, first: Floats, last: Floats) -> None:
        """Count the part of the segment from `start` to `end`, where the variables are `first` and `last`."""
        self.include(last)
        if segment.degree != CURVED:
            self.area += (end - start) * (first if segment.degree == HELD else (first + last) / 2)
            return
        series = coefficients(segment.inside(nodes(start, end, CURVED)))
        self.area += (end - start) * (series @ _MEANS)
        terms = np.abs(series)
        swing = terms[:, 1:].sum(axis=1)
        # By Markov's inequality the slope of the kth polynomial is at most k².
        may_turn = terms[:, 1] + 1e-13 * terms[:, 0] < terms[:, 2:] @ np.arange(2, CURVED + 1) ** 2
        may_turn &= swing > 1e-13 * terms[:, 0]
        for index in np.flatnonzero(
            may_turn & ((series[:, 0] + swing > self.high) | (series[:, 0] - swing < self.low))
        ):
            if len(times := turning_points(series[index], start, end)):
                peaks = chebyshev.chebval(2 * (times - start) / (end - start) - 1, series[index])
                self.low[index], self.high[index] = min(self.low[index], *peaks), max(self.high[index], *peaks)


class Course:
    """Follows a system forward. It computes one segment beyond `time` at most, so a jump discards no more than that.

    `plot`, if set, is called with points that are close enough together to be joined by lines. `observers` are
    called with a segment, and the start and end of the stretch of it that the clock has passed.
    """

    def __init__(self, system: System, stepper: FixedStepper | AdaptiveStepper, time: float, values: Floats) -> None:
        self.system, self.stepper = system, stepper
        self.time, self.values = time, values
        self.summary = Summary(time, values)
        self.steps = 0
        self.most_steps = math.inf
        self.plot: Callable[[float, Floats], None] | None = None
        self.observers: list[Callable[[Segment, float, float], None]] = []
        self._segment: Segment | None = None
        self._seen: dict[float, Mapping[str, float]] = {}
        self._widths = (0.0, 0.0)
        self._witness: tuple[float, Floats, Floats | None] | None = None
        self._remember_rates(time, values)

    def ahead(self) -> Segment:
        """The segment that leads on from `time`."""
        if self._segment is None or self._segment.end <= self.time:
            self._check_rates_unchanged()
            self.steps += 1
            if self.steps > self.most_steps:
                cause = f"the integrator has taken {self.most_steps:,} steps, which is the limit; shorten the run"
                raise self.system.failure(self.time, f"{cause}, raise `tolerance`, or remove the fastest oscillation")
            if self.system.switches and isinstance(self.stepper, AdaptiveStepper):
                self._pause_at_switch(self.stepper)
                self._segment, self._seen = self.stepper.step(self.time, self.values), {}
                self._stop_at_switch(self._segment, self.stepper)
                self._widths = self._widths[1], self._segment.end - self.time
            else:
                self._segment, self._seen = self.stepper.step(self.time, self.values), {}
            self._remember_rates(self._segment.end, self._segment.last)
        return self._segment

    def advance(self, time: float) -> None:
        if self.time < time:
            self._check_rates_unchanged()
        while self.time < time:
            segment = self.ahead()
            end = min(time, segment.end)
            values = segment.at(end)
            self.summary.add(segment, self.time, end, self.values, values)
            for observer in self.observers:
                observer(segment, self.time, end)
            if self.plot:
                if segment.degree == HELD:
                    self.plot(end, self.values)
                elif segment.degree == CURVED:
                    pieces = math.ceil(8 * (end - self.time) / (segment.end - segment.start))
                    for inner in np.linspace(self.time, end, pieces + 1)[1:-1].tolist():
                        self.plot(inner, segment.at(inner))
                self.plot(end, values)
            self.time, self.values = end, values

    def jump(self, values: Floats) -> None:
        """Go on from new values, or with changed parameters."""
        self.values, self._segment, self._seen = values, None, {}
        self.stepper.restart()
        self.summary.include(values)
        self._remember_rates(self.time, values)
        if self.plot:
            self.plot(self.time, values)

    def named(self, time: float) -> Mapping[str, float]:
        """Everything that has a name, now or at a later time in the segment under way."""
        if (values := self._seen.get(time)) is None:
            point = self.values if time == self.time else self.ahead().at(time)
            values = self._seen[time] = self.system.values(time, point)
        return values

    def foresee(self, start: float) -> None:
        """Compute together what a search from `start` will read first: an interpolant is slow a point at a time."""
        segment = self.ahead()
        if segment.degree == CURVED and (times := nodes(start, segment.end, CURVED)[1:-1])[0] not in self._seen:
            # A formula without a value is reported by whoever comes to read it.
            with suppress(Undefined):
                for time, point in zip(times.tolist(), segment.inside(times).T, strict=True):
                    if start < time < segment.end:
                        self._seen[time] = self.system.values(time, point)

    def margin(self, condition: Condition, label: str) -> Margin:
        """The condition as a function of time alone."""

        def margin(time: float) -> tuple[float, float]:
            try:
                gap, size = condition(time, self.named(time))
            except (Undefined, EvaluationError) as error:
                raise self.system.failure(time, f"{label}: {error}") from error.__cause__
            if not math.isfinite(gap):
                raise self.system.failure(time, f"{label} is {gap}, which is not a finite number")
            return gap, size

        return margin

    def _pause_at_switch(self, stepper: AdaptiveStepper) -> None:
        """Steps that shrink may be creeping up on a jump. If time alone brings one, step straight to it."""
        before, last = self._widths
        if last < before and stepper.pause <= self.time:
            still = straight(self.time, self.time + 10 * before, self.values, np.zeros(len(self.values)))
            self._segment, self._seen = still, {}
            if self.time < (switch := self._first_switch(still)) < still.end:
                stepper.pause = switch
                stepper.restart()

    def _stop_at_switch(self, segment: Segment, stepper: AdaptiveStepper) -> None:
        """End the segment where a rate first jumps or bends: the integrator may have stepped over a whole pulse."""
        end = self._first_switch(segment)
        if end - segment.start < (segment.end - segment.start) / 2:
            # Most of the points that the integrator tried lie beyond the switch, and say nothing of the part before.
            segment = self._segment = stepper.step_within(segment.start, segment.first, end)
            self._seen = {}
            end = self._first_switch(segment)
        if end < segment.end:
            self._segment = segment.cut(end)
            stepper.restart()

    def _first_switch(self, segment: Segment) -> float:
        end, pause = segment.end, getattr(self.stepper, "pause", None)
        self.foresee(segment.start)
        for switch in self.system.switches:
            margin = self.margin(switch, "a switch")
            try:
                gap, size = margin(segment.start)
                # Two sides that are equal to within the integrator's error have not yet parted.
                shift = math.copysign(1e-9 * size, gap)
                # A margin such as t % 1 may itself jump at another switch, and a jump is slow to examine.
                last = math.nextafter(end, segment.start) if end < segment.end or end == pause else end
                parted = first_change(_shifted(margin, shift), gap + shift >= 0, segment.start, last, CURVED)
                if parted is not None:
                    parted = first_change(margin, gap >= 0, segment.start, parted, CURVED)
            except ModelError:
                # It lies in a branch that isn't taken here. The rates themselves say so if it is.
                continue
            if parted is not None and parted > segment.start:
                end = parted
        return end

    def _rates(self, time: float, values: Floats) -> Floats | None:
        try:
            return self.system.rates(time, values)
        except Undefined:
            return None

    def _remember_rates(self, time: float, values: Floats) -> None:
        if not self.system.pure:
            self._witness = (time, values, self._rates(time, values))

    def _check_rates_unchanged(self) -> None:
        """The solution is computed ahead of the clock, or behind it, so the rates must read nothing else that moves."""
        if self._witness is None:
            return
        time, values, before = self._witness
        after = self._rates(time, values)
        if before is None or after is None or before.tobytes() == after.tobytes():
            return
        if (differs := ~np.isclose(before, after, rtol=1e-12, atol=0, equal_nan=True)).any():
            raise self.system.failure(
                self.time,
                f"the rate of {self.system.variables[int(np.argmax(differs))]!r} reads something that has changed "
                "outside the equations, such as an actor's attribute, `sim.now` or a random draw; use `t` for the "
                "time, and keep the rest in `parameters` and change it with `set`",
            )


def _shifted(margin: Margin, shift: float) -> Margin:
    def shifted(time: float) -> tuple[float, float]:
        gap, size = margin(time)
        return gap + shift, size

    return shifted
