"""Advances a system one segment at a time, by a fixed step or by SciPy's adaptive integrators."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np

from actors.errors import ModelError, suggest
from actors.models.dynamics.segment import CURVED, HELD, Floats, Segment, straight
from actors.models.dynamics.system import System, Undefined

Method = Literal["auto", "DOP853", "RK45", "Radau", "BDF"]

# Beyond this a square overflows, and with it every variance.
_LARGEST = 1e150
_STEPS_BETWEEN_REVIEWS = 25
# DOP853 is stable up to a step times eigenvalue of about 6. Where accuracy sets the step, the product is below 1.
_STIFF = 2.5
# The error inside a step, in tolerances. It doesn't add up from step to step.
_EXPLICIT_ALLOWANCE, _IMPLICIT_ALLOWANCE = 10, 100
_STENCIL = np.linspace(0.398, 0.402, 5)


def stepping_mistakes(
    variable: str,
    start: float,
    step: float | None,
    discrete: bool,
    method: str,
    tolerance: float,
    max_step: float | None,
) -> Iterator[tuple[str, str]]:
    """Each option that is wrong, with the cause. `variable` is the first of those that would be stepped."""
    stuck = f"so {variable!r} could never move on from time {start:g}; make it above 0"
    if step is not None and not 0 < step < math.inf:
        yield "step", f"is {step:g}, {stuck} and finite, or leave it out to integrate"
    if discrete and step is None:
        yield "discrete", "needs a `step`: the time between two ticks"
    if method not in get_args(Method):
        yield "method", f"{method!r} is unknown{suggest(method, get_args(Method))}"
    elif method != "auto" and step is not None:
        yield "method", "chooses its own steps; remove it, or remove `step`"
    if not 1e-13 <= tolerance <= 0.01:
        yield "tolerance", f"must be from 1e-13 to 0.01, not {tolerance:g}"
    if max_step is not None and step is not None:
        yield "max_step", "is for an integrator that chooses its own steps; remove it, or remove `step`"
    elif max_step is not None and not max_step > 0:
        yield "max_step", f"is {max_step:g}, {stuck}"


def default_accuracy(step: float | None, discrete: bool, tolerance: float) -> float:
    """The error that checks allow: 1% for Euler's method, and otherwise a millionth at the default tolerance."""
    return 0.01 if step and not discrete else min(0.01, max(1e-6, 1e4 * tolerance))


def checked_rates(system: System, time: float, values: Floats) -> Floats:
    """The rates at a point that the solution really passes through, or else an error that names the variable."""
    if not (size := np.abs(values)).max() < _LARGEST:
        raise _blow_up(system, time, values, system.culprit(size))
    try:
        rates = system.rates(time, values)
    except Undefined as error:
        raise system.failure(time, error) from error.__cause__
    if not (finite := np.isfinite(rates)).all():
        index = int(np.argmin(finite))
        name = system.variables[index]
        raise system.failure(time, f"the rate of {name!r} is {rates[index]}, where {name} = {values[index]:.6g}")
    return rates


def _blow_up(system: System, time: float, values: Floats, index: int, mend: str = "") -> ModelError:
    name = system.variables[index]
    cause = f"{name!r} blows up: it has reached {values[index]:.3g}, and it or its rate grows without limit"
    return system.failure(time, f"{cause}; check the signs and divisions in its equation{mend}")


class FixedStepper:
    """x(t + h) = x(t) + h·rates(t, x), on a grid of ticks that doesn't drift.

    Between ticks the variables move along that line, which is Euler's method. If `discrete`, they stand still and
    jump at the next tick.
    """

    def __init__(self, system: System, origin: float, step: float, discrete: bool) -> None:
        self._system, self._origin, self._step, self._discrete = system, origin, step, discrete
        # 3 × 0.7 and 2.1 are different floats, and the same tick.
        self._blur = 1e-9 * step

    def restart(self) -> None:
        """A fixed step remembers nothing."""

    def step(self, time: float, values: Floats) -> Segment:
        ticks = math.floor((time - self._origin + self._blur + 4 * math.ulp(time)) / self._step)
        begun, end = self._tick(ticks), self._tick(ticks + 1)
        if end <= time:
            raise self._system.failure(time, f"a step of {self._step:g} is too short to move the clock; lengthen it")
        rates = checked_rates(self._system, begun if self._discrete else time, values)
        last = values + rates * (self._step if self._discrete else end - time)
        if not (size := np.abs(last)).max() < _LARGEST:
            raise _blow_up(self._system, end, last, self._system.culprit(size), ", or try a shorter step")
        if not self._discrete:
            return straight(time, end, values, rates)
        jump = end - self._blur
        return Segment(time, end, values, last, HELD, lambda at: np.where(at < jump, values[:, None], last[:, None]))

    def _tick(self, count: int) -> float:
        time = self._origin + count * self._step
        tidy = float(f"{time:.15g}")
        return tidy if abs(tidy - time) < self._blur else time


class AdaptiveStepper:
    """SciPy's integrators, a step at a time. `auto` starts with DOP853 and turns to Radau if the system is stiff.

    No step passes over `horizon`, beyond which the rates may have no value, nor over `pause`, where they may jump.
    """

    def __init__(self, system: System, initial: Floats, method: Method, tolerance: float, max_step: float) -> None:
        self._system, self._method, self._tolerance, self._max_step = system, method, tolerance, max_step
        size = np.abs(initial)
        # An absolute tolerance has units, so it follows the size that each variable has shown.
        self._scale = np.where(size > 0, size, np.min(size, where=size > 0, initial=1.0))
        self._finest = np.full(len(size), np.inf)
        self.horizon = math.inf
        self.pause = -math.inf
        self._solver: Any = None
        self._window = (-math.inf, math.inf)
        self._last_step: float | None = None
        self._undefined: Undefined | None = None
        self._stiff = False
        self._steps = self._hops = self._chatter = 0

    def restart(self) -> None:
        """Forget the past steps, because the values or the equations have changed."""
        self._solver = None

    def resolve(self, index: int, level: float) -> None:
        """Keep a variable accurate down to `level`, however far that lies below its peak."""
        if level:
            self._finest[index] = min(self._finest[index], abs(level))

    def step_within(self, time: float, values: Floats, end: float) -> Segment:
        """Take the last step again, with rates from before `end` only."""
        horizon, self.horizon, self._solver, last_step = self.horizon, end, None, self._last_step
        try:
            return self.step(time, values)
        finally:
            if self._solver is not None and self._solver.status == "finished":
                self._last_step = last_step
            self.horizon, self._solver = horizon, None

    def step(self, time: float, values: Floats) -> Segment:
        if self._solver is not None and self._solver.status == "finished":
            self.restart()
        self._scale = np.maximum(self._scale, np.abs(values))
        with np.errstate(all="ignore"):
            if self._solver is None or not np.abs(values).max() < _LARGEST:
                checked_rates(self._system, time, values)
            segment = self._attempt(time, values)
            if segment is None:
                self.restart()
                return self._hop(time, values)
            self._hops, self._steps, self._last_step = 0, self._steps + 1, segment.end - time
            if self._steps % _STEPS_BETWEEN_REVIEWS == 0:
                self._review(segment)
        return segment

    @property
    def _absolute(self) -> Floats:
        return self._tolerance * np.minimum(1e-4 * self._scale, self._finest)

    def _trial_rates(self, time: float, values: Floats) -> Floats:
        try:
            return self._system.rates(min(max(float(time), self._window[0]), self._window[1]), values)
        except Undefined as error:
            # NaN makes the integrator reject the step and try a shorter one.
            if np.isfinite(values).all():
                self._undefined = error
            return np.full(len(values), np.nan)

    def _attempt(self, time: float, values: Floats) -> Segment | None:
        from scipy import integrate

        self._undefined = None
        bound = min((end for end in (self.horizon, self.pause) if time < end), default=math.inf)
        # A rate that jumps at either end of the step is taken from the inner side. Its switch may be off by rounding.
        blur = min(16 * math.ulp(time if bound == math.inf else max(abs(time), abs(bound))), (bound - time) / 2)
        self._window = (time + blur, bound - blur)
        for _ in range(50):
            if self._solver is None:
                method = self._method if self._method != "auto" else "Radau" if self._stiff else "DOP853"
                # SciPy chooses a first step by a trial point, which must lie inside the equations' domain.
                first = self._last_step or min(1e-6, self._max_step)
                first = min(max(first, 32 * math.ulp(time)), bound - time)
                options = {"rtol": self._tolerance, "max_step": self._max_step, "first_step": first}
                solver = getattr(integrate, method)
                self._solver = solver(self._trial_rates, time, values, bound, atol=self._absolute, **options)
            self._solver.atol = self._absolute
            try:
                self._solver.step()
            except ValueError:
                # An implicit method refuses a Jacobian with NaN in it, at the edge of the domain.
                if not self._stiff:
                    return None
                self._solver, self._stiff = None, False
                continue
            if self._solver.status == "failed":
                return None
            end, inside = float(self._solver.t), self._solver.dense_output()
            if np.isfinite(inside((time + end) / 2)).all() and self._accurate_inside(time, end, inside):
                return Segment(time, end, values, self._solver.y.copy(), CURVED, inside)
            self._solver, self._last_step = None, (end - time) / 4
        return None

    def _accurate_inside(self, start: float, end: float, inside: Callable[[Floats], Floats]) -> bool:
        """A step that is long for the fastest mode can reach its end exactly, and be far off on the way there."""
        jacobian, width = getattr(self._solver, "J", None), end - start
        if width < 1e9 * math.ulp(end):
            return True
        times = start + width * _STENCIL
        path = inside(times).T
        near, far = ((path[2 + k] - path[2 - k]) / (times[2 + k] - times[2 - k]) for k in (1, 2))
        defect = (4 * near - far) / 3 - self._trial_rates(times[2], path[2])
        allowed = self._absolute + self._tolerance * np.abs(path[2])
        if jacobian is None:
            return not (np.abs(defect) * width / 8 > _EXPLICIT_ALLOWANCE * allowed).any()
        try:
            error = np.linalg.solve(np.eye(len(defect)) * 8 / width - jacobian, defect)
        except np.linalg.LinAlgError:
            return False
        excess = float((np.abs(error) / allowed).max()) / _IMPLICIT_ALLOWANCE
        self._solver.max_step = min(self._max_step, 0.7 * width / max(excess, 1e-8) ** 0.25)
        return excess <= 1

    def _hop(self, time: float, values: Floats) -> Segment:
        """Cross a jump in the rates that no step is short enough for, unless it is a singularity."""
        system, width = self._system, 64 * math.ulp(max(abs(time), 1e-100))
        rates = checked_rates(system, time, values)
        near, far = (self._trial_rates(time + way, values + rates * way) for way in (width, 1000 * width))
        if self._undefined is not None and not np.isfinite(near).all():
            raise system.failure(time, self._undefined) from self._undefined.__cause__
        movement = np.maximum(np.abs(rates), np.abs(near)) * width / self._scale
        steady = np.isclose(near, far, rtol=0.5, atol=0) | (movement < 1e-16)
        self._hops += 1
        if self._hops > 3 or not steady.all() or movement.max() > 1e-6:
            raise _blow_up(system, time, values, system.culprit(movement))
        self._last_step = 1000 * width
        return replace(straight(time, time + width, values, rates), degree=CURVED)

    def _review(self, segment: Segment) -> None:
        """Notice when steps stay short because the system is stiff, or because a rate flips back and forth."""
        time, values, step = segment.end, segment.last, segment.end - segment.start
        rates, error = self._trial_rates(time, values), self._absolute + self._tolerance * np.abs(values)
        near, far = (
            np.abs(self._trial_rates(time, values + way * rates) - self._trial_rates(time, values - way * rates))
            for way in (30 * step, 300 * step)
        )
        # Across a jump the change of rate is the same over a short way as over a long one.
        stuck = (near * step > 1e-3 * error) & (near * step < 1e5 * error) & (far < 1.1 * near) & (near < 1.1 * far)
        stuck &= near > 1e-3 * np.abs(rates)
        self._chatter = self._chatter + 1 if stuck.any() else max(self._chatter - 1, 0)
        if self._chatter > 8:
            index = self._system.culprit(stuck.astype(float))
            raise self._system.failure(
                time,
                f"the rate of {self._system.variables[index]!r} flips back and forth at {values[index]:.6g}, so time "
                "can't advance; switch at two thresholds with a gap between them, make the stock `nonnegative` if it "
                "is running dry, or set a fixed `step`",
            )
        if self._method == "auto":
            stiff = not stuck.any() and step * self._fastest_mode(time, values, rates, error) > (
                _STIFF / 25 if self._stiff else _STIFF
            )
            if stiff != self._stiff:
                self._stiff, self._solver = stiff, None

    def _fastest_mode(self, time: float, values: Floats, rates: Floats, error: Floats) -> float:
        """The size of the Jacobian's largest eigenvalue, by a few rounds of power iteration."""
        unit = error * (1e-7 / self._tolerance)
        direction, growth = np.cos(np.arange(len(values))), []
        for _ in range(6):
            direction = direction / np.linalg.norm(direction)
            direction = (self._trial_rates(time, values + unit * direction) - rates) / unit
            growth.append(float(np.linalg.norm(direction)))
        # An oscillation stretches and shrinks by turns, so two rounds are taken together.
        return math.sqrt(growth[-1] * growth[-2])
