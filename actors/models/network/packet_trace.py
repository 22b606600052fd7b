"""Recorded traffic."""

import hashlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.errors import InputError, InputWarning, Problem

_BLOCK = 8192


@dataclass(frozen=True, init=False, eq=False, repr=False)
class PacketTrace:
    """Packets in order of time: `times` in seconds and `sizes` in bytes. Times out of order are sorted, with a warning.

    Without `sizes`, each arrival counts as 1. `name` is what messages call the trace.
    """

    times: NDArray[np.float64]
    sizes: NDArray[np.float64]
    name: str

    def __init__(self, times: ArrayLike, sizes: ArrayLike | None = None, name: str = "") -> None:
        try:
            at = np.array(times, dtype=float)
            lengths = np.ones_like(at) if sizes is None else np.array(sizes, dtype=float)
        except (TypeError, ValueError):
            raise InputError(Problem("the times and sizes of packets must be numbers", place=name)) from None
        if at.ndim != 1 or at.shape != lengths.shape or not len(at):
            raise InputError(Problem("a trace needs at least one packet, and one size for each time", place=name))
        for usable, rule in (
            ((at >= 0) & (at <= 1e30), "a finite time, 0 or more"),
            ((lengths > 0) & (lengths <= 1e30), "a finite size above 0"),
        ):
            if not usable.all():
                raise InputError(Problem(f"packet {np.argmin(usable) + 1} must have {rule}", place=name))
        if len(back := np.flatnonzero(at[1:] < at[:-1])):
            count = "1 timestamp is" if len(back) == 1 else f"{len(back):,} timestamps are"
            message = f"{count} out of order, first at packet {back[0] + 2:,}; the packets were sorted by time"
            warnings.warn(str(Problem(message, place=name)), InputWarning, stacklevel=2)
            order = np.argsort(at, kind="stable")
            at, lengths = at[order], lengths[order]
        at.flags.writeable = lengths.flags.writeable = False
        vars(self).update(times=at, sizes=lengths, name=name)

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        for first in range(0, len(self), _BLOCK):
            block = slice(first, first + _BLOCK)
            yield from zip(self.times[block].tolist(), self.sizes[block].tolist(), strict=True)

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    def fingerprint(self) -> str:
        return hashlib.sha256(self.times.tobytes() + self.sizes.tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PacketTrace) and self.fingerprint() == other.fingerprint()

    def __hash__(self) -> int:
        return hash(self.fingerprint())

    def __repr__(self) -> str:
        return f"PacketTrace({len(self):,} packets, {self.sizes.sum():,.0f} B, {self.duration:g} s)"
