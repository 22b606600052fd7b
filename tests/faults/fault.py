from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """`plant(monkeypatch)` breaks the simulator; `run()` gives a result whose checks should notice."""

    name: str
    plant: Callable
    run: Callable
