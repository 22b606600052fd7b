"""Statistics of a run in constant memory: tallies of observations, and levels weighted by time."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, nan, sqrt
from typing import TYPE_CHECKING, Any

from actors.kernel.timer import plain
from actors.kernel.waiting import PARK, Wait

if TYPE_CHECKING:
    from actors.kernel.process import ActorProcess
    from actors.kernel.simulation import Simulation


class Tally:
    """Count, mean, variance and range of observations. A figure that is undefined is NaN."""

    __slots__ = ("_high", "_low", "_origin", "_squares", "_sum", "count", "name")

    def __init__(self, name: str) -> None:
        self.name = name
        self.reset()

    def reset(self) -> None:
        """Forget all observations."""
        self.count = 0
        # Sums of differences from the first observation keep the variance accurate when the mean is far from zero.
        self._origin = self._sum = self._squares = 0.0
        self._low, self._high = inf, -inf

    def add(self, value: float) -> None:
        """Observe a finite number."""
        if not self._low <= value <= self._high:
            self._widen(value)
        self.count += 1
        step = float(value) - self._origin
        self._sum += step
        self._squares += step * step

    def _add_block(self, values: Any, added: Callable[[float, Any], float]) -> None:
        """Observe an array, whose terms `added` puts on a sum one by one."""
        if len(values):
            if not self.count:
                self._origin = float(values[0])
            self.count += len(values)
            self._low, self._high = min(self._low, float(values.min())), max(self._high, float(values.max()))
            steps = values - self._origin
            self._sum, self._squares = added(self._sum, steps), added(self._squares, steps * steps)

    def _retract(self, value: float) -> None:
        """Take back a recent observation. The range keeps it, unless it was the only one."""
        step = value - self._origin
        self.count, self._sum, self._squares = self.count - 1, self._sum - step, self._squares - step * step
        if not self.count:
            self.reset()

    def _widen(self, value: float) -> None:
        if not -inf < value < inf:
            raise ValueError(f"tally {self.name!r} takes finite numbers, not {value!r}")
        if not self.count:
            self._origin = float(value)
        self._low, self._high = min(self._low, float(value)), max(self._high, float(value))

    @property
    def mean(self) -> float:
        return self._origin + self._sum / self.count if self.count else nan

    @property
    def total(self) -> float:
        return self._origin * self.count + self._sum

    @property
    def variance(self) -> float:
        """The sample variance, with n − 1 in the denominator."""
        if self.count < 2:
            return nan
        return max(0.0, self._squares - self._sum * self._sum / self.count) / (self.count - 1)

    @property
    def sd(self) -> float:
        return sqrt(self.variance)

    @property
    def min(self) -> float:
        return self._low if self.count else nan

    @property
    def max(self) -> float:
        return self._high if self.count else nan

    def _ratio(self) -> tuple[float, float]:
        return self.total, self.count

    def __repr__(self) -> str:
        return f"<Tally {self.name!r}: count {self.count}, mean {self.mean:.6g}>"


class Level(Wait):
    """A quantity that holds its value between changes. Its mean and variance are weighted by time."""

    def __init__(self, sim: Simulation, name: str, initial: float = 0) -> None:
        self.name = name
        self._sim = sim
        self._value = self._finite(plain(initial))
        self._watchers: dict[ActorProcess[Any], Callable[[float], bool]] = {}
        self._seen: dict[ActorProcess[Any], float] = {}
        self.reset()
        sim.plot(name, sim._now, initial)

    def reset(self) -> None:
        """Forget the past and keep the value."""
        self._start = self._since = self._sim._now
        self._mean = self._squares = 0.0
        self.min = self.max = self._value

    @property
    def value(self) -> float:
        return self._value

    def set(self, value: float) -> None:
        """Change the value now, and wake the actors that wait for such a value."""
        if type(value) is not int and type(value) is not float:
            value = plain(value)
        if not self.min <= value <= self.max:
            self._finite(value)
            self.min, self.max = min(self.min, value), max(self.max, value)
        self._catch_up()
        self._value = value
        if self._sim.trace is not None:
            self._sim.plot(self.name, self._since, value)
        if self._watchers:
            for process in [process for process, wanted in self._watchers.items() if wanted(value)]:
                del self._watchers[process]
                self._seen[process] = value
                process._wake()

    def add(self, change: float) -> None:
        """Move the value by `change`."""
        self.set(self._value + (change if type(change) is int else plain(change)))

    @property
    def mean(self) -> float:
        """The time average up to now; NaN while no time has passed."""
        return self._moments()[0] if self._sim._now > self._start else nan

    @property
    def variance(self) -> float:
        span = self._sim._now - self._start
        return self._moments()[1] / span if span > 0 else nan

    @property
    def area(self) -> float:
        """The integral of the value over time."""
        return self._moments()[0] * (self._sim._now - self._start)

    async def until(self, condition: Callable[[float], bool]) -> float:
        """Wait until the value meets `condition`, and return that value. Returns at once if it does now."""
        if condition(self._value):
            return self._value
        process = self._sim._actor("a level")
        self._watchers[process] = condition
        process._wait = self
        await PARK
        return self._seen.pop(process)

    async def rises_to(self, threshold: float) -> float:
        """Wait until the value is at least `threshold`."""
        self._comparable(threshold)
        return await self.until(lambda value: value >= threshold)

    async def falls_to(self, threshold: float) -> float:
        """Wait until the value is at most `threshold`."""
        self._comparable(threshold)
        return await self.until(lambda value: value <= threshold)

    def _moments(self) -> tuple[float, float]:
        # Reading must not change the rounding of later figures, so this stores nothing.
        now = self._sim._now
        if now <= self._since:
            return self._mean, self._squares
        held, step = now - self._since, self._value - self._mean
        mean = self._mean + step * (held / (now - self._start))
        return mean, self._squares + held * step * (self._value - mean)

    def _ratio(self) -> tuple[float, float]:
        return self.area, self._sim._now - self._start

    def _catch_up(self) -> None:
        self._mean, self._squares = self._moments()
        self._since = self._sim._now

    def _finite(self, value: float) -> float:
        if not -inf < value < inf:
            raise ValueError(f"level {self.name!r} takes finite numbers, not {value!r}")
        return value

    def _comparable(self, threshold: float) -> None:
        if threshold != threshold:
            raise ValueError(f"a threshold of level {self.name!r} must be a number, not NaN")

    def _withdraw(self, process: ActorProcess[Any]) -> None:
        self._watchers.pop(process, None)
        self._seen.pop(process, None)

    def _describe(self) -> str:
        return f"level {self.name!r}"

    def __repr__(self) -> str:
        return f"<Level {self.name!r}: value {self._value:.6g}, mean {self.mean:.6g}>"
