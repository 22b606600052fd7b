"""Aperture sampling: a value is passed on only when it has moved a set distance from the last one passed on."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from actors.errors import InputError
from actors.kernel.finding import Finding
from actors.models.dynamics.segment import HELD, Floats, Segment
from actors.models.dynamics.step_advice import read_signal
from actors.models.dynamics.system import Condition, Reader
from actors.models.dynamics.watches import Watch, Watches

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation


@dataclass(frozen=True)
class ApertureSamples:
    """What an aperture let through. The signal is within `largest_error` of the last value emitted.

    `fixed_step_count` is how many evenly spaced samples keep the same distance: the signal's steepest slope sets their
    step. For a recorded signal it is at most the length of the record.
    """

    times: tuple[float, ...]
    values: tuple[float, ...]
    distance: float
    largest_error: float
    fixed_step_count: int

    @property
    def saving(self) -> float:
        """The share of a fixed step's samples that was not needed."""
        return 1 - len(self.times) / self.fixed_step_count

    def held(self, times: ArrayLike) -> Floats:
        """The last value emitted at or before each time."""
        return np.asarray(self.values)[np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)]


def _check_distance(distance: float) -> None:
    if not 0 < distance < math.inf:
        raise InputError(f"an aperture's distance must be above 0 and finite, but is {distance}")


def sample_by_aperture(times: ArrayLike, values: ArrayLike, distance: float) -> ApertureSamples:
    """Keep the first point of a recorded signal, and each that is more than `distance` from the last one kept."""
    _check_distance(distance)
    at, signal = read_signal(times, values, least=1)
    kept, held, largest = [0], float(signal[0]), 0.0
    for index, value in enumerate(signal.tolist()):
        if (error := abs(value - held)) > distance:
            kept.append(index)
            held = value
        else:
            largest = max(largest, error)
    with np.errstate(all="ignore"):
        steepest = np.nanmax(np.abs(np.diff(signal) / np.diff(at)), initial=0.0)
        needed = np.fmin(len(at), np.floor(steepest * (at[-1] - at[0]) / distance) + 1)
    return ApertureSamples(tuple(at[kept].tolist()), tuple(signal[kept].tolist()), distance, largest, int(needed))


class Aperture:
    """Samples a value of some equations at the very moments when it has moved `distance`.

    It adds the check `aperture of NAME` and the series `NAME held`.
    """

    def __init__(
        self,
        sim: Simulation,
        watches: Watches,
        name: str,
        read: Reader,
        distance: float,
        emit: Callable[[float], object] | None,
    ) -> None:
        _check_distance(distance)
        self._sim, self._watches, self._name, self._read = sim, watches, name, read
        self._distance, self._emit = distance, emit
        self._times: list[float] = []
        self._values: list[float] = []
        self._watch: Watch | None = None
        self._largest = self._steepest = 0.0
        self._worst_time = sim.now
        self._end: float | None = None
        sim.verify(self._finding)
        sim._adopt(self._sample())
        watches.course.observers.append(self._measure)

    @property
    def samples(self) -> ApertureSamples:
        """What has been emitted so far."""
        span = (self._sim.now if self._end is None else self._end) - self._times[0]
        needed = math.floor(self._steepest * span / self._distance * (1 + 1e-9)) + 1
        return ApertureSamples(tuple(self._times), tuple(self._values), self._distance, self._largest, needed)

    def cancel(self) -> None:
        """Stop sampling."""
        if self._watch is not None:
            self._watch.cancel()
            self._watches.course.observers.remove(self._measure)
            self._watch, self._end = None, self._sim.now

    def _value(self) -> float:
        self._watches.course.advance(self._sim.now)
        return self._read(self._sim.now, self._watches.course.named(self._sim.now))

    def _sample(self) -> object:
        now, value, read = self._sim.now, self._value(), self._read
        if self._values:
            self._sim.plot(f"{self._name} held", now, self._values[-1])
        self._sim.plot(f"{self._name} held", now, value)
        self._times.append(now)
        self._values.append(value)

        def moved(sign: float) -> Condition:
            def condition(time: float, values: Mapping[str, float]) -> tuple[float, float]:
                return sign * (read(time, values) - value) - self._distance, abs(value) + self._distance

            return condition

        label = f"a move of {self._distance:g} in {self._name}"
        self._watch = self._watches.add([moved(1.0), moved(-1.0)], label, self._sample, once=True)
        return self._emit(value) if self._emit else None

    def _measure(self, segment: Segment, start: float, end: float) -> None:
        """Hold the last sample against the signal along a stretch that the clock has passed."""
        system, times = self._watches.course.system, np.linspace(start, end, 9)
        # The end itself is left out: a formula may jump there, and the next sample is taken at that same instant.
        times[-1] = max(start, math.nextafter(end, start)) if segment.degree != HELD else times[-2]
        values = np.array([self._read(time, system.values(time, segment.at(time))) for time in times.tolist()])
        errors = np.abs(values - self._values[-1])
        if errors.max() > self._largest:
            self._largest, self._worst_time = float(errors.max()), float(times[errors.argmax()])
        if segment.degree == HELD:
            self._steepest = max(self._steepest, self._distance / (segment.end - segment.start))
        elif end - start > 1e4 * math.ulp(end):
            self._steepest = max(self._steepest, float(np.abs(np.diff(values) / np.diff(times)).max()))

    def _finding(self) -> Finding:
        samples, limit = self.samples, self._distance * (1 + 1e-9) + 1e-13 * max(map(abs, self._values))
        detail = f"{len(samples.times):,} samples, where a fixed step needs {samples.fixed_step_count:,}"
        if self._largest > limit:
            detail = f"at time {self._worst_time:.9g} the signal was {self._largest:.6g} from the value held"
        holds, slack = self._largest <= limit, 1 - self._largest / limit
        return Finding(f"aperture of {self._name}", "bound", holds, detail, self._distance, self._largest, slack)
