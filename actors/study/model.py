"""What a kind of model implements."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from actors.errors import InputError
from actors.study.block import Block, Outcome
from actors.study.fingerprint import fingerprint
from actors.study.result import Conclusions, Result

if TYPE_CHECKING:
    from actors.kernel.finding import Finding
    from actors.sampling.design import Sampling
    from actors.sampling.streams import Draws, Streams
    from actors.study.checks import Check
    from actors.study.estimates import Estimate


@dataclass(frozen=True)
class Column:
    """A column of a trace. An optional one that is absent or empty reads as None."""

    name: str
    type: type[str] | type[float] | type[int] = float
    required: bool = True


class Model(ABC):
    """Something that can be replicated and checked. It is immutable, and holds all its data.

    `replications`, `seed` and `sampling` are the model's own defaults for a run.
    """

    if TYPE_CHECKING:
        kind: str
        name: str
        time_unit: str
        replications: int | None
        seed: int | None
        sampling: Sampling

    @abstractmethod
    def replicate(self, streams: Streams, *, trace: bool = False) -> Outcome:
        """Run one replication on actors."""

    @abstractmethod
    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with the value at each dotted path replaced."""

    def estimates(self) -> Iterable[Estimate | Check]:
        """The means that closed forms predict, and a skipped check for each form that doesn't apply."""
        return ()

    def conclude(self, block: Block) -> Conclusions:
        """The tables, sentences and further checks that follow from all the replications."""
        return Conclusions()

    def analyze(self) -> Result:
        """The closed forms alone."""
        raise InputError(f"a model of kind {self.kind!r} has no closed forms apart from a run; use `run`")

    @property
    def trace_columns(self) -> Sequence[Column]:
        """The columns that `check_trace` reads."""
        return ()

    def check_trace(self, rows: Sequence[Mapping[str, Any]]) -> Iterable[Finding]:
        """Hold a trace recorded elsewhere to the model's laws. Each row has its place in the file under `"row"`."""
        raise InputError(f"a model of kind {self.kind!r} has no checks for a trace from elsewhere")

    @property
    def default_replications(self) -> int:
        return 30

    def actor_seconds(self) -> float:
        """A rough cost of one replication on actors. It comes from the spec alone, so that runs stay repeatable."""
        return 0.05

    def compiled_obstacle(self) -> str | None:
        """Why the compiled engine can't run this model, or None if it can."""
        return f"a model of kind {self.kind!r} has no compiled engine"

    def compiled_block(self) -> int:
        """How many replications the compiled engine takes at once. It comes from the spec alone."""
        return 4096

    def simulate_compiled(self, draws: Draws) -> Block:
        """What `replicate` gives for each of the draws' replications, to 1e-9."""
        raise InputError(f"{self.compiled_obstacle()}")

    def controls(self, block: Block) -> Mapping[str, float]:
        """Control variates: the exact mean of some of the metrics, hidden ones as a rule."""
        return {}

    def prepared(self, seed: int) -> Self:
        """The model with whatever a pilot run decides, such as its warm-up, filled in."""
        return self

    def holds_python(self) -> bool:
        """Whether users' own code runs in a replication."""
        return False

    def fingerprint(self) -> str:
        """A hash of all that the results depend on, users' code and data included."""
        return fingerprint(self)
