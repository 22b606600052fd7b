"""What the built-in kinds share: a scenario is both a spec and a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, PrivateAttr

from actors import limits
from actors.sampling.design import Sampling
from actors.study.model import Model
from actors.study.setup import build
from actors.study.spec import Spec, Whole

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation


class Scenario(Spec, Model):
    """A model of a built-in kind. A subclass declares `kind: Literal["its-name"] = "its-name"`."""

    kind: str
    name: str = ""
    description: str = ""
    time_unit: str = ""
    replications: Annotated[Whole, Field(ge=1, le=limits.REPLICATIONS)] | None = None
    seed: Annotated[Whole, Field(ge=0)] | None = None
    sampling: Sampling = "plain"

    _setups: tuple[Callable[[Any], Any], ...] = PrivateAttr(default=())

    def with_actors(self, setup: Callable[[Simulation], Any]) -> Self:
        """This model, joined by the user's own actors.

        `setup(sim)` runs at the start of each replication, and finds the model's resources in `sim.resources`.
        An `async` setup runs as an actor.
        """
        joined = self.with_changes({"name": self.name})
        joined._setups = (*self._setups, setup)
        return joined

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        copy = super().with_changes(changes)
        copy._setups = self._setups
        return copy

    @property
    def joined(self) -> bool:
        """Whether users' actors take part. Closed forms that don't allow for them are then skipped."""
        return bool(self._setups)

    def join(self, sim: Simulation) -> None:
        """Start the users' actors. A kind calls this once its resources exist."""
        for setup in self._setups:
            build(sim, setup, {})

    def holds_python(self) -> bool:
        return self.joined
