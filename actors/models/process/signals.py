"""What operations and events send one another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from actors.models.process.instants import instant


class Signal(NamedTuple):
    """A real signal or a dummy.

    The receiver may start at `time`, or with `bounds_finish` finish then. That is the moment of sending, unless the
    link has a lag or a lead lies downstream. `flagged` tells of an accident. `harm` is how many of the nested processes
    around the sender, from the outermost, have had one.
    """

    time: float
    real: bool
    flagged: bool = False
    harm: int = 0
    bounds_finish: bool = False


def merged(signals: Sequence[Signal], duration: float = 0.0) -> Signal:
    """All the inputs of a node as one signal, whose time is the earliest start that they allow."""
    real = any(signal.real for signal in signals)
    head_start = duration if real else 0.0
    time = max((each.time - head_start if each.bounds_finish else each.time for each in signals), default=0.0)
    harm = max((signal.harm for signal in signals), default=0)
    return Signal(instant(time), real, any(signal.flagged for signal in signals), harm)
