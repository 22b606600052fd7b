"""Findings gathered over many windows, routers and flows, one for each law."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from actors.kernel.finding import Finding
from actors.study.block import worse

Kind = Literal["exact", "bound", "invariant"]


class Verdicts:
    """Keeps the first broken finding of each law, or else the one that came closest."""

    def __init__(self) -> None:
        self._findings: dict[str, Finding] = {}

    def add(self, finding: Finding) -> None:
        self._findings[finding.name] = worse(self._findings.get(finding.name), finding)

    def skip(self, name: str, kind: Kind, why: str) -> None:
        self.add(Finding(name, kind, None, why))

    def require(self, name: str, kind: Kind, holds: ArrayLike, rule: str, breach: Callable[[int], str]) -> bool:
        """`holds` has a truth value for each record. `breach` describes the first false one, given its index."""
        fine = bool(np.all(holds))
        self.add(Finding(name, kind, fine, rule if fine else breach(int(np.argmin(holds)))))
        return fine

    def limit(
        self,
        name: str,
        observed: ArrayLike,
        bound: float,
        tolerance: float,
        what: Callable[[int], str],
        show: Callable[[float], str],
    ) -> None:
        """No value in `observed` may pass `bound`. `what` names the value at an index, and `show` prints one."""
        values = np.asarray(observed)
        if not values.size:
            return
        over = values > bound * (1 + 1e-9) + tolerance
        at = int(np.argmax(over if over.any() else values))
        value = float(values[at])
        if over.any():
            detail = f"{what(at)} reached {show(value)}, {show(value - bound)} above the bound of {show(bound)}"
        else:
            detail = f"closest: {what(at)} reached {show(value)}, {value / bound:.1%} of the bound"
        self.add(Finding(name, "bound", not over.any(), detail, bound, value, 1 - value / bound))

    def findings(self) -> list[Finding]:
        return list(self._findings.values())
