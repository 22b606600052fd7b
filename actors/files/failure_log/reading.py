"""One table on its way to a log, with the mistakes and the notes gathered so far."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from actors import limits
from actors.analytic.reliability.log import Array, FailureLog
from actors.errors import InputError, Problem
from actors.files.failure_log.headings import Columns
from actors.files.numbers import parse_number
from actors.files.table import Table


@dataclass
class Reading:
    """`chosen` is the column that the user named, if any."""

    table: Table
    columns: Columns
    chosen: int | None
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def heading(self, column: int) -> str:
        return self.table.headings[column] or str(column + 1)

    def values(self, column: int | None, *, whole: bool = False) -> Array | None:
        """A column of times, or with `whole` of counts."""
        if column is None:
            return None
        values = self.table.numbers(column, problems=self.problems)
        what = "count" if whole else "time"
        self.refuse(values < 0, column, lambda at: f"the {what} is negative ({values[at]:.10g}); give 0 or more")
        if whole:
            self.refuse(values % 1 > 0, column, lambda at: f"the count {values[at]:.10g} is not a whole number")
        return values

    def require_order(self, times: Array, column: int, *, strictly: bool = False) -> None:
        cells = self.table.texts(column) if (np.diff(times) <= 0).any() else []
        steps = np.diff(times, prepend=-np.inf)
        # A negative number has been refused already. A date may lie before the origin.
        self.refuse(
            (steps < 0) & ((times >= 0) | strictly),
            column,
            lambda at: f"time runs backwards, from {cells[at - 1]} to {cells[at]}; mend it, or sort the rows",
        )
        if strictly:
            self.refuse(steps == 0, column, lambda at: f"{cells[at]} comes twice; add up the two rows")

    def refuse(self, wrong: NDArray[np.bool_], column: int | None, message: Callable[[int], str]) -> None:
        """Note a mistake in each of the `wrong` rows."""
        rows = np.flatnonzero(wrong).tolist()
        self.problems += [self.table.problem(at, message(at), column) for at in rows[: limits.PROBLEMS_SHOWN]]
        if (more := len(rows) - limits.PROBLEMS_SHOWN) > 0:
            self.problems.append(self.table.problem(None, f"{more:,} more rows have the same mistake", column))

    def settle(self) -> None:
        """Raise the mistakes so far, if there are any."""
        if self.problems:
            raise InputError(*self.problems)

    def built(self, build: Callable[[], FailureLog], row: int = -1) -> FailureLog:
        """The log, unless there are mistakes. One that `build` finds is laid to the row."""
        self.settle()
        try:
            return build()
        except InputError as error:
            raise InputError(*(self.table.problem(row, each.message) for each in error.problems)) from None


def end_time(end: float | str | date) -> float:
    """`--end` as a number."""
    try:
        return parse_number(end.strip(), ".") if isinstance(end, str) else float(end)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(f"--end must be a number, or a date if the log has dates, not {str(end)!r}") from None
