"""What the checks look at, and how they say where a law broke."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from actors.kernel.finding import Finding
from actors.models.process.drawn import Drawn, Flags, Floats
from actors.models.process.layout import Layout
from actors.models.process.record import Record


@dataclass(frozen=True, eq=False)
class Evidence:
    """Replications, a column each. `first` numbers the first of them, or is None where the runner adds the number."""

    layout: Layout
    drawn: Drawn
    record: Record
    late: Floats
    first: int | None

    @cached_property
    def tolerance(self) -> Floats:
        return 1e-9 * np.nan_to_num(self.record.duration, posinf=0)

    @cached_property
    def work(self) -> Floats:
        """Each node's drawn time, with repairs; none for a dummy."""
        return self.drawn.work * self.record.real if self.layout.forks else self.drawn.work

    def name(self, node: int) -> str:
        return repr(self.layout.nodes[node].name)

    def broken(
        self,
        name: str,
        kind: Literal["exact", "bound", "invariant"],
        column: int,
        detail: str,
        expected: float | None = None,
        observed: float | None = None,
    ) -> Finding:
        prefix = "" if self.first is None else f"replication {self.first + column}: "
        figures = (None if each is None else float(each) for each in (expected, observed))
        return Finding(name, kind, False, prefix + detail, *figures)  # type: ignore[arg-type]


def first_true(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def first_gap(expected: Floats, observed: Floats, tolerance: Floats) -> tuple[int, int] | None:
    """The row and the column of the first difference, in the first column that has one. NaN is a difference."""
    gaps = expected - observed
    if max(gaps.max(initial=0), -gaps.min(initial=0)) <= tolerance.min():
        return None
    wrong = ~(np.abs(gaps) <= tolerance)
    column = first_true(np.asarray(wrong.any(axis=0)))
    return None if column is None else (int(wrong[:, column].argmax()), column)
