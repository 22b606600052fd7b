"""Calling the user's function that fills a simulation with actors."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from actors.errors import InputError, ModelError

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation


def build(sim: Simulation, setup: Callable[..., Any], parameters: Mapping[str, Any]) -> None:
    """Call `setup(sim, **parameters)`. A coroutine or a SimPy generator that it gives becomes an actor."""
    try:
        made = setup(sim, **parameters)
    except (InputError, ModelError):
        raise
    except Exception as error:
        name = getattr(setup, "__name__", "the setup")
        where = f"seed {sim.streams.seed}, replication {sim.streams.replication}"
        raise ModelError(f"{name} raised {type(error).__name__}: {error} ({where})") from error
    if inspect.iscoroutine(made):
        sim.spawn(made)
    elif inspect.isgenerator(made):
        sim.process(made)
