"""Models written in Python: the `@model` decorator, and how such a model is replicated."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal, Self, overload

import numpy as np

from actors.errors import InputError, ModelError, Problem, suggest
from actors.kernel.simulation import Simulation
from actors.sampling.design import Sampling
from actors.sampling.distribution import Distribution
from actors.sampling.notation import as_distribution
from actors.sampling.philox import Floats
from actors.sampling.streams import Streams
from actors.study import generators, hosting, leftovers, settling, steady
from actors.study.block import Block, Outcome
from actors.study.changes import changed
from actors.study.designs import PILOT
from actors.study.expectations import conclude_script, expectations
from actors.study.model import Model
from actors.study.result import Conclusions, Result
from actors.study.setup import build

Warmup = float | Literal["auto"] | None

_PILOTS = 3
_PILOT_SLICES = 500


@dataclass(frozen=True, repr=False)
class ScriptModel(Model):
    """A function that fills a `Simulation`, with the values of its parameters. `model(x=2)` is a changed copy."""

    function: Callable[..., Any]
    until: float | None = None
    warmup: Warmup = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    name: str = ""
    time_unit: str = ""
    replications: int | None = None
    seed: int | None = None
    sampling: Sampling = "plain"
    kind: str = field(default="script", init=False)
    _found_warmup: float | None = None

    def __post_init__(self) -> None:
        if self.until is not None and not (_is_number(self.until) and 0 < self.until < math.inf):
            raise InputError(f"until must be a positive, finite time, not {self.until!r}")
        if self.warmup is not None and self.until is None:
            raise InputError("a warm-up needs an end: give until as well")
        if self.warmup not in (None, "auto") and not (_is_number(self.warmup) and 0 <= self.warmup < self.until):  # type: ignore[operator]
            raise InputError(f"warmup must be 'auto' or a time from 0 to below until, not {self.warmup!r}")

    def __call__(self, /, **parameters: Any) -> Self:
        return self.with_changes(parameters)

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{name}={value!r}' for name, value in self._values().items())})"

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values for the function's parameters, or for `until` and `warmup`."""
        declared, values = self._declared(), self._values()
        timing = {key: getattr(self, key) for key in ("until", "warmup") if key not in declared}
        takes_any = any(each.kind is each.VAR_KEYWORD for each in inspect.signature(self.function).parameters.values())
        problems = []
        for path, value in changes.items():
            name = path.split(".")[0]
            try:
                if path in timing:
                    timing[path] = value
                elif name in values:
                    values[name] = _like(values[name], changed({name: values[name]}, {path: value})[name])
                elif path in declared or takes_any:
                    values[path] = value
                else:
                    raise InputError(f"{self.name} has no such parameter{suggest(name, [*declared, *timing])}")
            except InputError as error:
                problems.append(Problem(str(error), (path,)))
        if problems:
            raise InputError(*problems)
        return replace(self, parameters=values, _found_warmup=None, **timing)

    def holds_python(self) -> bool:
        return True

    def actor_seconds(self) -> float:
        # Unknown, so guessed low: the workers start once the first replications show that they are worth it.
        return 1e-5

    def prepared(self, seed: int) -> Self:
        if self.warmup != "auto" or self.until is None:
            return self
        slices: dict[str, Floats] = {}
        for pilot in range(_PILOTS):
            streams = Streams(seed, PILOT + 2 + pilot)
            with generators.seeded(self, streams), self._built(streams) as sim:
                for name, sums in settling.slices(sim, self.until, _PILOT_SLICES).items():
                    slices[name] = slices.get(name, 0) + sums
        cuts = [0]
        for totals, masses in slices.values():
            if len(known := np.flatnonzero((masses > 0) & np.isfinite(totals))) >= 20:
                cuts.append(int(known[cut]) if (cut := steady.mser5(totals[known] / masses[known])) else 0)
        return replace(self, _found_warmup=self.until * min(max(cuts) / _PILOT_SLICES, 0.5))

    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        warmup = self._found_warmup if self.warmup == "auto" else self.warmup
        watched = generators.found_once(ScriptModel._outer_state, self)
        before = leftovers.sizes(watched)
        with self._built(streams, trace) as sim:
            slices = {}
            if self.until is not None:
                if warmup and warmup > sim.now:
                    hosting.advance(sim, warmup)
                    sim.reset_monitors()
                slices = settling.slices(sim, self.until, steady.BATCHES)
            elif sim.now == 0:  # else the function has run the simulation itself, as SimPy programs do
                hosting.advance(sim, None)
            metrics = sim.metrics() | {"_random": float(streams.used)}
            for name, (value, tolerance) in sim.expectations.items():
                metrics |= {f"_expected:{name}": value, f"_tolerance:{name}": tolerance}
            # Closing unwinds the actors that are left, and what they then do is no part of the run.
            rows, series = sim.trace and list(sim.trace), {name: list(points) for name, points in sim.series.items()}
            moved = leftovers.movements(before, leftovers.sizes(watched)) if watched else {}
            return Outcome(metrics, sim.audit(), settling.arrays(slices), moved, trace=rows, series=series)

    def conclude(self, block: Block) -> Conclusions:
        own_draws = bool(generators.reachable(self))
        conclusions = conclude_script(block, steady_state=self.warmup is not None, own_draws=own_draws)
        seeding = generators.seeding_notes(self) if len(block) > 1 else []
        conclusions = replace(conclusions, notes=[*leftovers.notes(block), *conclusions.notes, *seeding])
        if self._found_warmup is None:
            return conclusions
        sentence = f"MSER-5 on pilot runs ends the warm-up at time {self._found_warmup:g}."
        metrics = {**conclusions.metrics, "warmup": self._found_warmup}
        return replace(conclusions, summary=[*conclusions.summary, sentence], metrics=metrics)

    def controls(self, block: Block) -> Mapping[str, float]:
        return {name: float(values[0]) for name, values in expectations(block).items() if (values == values[0]).all()}

    def analyze(self) -> Result:
        with self._built(Streams(self.seed or 0)) as sim:
            for _ in range(100_000):  # an `async` model states its expectations once it has started
                if sim.peek() > 0:
                    break
                sim.step()
            expected = {name: value for name, (value, _) in sim.expectations.items()}
        if not expected:
            raise InputError(f"{self.name} states no closed form; add sim.expect(metric, value), or use `run`")
        summary = ["These are the means that the model expects; nothing was simulated."]
        return Result.of(self.kind, Conclusions(metrics=expected, summary=summary, lead=list(expected)), self)

    @contextmanager
    def _built(self, streams: Streams, trace: bool = False) -> Iterator[Simulation]:
        values = self._values()
        if missing := [name for name in self._declared() if name not in values]:
            raise InputError(f"{self.name} needs a value for {', '.join(missing)}; give it a default, or set it")
        sim = Simulation(streams=streams, trace=trace)
        try:
            build(sim, self.function, values)
            self._require_time_left(sim.now)
            yield sim
        except (InputError, ModelError, CancelledError):
            raise
        except Exception as error:  # a SimPy generator's exception keeps its own type in the kernel
            where = f"at time {sim.now:g} (seed {streams.seed}, replication {streams.replication})"
            raise ModelError(f"{self.name} raised {type(error).__name__} {where}: {error}") from error
        finally:
            sim.close()

    def _require_time_left(self, now: float) -> None:
        """A function may run the simulation itself, as SimPy programs do, but not past a time that is ours to keep."""
        for key, time in (("warmup", 0 if self.warmup == "auto" else self.warmup or None), ("until", self.until)):
            if time is not None and now > time:  # type: ignore[operator]
                raise InputError(
                    f"{self.name} runs the simulation itself to time {now:g}, so {key}={getattr(self, key)!r} "
                    "would have no effect; take the call of run() out of the model"
                )

    def _outer_state(self) -> leftovers.Roots:
        return leftovers.roots(self, self._values())

    def _declared(self) -> dict[str, inspect.Parameter]:
        _, *parameters = inspect.signature(self.function).parameters.values()
        return {each.name: each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)}

    def _values(self) -> dict[str, Any]:
        defaults = {name: each.default for name, each in self._declared().items() if each.default is not each.empty}
        return defaults | dict(self.parameters)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _like(old: Any, new: Any) -> Any:
    """A parameter's new value, held to the type of the old one where a mix-up would surface far from its cause."""
    if isinstance(old, Distribution):
        return as_distribution(new)
    if isinstance(old, bool) and isinstance(new, str):
        if new.lower() not in ("true", "yes", "on", "false", "no", "off"):
            raise InputError(f"expected true or false, not {new!r}")
        return new.lower() in ("true", "yes", "on")
    if _is_number(old) and isinstance(new, str):
        raise InputError(f"expected a number, not {new!r}")
    return new


@overload
def model(function: Callable[..., Any], /) -> ScriptModel: ...
@overload
def model(
    *,
    until: float | None = None,
    warmup: Warmup = None,
    replications: int | None = None,
    seed: int | None = None,
    sampling: Sampling = "plain",
    name: str = "",
    time_unit: str = "",
) -> Callable[[Callable[..., Any]], ScriptModel]: ...
def model(function: Any = None, /, **settings: Any) -> Any:
    """Make a model of a function `f(sim, **parameters)` that fills a fresh `Simulation` for each replication.

    A replication ends at `until`, or when no work is left. Giving `warmup`, a time or `"auto"`, asks for steady-state
    figures: the monitors start anew then, and a figure that never settles is withheld. `replications`, `seed` and
    `sampling` are defaults for `run`.
    """
    known = ("until", "warmup", "replications", "seed", "sampling", "name", "time_unit")
    for key in settings.keys() - known:
        raise InputError(f"@model has no option {key!r}{suggest(key, known)}")

    def decorate(function: Any) -> ScriptModel:
        if not callable(function) or not inspect.signature(function).parameters:
            raise InputError("@model(until=...) goes on a function whose first parameter is the simulation")
        named: dict[str, Any] = {"name": getattr(function, "__name__", "model")} | settings
        return ScriptModel(function, **named)

    return decorate if function is None else decorate(function)
