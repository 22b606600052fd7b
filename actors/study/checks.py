"""A closed form's verdict on a run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from actors.kernel.finding import Finding

Kind = Literal["exact", "bound", "invariant", "estimate"]
Verdict = Literal["pass", "fail", "inconclusive", "skipped"]


@dataclass(frozen=True)
class Check:
    """`inconclusive` means too little data to tell; `skipped`, that the form's assumptions don't hold."""

    name: str
    kind: Kind
    verdict: Verdict
    expected: float | None = None
    observed: float | None = None
    detail: str = ""

    @classmethod
    def skipped(cls, name: str, kind: Kind, why: str) -> Check:
        return cls(name, kind, "skipped", detail=why)

    @classmethod
    def of(cls, finding: Finding) -> Check:
        verdict: Verdict = "skipped" if finding.holds is None else "pass" if finding.holds else "fail"
        return cls(finding.name, finding.kind, verdict, finding.expected, finding.observed, finding.detail)
