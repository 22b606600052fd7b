"""Everything that fixes a run's numbers: the model, the seed, the count, the engine and the design."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Integral
from typing import Literal

from actors import limits
from actors.errors import InputError, suggest
from actors.sampling.design import PLAIN, Design
from actors.sampling.streams import Streams, checked_seed
from actors.study import generators
from actors.study.designs import choose_design
from actors.study.fingerprint import files_read, fingerprint
from actors.study.model import Model
from actors.version import __version__

Engine = Literal["auto", "actors", "compiled"]
ENGINES = ("auto", "actors", "compiled")

# A fixed charge, between loading the compiled code and compiling it: were it measured, the same seed could print
# another engine's name on the next run.
_COMPILE_SECONDS = 2.0


@dataclass(frozen=True)
class Plan:
    model: Model
    seed: int
    replications: int
    engine: str = "actors"
    design: Design = PLAIN
    controls: bool = False

    def blocks(self, start: int = 0) -> Iterator[range]:
        """The units of work from replication `start` on.

        Their bounds don't depend on the workers, so sums are always added in one order; nor on the count, so a longer
        run finds a shorter one's blocks in the store. Actor blocks start small, to spread a short run over the cores.
        """
        compiled = self.engine == "compiled"
        # About half a second of work on actors, as a power of two.
        fitting = min(max(int(0.5 / max(self.model.actor_seconds(), 1e-6)), 1), 1024)
        largest = self.model.compiled_block() if compiled else 1 << (fitting.bit_length() - 1)
        begin = 0
        while begin < self.replications:
            end = begin + (largest if compiled else min(1 << max(begin.bit_length() - 5, 0), largest))
            if end > start:
                yield range(max(begin, start), min(end, self.replications))
            begin = end

    def extended(self, replications: int, engine: str = "auto") -> Plan:
        """This plan with more replications, for which `auto` may choose another engine."""
        return replace(self, replications=replications, engine=_engine(engine, self.model, replications))

    def seconds(self, start: int = 0) -> float:
        """A rough cost of the replications from `start` on."""
        return (self.replications - start) * self.model.actor_seconds() / (300 if self.engine == "compiled" else 1)

    @cached_property
    def key(self) -> str:
        """Names the replications in a store. For users' code it covers the files that a replication reads."""
        first = partial(generators.replicate, self.model, Streams(self.seed))
        files = files_read(first) if self.model.holds_python() else []
        return fingerprint((__version__, self.model.fingerprint(), files, self.seed, self.engine, repr(self.design)))


def make_plans(
    models: Sequence[Model],
    *,
    seed: int,
    replications: int | None = None,
    engine: str = "auto",
    sampling: str | None = None,
    controls: bool = False,
) -> list[Plan]:
    """A plan for each model. They share the seed, the count and the design, and so their random numbers.

    The count is rounded up to whole groups of the design.
    """
    seed = checked_seed(seed)
    count = checked_count(replications, models[0])
    engines = [_engine(engine, model, count * len(models)) for model in models]
    models = [model.prepared(seed) for model in models]
    design = choose_design(sampling, models, seed, count)
    count += -count % design.group
    return [Plan(model, seed, count, each, design, controls) for model, each in zip(models, engines, strict=True)]


def checked_count(replications: object, model: Model) -> int:
    if replications is None:
        replications = model.replications or model.default_replications
    if isinstance(replications, float) and replications.is_integer():
        replications = int(replications)
    if isinstance(replications, bool) or not isinstance(replications, Integral) or int(replications) < 1:
        raise InputError(f"replications must be a whole number, 1 or more, not {replications!r}")
    if int(replications) > limits.REPLICATIONS:
        raise InputError(f"{replications:,} replications are more than the limit of {limits.REPLICATIONS:,}")
    return int(replications)


def _engine(asked: str, model: Model, replications: int) -> str:
    if asked not in ENGINES:
        raise InputError(f"unknown engine {asked!r}{suggest(asked, ENGINES)}")
    if asked == "actors":
        return asked
    obstacle = "the model holds your own Python" if model.holds_python() else model.compiled_obstacle()
    if asked == "compiled" and obstacle:
        raise InputError(f"the compiled engine can't run this: {obstacle}; use the engine 'actors' or 'auto'")
    worth_it = asked == "compiled" or replications * model.actor_seconds() > _COMPILE_SECONDS
    return "compiled" if worth_it and not obstacle else "actors"
