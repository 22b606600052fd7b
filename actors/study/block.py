"""What replications leave behind: an outcome for one, and a block for a run of them."""

from __future__ import annotations

import io
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actors.kernel.finding import Finding
from actors.sampling.philox import Floats
from actors.study.intervals import Estimator
from actors.study.moments import Moments


@dataclass(frozen=True)
class Outcome:
    """One replication.

    A metric whose name starts with `_` stays out of the result, but can be checked. Each of `arrays` has one shape in
    all replications, and is folded into `Moments`. `labels` are counted, by group. `trace`, `series` and `detail`
    are filled only when a trace is asked for: the rows for `--trace`, (time, value) pairs for the report, and whatever
    else the kind's figures need.
    """

    metrics: Mapping[str, float]
    findings: Sequence[Finding] = ()
    arrays: Mapping[str, ArrayLike] = field(default_factory=dict)
    labels: Mapping[str, Iterable[str]] = field(default_factory=dict)
    trace: Sequence[Mapping[str, Any]] | None = None
    series: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    detail: Any = None


@dataclass(frozen=True)
class Block:
    """Consecutive replications.

    `samples` has each metric's value in each replication, NaN where it is undefined. `counts` holds the total weight of
    each label; divide by `total_weight` for its share. `findings` has one finding a name: see `worse`. A compiled
    engine begins the detail of a broken finding with `replication N: `, and folds with its draws' weights.
    The block that a model concludes from has the run's `estimator`, which gives valid intervals under its design.
    """

    replications: range
    samples: Mapping[str, Floats]
    moments: Mapping[str, Moments] = field(default_factory=dict)
    counts: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    estimator: Estimator = field(default_factory=Estimator)

    def __len__(self) -> int:
        return len(self.replications)

    @property
    def weights(self) -> Floats | None:
        """The replications' weights, or None when they all count the same."""
        return self.samples.get("_weight")

    @property
    def total_weight(self) -> float:
        return float(len(self) if self.weights is None else self.weights.sum())

    def mean(self, metric: str) -> float:
        return float(Moments.of(self.samples[metric], self.weights).mean)

    @classmethod
    def of(cls, replications: range, outcomes: Iterable[Outcome], weights: Floats | None = None) -> Block:
        count = len(replications)
        samples: dict[str, Floats] = {}
        arrays: dict[str, dict[int, ArrayLike]] = {}
        counts: dict[str, dict[str, float]] = {}
        findings: dict[str, Finding] = {}
        for row, outcome in enumerate(outcomes):
            for name, value in outcome.metrics.items():
                if name not in samples:
                    samples[name] = np.full(count, np.nan)
                samples[name][row] = value
            for name, array in outcome.arrays.items():
                arrays.setdefault(name, {})[row] = array
            weight = 1.0 if weights is None else float(weights[row])
            for group, labels in outcome.labels.items():
                _add(counts.setdefault(group, {}), ((label, weight) for label in labels))
            for finding in outcome.findings:
                if finding.holds is not None and not finding.holds:
                    finding = replace(finding, detail=f"replication {replications[row]}: {finding.detail}")
                findings[finding.name] = worse(findings.get(finding.name), finding)
        moments = {
            name: Moments.of(np.array(list(rows.values())), None if weights is None else weights[list(rows)])
            for name, rows in arrays.items()
        }
        return cls(replications, samples, moments, counts, tuple(findings.values()))

    @classmethod
    def join(cls, replications: range, blocks: Iterable[Block]) -> Block:
        """One block from blocks that follow one another through `replications`. None of them is kept meanwhile."""
        samples: dict[str, Floats] = {}
        moments: dict[str, Moments] = {}
        counts: dict[str, dict[str, float]] = {}
        findings: dict[str, Finding] = {}
        for block in blocks:
            first = block.replications.start - replications.start
            for name, values in block.samples.items():
                if name not in samples:
                    samples[name] = np.full(len(replications), np.nan)
                samples[name][first : first + len(block)] = values
            for name, more in block.moments.items():
                moments[name] = moments[name].merged(more) if name in moments else more
            for group, labels in block.counts.items():
                _add(counts.setdefault(group, {}), labels.items())
            for finding in block.findings:
                findings[finding.name] = worse(findings.get(finding.name), finding)
        return cls(replications, samples, moments, counts, tuple(findings.values()))

    def extended(self, later: Block) -> Block:
        return self.join(range(self.replications.start, later.replications.stop), [self, later])

    def to_bytes(self) -> bytes:
        """A line of JSON, then each array in NumPy's `.npy` format. It holds no pickles."""
        head = {
            "replications": [self.replications.start, self.replications.stop],
            "samples": list(self.samples),
            "moments": list(self.moments),
            "counts": self.counts,
            "findings": [astuple(finding) for finding in self.findings],
        }
        data = io.BytesIO()
        data.write(json.dumps(head, default=np.generic.item).encode() + b"\n")
        for array in [*self.samples.values(), *(part for each in self.moments.values() for part in astuple(each))]:
            np.save(data, np.asarray(array, dtype=float), allow_pickle=False)
        return data.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Block:
        data = io.BytesIO(stored)
        head = json.loads(data.readline())
        samples = {name: np.load(data, allow_pickle=False) for name in head["samples"]}
        moments = {
            name: Moments(*(np.load(data, allow_pickle=False) for _ in fields(Moments))) for name in head["moments"]
        }
        findings = tuple(Finding(*each) for each in head["findings"])
        return cls(range(*head["replications"]), samples, moments, head["counts"], findings)


def worse(earlier: Finding | None, later: Finding) -> Finding:
    """The finding to report: the first broken one, else the one with the least slack, else the first skipped one."""
    if earlier is None or (earlier.holds is None and later.holds is not None):
        return later
    if not earlier.holds or later.holds is None:
        return earlier
    return later if not later.holds or later.slack < earlier.slack else earlier


def _add(totals: dict[str, float], amounts: Iterable[tuple[str, float]]) -> None:
    for label, amount in amounts:
        totals[label] = totals.get(label, 0.0) + amount
