"""Differential equations on the kernel's clock, which actors can read, change and wait for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, Self, get_args

import numpy as np
import simpy

from actors.errors import InputError, suggest
from actors.models.dynamics.aperture import Aperture
from actors.models.dynamics.course import Course, Summary
from actors.models.dynamics.expectation import Expectation
from actors.models.dynamics.segment import Floats
from actors.models.dynamics.steppers import AdaptiveStepper, FixedStepper, Method, default_accuracy, stepping_mistakes
from actors.models.dynamics.system import Condition, Reader, Signal, State, System, Undefined, finite_values
from actors.models.dynamics.watches import Watch, Watches

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation

Direction = Literal["up", "down", "either"]
Rates = Callable[[float, State], Mapping[str, float] | Sequence[float] | Floats]


class Equations:
    """Variables that follow x′ = rates(t, x) as the simulation's clock moves.

    `rates` reads variables and parameters from `x`, and returns each variable's rate, by name or in order. It is
    called for times ahead of the clock, so it must read nothing else that changes: actors act through `set`.

    The equations are integrated to the relative `tolerance`, by steps of at most `max_step`. `switches` are functions
    of (t, x) that change sign where the rates jump; no step then passes over a short pulse. With `step`, Euler's
    method is used instead, and if `discrete` the variables stand still between the ticks.

    Each variable gives the metrics `NAME.VARIABLE.mean`, `.min`, `.max` and `.final`, and a series for the report.
    """

    name: str

    def __init__(
        self,
        sim: Simulation,
        name: str,
        variables: Mapping[str, float],
        rates: Rates,
        parameters: Mapping[str, float] | None = None,
        *,
        switches: Iterable[Callable[[float, State], float]] = (),
        step: float | None = None,
        discrete: bool = False,
        method: Method = "auto",
        tolerance: float = 1e-10,
        max_step: float | None = None,
    ) -> None:
        initial, self._parameters = finite_values(variables, name), finite_values(parameters or {}, name)
        if not initial or not callable(rates):
            raise InputError(f"{name}: equations need initial values, as in {{'x': 1}}, and a function rates(t, x)")
        if both := initial.keys() & self._parameters.keys():
            raise InputError(f"{name}: {min(both)!r} is both a variable and a parameter; rename one")
        system = _cauchy_form(name, list(initial), rates, self._parameters, switches)
        self._start(sim, name, system, list(initial.values()), step, discrete, method, tolerance, max_step)

    def _start(
        self,
        sim: Simulation,
        name: str,
        system: System,
        initial: Sequence[float],
        step: float | None,
        discrete: bool,
        method: Method,
        tolerance: float,
        max_step: float | None,
    ) -> None:
        options = (step, discrete, method, tolerance, max_step)
        if mistakes := list(stepping_mistakes(system.variables[0], sim.now, *options)):
            raise InputError(*(f"{system.name}: {key} {cause}" for key, cause in mistakes))
        if any(isinstance(other, Equations) and other.name == name for other in sim._added):
            raise InputError(f"there are already equations named {name!r}; choose another name")
        self.sim, self.name = sim, name
        self._accuracy = default_accuracy(step, discrete, tolerance)
        self._prefix = f"{name}." if name else ""
        self._places = {each: place for place, each in enumerate(system.variables[: len(initial) - system.counters])}
        values = np.array(initial, dtype=float)
        stepper = (
            AdaptiveStepper(system, values, method, tolerance, max_step or math.inf)
            if step is None
            else FixedStepper(system, sim.now, step, discrete)
        )
        self._course = Course(system, stepper, sim.now, values)
        if sim.trace is not None:
            self._course.plot = self._plot
            self._plot(sim.now, values)
        self._watches = Watches(sim, self._course)
        sim.add_monitor(self)
        sim.on_pause(self._catch_up)

    @classmethod
    def of(cls, sim: Simulation, name: str = "") -> Self:
        """The simulation's equations of that name. Without a name, those of the `kind: dynamics` model that it runs."""
        known = {each.name: each for each in sim._added if isinstance(each, cls)}
        if name not in known:
            raise InputError(f"this simulation has no equations named {name!r}{suggest(name, known)}")
        return known[name]

    # Reading and changing

    @property
    def state(self) -> State:
        """All variables and parameters, as they are now."""
        course = self._catch_up()
        try:
            return State(course.named(course.time))
        except Undefined as error:
            raise course.system.failure(course.time, error) from error.__cause__

    def __getitem__(self, name: str) -> float:
        return self.state[name]

    def set(self, changes: Mapping[str, float] | None = None, /, **more: float) -> None:
        """Give variables or parameters new values, now. A jump over a threshold counts as a crossing."""
        wanted = finite_values({**(changes or {}), **more}, self._course.system.name)
        for name in wanted:
            if name not in self._places and name not in self._parameters:
                known = [*self._places, *self._parameters]
                raise InputError(f"{name!r} is not a variable or parameter that can be set{suggest(name, known)}")
        self._watches.look()
        values = self._course.values.copy()
        for name, value in wanted.items():
            if name in self._places:
                values[self._places[name]] = value
            else:
                self._parameters[name] = value
        self._course.jump(values)
        self._watches.replan()

    # Waiting. `what` is a name, or a function of (t, x).

    def rises_to(self, what: Signal, level: float) -> simpy.Event:
        """Await this until `what` is at least `level`; at once if it is now. It gives the `State` at that moment."""
        return _Crossing(self, what, level, "up", at_once=True)

    def falls_to(self, what: Signal, level: float) -> simpy.Event:
        """Await this until `what` is at most `level`; at once if it is now. It gives the `State` at that moment."""
        return _Crossing(self, what, level, "down", at_once=True)

    def crosses(self, what: Signal, level: float = 0.0, direction: Direction = "either") -> simpy.Event:
        """Await this until `what` next comes to `level` from the other side. It gives the `State` at that moment."""
        return _Crossing(self, what, level, direction, at_once=False)

    def on_crossing(
        self, what: Signal, level: float, callback: Callable[[], object], direction: Direction = "either"
    ) -> Watch:
        """Call `callback()` at every such crossing, until the handle is cancelled."""
        return self._watch(what, level, direction, False, callback)

    def aperture(self, what: Signal, distance: float, emit: Callable[[float], object] | None = None) -> Aperture:
        """Sample `what` now, and whenever it has moved `distance` from the last sample. `emit(value)` hears of each."""
        read, label = self._reader(what)
        return Aperture(self.sim, self._watches, self._prefix + label, read, distance, emit)

    def expect(self, what: Signal, solution: Callable[[float, State], Any], *, accuracy: float | None = None) -> None:
        """Check that from now on `what` equals `solution(t, x)`, to within the share `accuracy` of its range."""
        if not callable(solution):
            raise InputError(f"a solution is a function of (t, x), not {solution!r:.60}; for a metric, use sim.expect")
        (read, label), (exact, _) = self._reader(what), self._reader(solution)
        accuracy = self._accuracy if accuracy is None else accuracy
        self.sim.verify(Expectation(self._catch_up(), self._prefix + label, read, exact, accuracy).finding)

    def _reader(self, what: Signal) -> tuple[Reader, str]:
        if callable(what):
            return lambda time, values: float(what(time, State(values))), getattr(what, "__name__", "a function")
        if what not in (known := self.state._values):
            raise InputError(f"unknown variable {what!r}{suggest(what, known)}")
        return lambda time, values: values[what], what

    def _watch(
        self, what: Signal, level: float, direction: Direction, at_once: bool, action: Callable[[], object], **how: bool
    ) -> Watch:
        if direction not in get_args(Direction):
            raise InputError(f"unknown direction {direction!r}{suggest(direction, get_args(Direction))}")
        if not isinstance(level, Real) or not math.isfinite(level):
            raise InputError(f"a threshold must be a finite number, not {level!r}")
        read, label = self._reader(what)
        self._resolve(label, level)
        # Either way is two conditions, so that leaving the level is no crossing and touching it is one.
        signs = {"up": (1.0,), "down": (-1.0,), "either": (1.0, -1.0)}[direction]
        label = f"{label} {'==' if len(signs) > 1 else '>=' if signs[0] > 0 else '<='} {level:g}"
        conditions = [_beyond(read, level, sign) for sign in signs]
        return self._watches.add(conditions, label, action, at_once=at_once, **how)

    def _resolve(self, name: str, level: float) -> None:
        if name in self._places and isinstance(self._course.stepper, AdaptiveStepper):
            self._course.stepper.resolve(self._places[name], level)

    # Monitoring

    def metrics(self) -> dict[str, float]:
        """Each variable's time average, extremes and present value, since the end of the warm-up."""
        course = self._catch_up()
        summary, span = course.summary, course.time - course.summary.start
        columns = {
            "final": course.values,
            "mean": summary.area / span if span else np.full(len(summary.area), np.nan),
            "min": summary.low,
            "max": summary.high,
        }
        return {
            f"{self._prefix}{name}.{figure}": float(column[place])
            for name, place in self._places.items()
            for figure, column in columns.items()
        }

    def totals(self) -> dict[str, tuple[float, float]]:
        """The area and the time behind each average."""
        summary = self._catch_up().summary
        span = self.sim.now - summary.start
        return {f"{self._prefix}{name}.mean": (float(summary.area[at]), span) for name, at in self._places.items()}

    def reset(self) -> None:
        """Forget the past, as at the end of a warm-up. The values stay."""
        course = self._catch_up()
        course.summary = Summary(course.time, course.values)

    def _catch_up(self) -> Course:
        self._course.advance(self.sim.now)
        return self._course

    def _plot(self, time: float, values: Floats) -> None:
        for name, place in self._places.items():
            self.sim.plot(self._prefix + name, time, float(values[place]))


class _Crossing(simpy.Event):
    """A SimPy event, so that generators can yield it as well as actors await it."""

    def __init__(self, equations: Equations, what: Signal, level: float, direction: Direction, at_once: bool) -> None:
        super().__init__(equations.sim)
        awaited = not getattr(equations.sim.active_process, "_background", False)
        self._watch = equations._watch(
            what, level, direction, at_once, lambda: self.succeed(equations.state), once=True, awaited=awaited
        )

    def on_abandon(self) -> None:
        self._watch.cancel()


def _beyond(read: Reader, level: float, sign: float) -> Condition:
    def condition(time: float, values: Mapping[str, float]) -> tuple[float, float]:
        value = read(time, values)
        return sign * (value - level), max(abs(value), abs(level))

    return condition


def _cauchy_form(
    name: str,
    variables: list[str],
    rates: Rates,
    parameters: Mapping[str, float],
    switches: Iterable[Callable[[float, State], float]],
) -> System:
    def named(time: float, values: Floats) -> dict[str, float]:
        return dict(zip(variables, values.tolist(), strict=True), **parameters)

    def derivative(time: float, values: Floats) -> Floats:
        try:
            given: Any = rates(time, State(named(time, values)))
        except (ArithmeticError, ValueError) as error:
            at = ", ".join(f"{each} = {value:.6g}" for each, value in zip(variables[:6], values, strict=False))
            raise Undefined(f"the rates have no value at {at}: {error}") from error
        if isinstance(given, Mapping):
            if len(given) != len(variables) or not all(map(given.__contains__, variables)):
                raise InputError(f"{name}: {_mismatch(given, variables)}")
            given = [given[each] for each in variables]
        array = np.atleast_1d(given)
        if array.shape != values.shape or array.dtype.kind not in "biufc":
            raise InputError(
                f"{name}: rates must give one number for each of {', '.join(variables)}, not {given!r:.80}"
            )
        # Python gives a complex number for a root of a negative one.
        return np.where(array.imag, np.nan, array.real) if array.dtype.kind == "c" else array.astype(float)

    def signed(switch: Callable[[float, State], float]) -> Condition:
        return _beyond(lambda time, values: float(switch(time, State(values))), 0.0, 1.0)

    return System(name, variables, derivative, named, [signed(switch) for switch in switches])


def _mismatch(given: Mapping[str, float], variables: list[str]) -> str:
    if unknown := [name for name in given if name not in variables]:
        return f"rates gives a rate for {unknown[0]!r}, which is no variable{suggest(unknown[0], variables)}"
    return f"rates gives no rate for {next(name for name in variables if name not in given)!r}; give 0 if it stays put"
