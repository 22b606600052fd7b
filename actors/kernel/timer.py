"""Callbacks on the calendar, for the event-oriented style."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappush
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from actors.kernel.calendar import Calendar, Entry


def plain(number: Any) -> Any:
    """A NumPy number as Python's. A float32 would pass its seven digits on to the clock, and to every later sum."""
    return number.item() if hasattr(number, "dtype") else number


def checked_delay(delay: float) -> float:
    try:
        if delay >= 0:
            return delay if type(delay) is float else plain(delay)
    except TypeError:
        pass
    raise bad_delay(delay)


def bad_delay(delay: object) -> ValueError:
    if hasattr(delay, "cdf") or callable(delay):
        return ValueError("a delay must be a number; make a sampler with sim.sampler(...) and call it, as in service()")
    return ValueError(f"a delay must be a number that is zero or more, not {delay!r}")


class Timer:
    """A callback that is due at some model time. Cancelling and rescheduling take logarithmic time at most."""

    __slots__ = ("_arguments", "_background", "_calendar", "_callback", "_entry", "_rank")

    def __init__(
        self,
        calendar: Calendar,
        time: float,
        rank: float,
        callback: Callable[..., object],
        arguments: tuple[Any, ...] = (),
        background: bool = False,
    ) -> None:
        if not callable(callback):
            raise TypeError(f"expected a function, not {callback!r}; give it without calling it, then its arguments")
        self._calendar = calendar
        self._rank = rank
        self._callback = callback
        self._arguments = arguments
        self._background = background
        entry = (time, rank, next(calendar._eid), self)
        self._entry: Entry | None = entry
        heappush(calendar._queue, entry)

    @property
    def active(self) -> bool:
        """Whether the callback is still to run."""
        return self._entry is not None

    @property
    def time(self) -> float | None:
        """When the callback runs next, or None if it has run or was cancelled."""
        return None if self._entry is None else self._entry[0]

    def cancel(self) -> None:
        """Take the callback off the calendar. Does nothing if it is not there."""
        if self._entry is not None:
            self._entry = None
            self._calendar._discard()

    def reschedule(self, delay: float) -> None:
        """Run the callback `delay` from now, whether it is pending, has run or was cancelled."""
        delay = checked_delay(delay)
        self.cancel()
        self._arm(self._calendar._now + delay)

    def _arm(self, time: float) -> None:
        self._entry = entry = (time, self._rank, next(self._calendar._eid), self)
        heappush(self._calendar._queue, entry)

    def _fire(self) -> None:
        self._entry = None
        self._call()

    def _call(self) -> None:
        try:
            outcome = self._callback(*self._arguments)
            if outcome is not None:
                self._calendar._adopt(outcome)
        except Exception as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> BaseException:
        return self._calendar._failure(f"callback {getattr(self._callback, '__name__', self._callback)!r}", error)


class Ticker(Timer):
    """A timer that repeats. Tick k falls at first + k·step, so rounding errors don't add up."""

    __slots__ = ("_count", "_origin", "_step")

    def _repeat(self, origin: float, step: float, count: int) -> None:
        self._origin, self._step, self._count = origin, step, count

    def reschedule(self, delay: float) -> None:
        """Tick next `delay` from now, and every step after that."""
        super().reschedule(delay)
        self._repeat(self._calendar._now + plain(delay), self._step, 0)

    def _fire(self) -> None:
        fired = self._entry
        self._count += 1
        # The next tick goes on the calendar first, so that the callback can cancel or move it.
        self._arm(self._origin + self._count * self._step)
        if fired is not None and self.time == fired[0]:
            error = ValueError(f"a step of {self._step!r} is too small to move the clock")
            raise self._failure(error) from error
        self._call()
