"""Failures and repairs of a resource."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    from actors.kernel.resource import Interruption, Resource
    from actors.sampling.distributions import Distribution

Clock = Literal["calendar", "busy"]
Duration: TypeAlias = "float | Distribution | Callable[[], float]"


class Breakdowns:
    """One way in which a resource fails. `count` is the number of failures so far.

    The time to failure runs from the end of the last repair: always on the "calendar" clock, and on the "busy" clock
    only while the resource is up and in use, so that wear carries over from job to job.
    """

    def __init__(
        self,
        resource: Resource,
        after: Duration,
        repair: Duration,
        clock: Clock,
        interrupted: Interruption | None,
        crew: Resource | None,
    ) -> None:
        self.count = 0
        self._resource = resource
        self._sim = sim = resource._sim
        self._interrupted = interrupted
        self._crew = crew
        self._busy_clock = clock == "busy"
        self._repairing = self._stopped = False
        ledger = resource._ledger
        ledger.failure_modes += 1
        stem = f"{resource.name}.breakdown{ledger.failure_modes if ledger.failure_modes > 1 else ''}"
        self._after = self._drawer(f"{stem}.after", after)
        self._repair = self._drawer(f"{stem}.repair", repair)
        self._timer = sim.call_later(inf, self._fail, background=True)
        self._timer.cancel()
        self._renew()
        if self._busy_clock:
            ledger.observe(self._follow_use)

    def cancel(self) -> None:
        """Fail no more. A repair that is under way is finished."""
        self._stopped = True
        self._timer.cancel()

    def _drawer(self, stream: str, time: Any) -> Callable[[], float]:
        if isinstance(time, Real):
            if not (float(time) > 0 or (time == 0 and stream.endswith("repair"))):
                raise ValueError(f"{stream} must be a positive time, not {time!r}")
            return lambda: time  # type: ignore[return-value]
        if callable(time) and not hasattr(time, "cdf"):
            return time
        from actors.sampling.notation import as_distribution

        return self._sim.streams.sampler(stream, as_distribution(time).nonnegative())

    def _renew(self) -> None:
        self._life = self._after()
        if not self._life >= 0:
            raise ValueError(f"a time to failure of {self._resource.name!r} must be zero or more, not {self._life!r}")
        if self._busy_clock:
            self._follow_use()
        elif not self._stopped:
            self._timer.reschedule(self._life)

    def _follow_use(self) -> None:
        ledger, due = self._resource._ledger, self._timer.time
        if ledger.holders and not (ledger.down or self._repairing or self._stopped):
            if due is None:
                self._timer.reschedule(self._life)
        elif due is not None:
            self._life = due - self._sim._now
            self._timer.cancel()

    def _fail(self) -> None:
        self.count += 1
        self._repairing = True
        self._resource.fail(self._interrupted)
        self._mender = self._sim.spawn(self._mend(), f"{self._resource.name} repair", background=True)
        self._resource._menders.append(self._mender)

    async def _mend(self) -> None:
        if self._crew is None:
            await self._sim.sleep(self._repair())
        else:
            async with self._crew.acquire():
                await self._sim.sleep(self._repair())
        self._resource._menders.remove(self._mender)
        self._resource.restore()
        self._repairing = False
        self._renew()
