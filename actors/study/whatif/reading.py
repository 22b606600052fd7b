"""What a study keeps of a cell. Its size doesn't grow with the replications, which are let go."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from actors.errors import InputError, Problem, suggest
from actors.sampling.philox import Floats
from actors.study import gaps
from actors.study.checks import Check
from actors.study.metric import Metric
from actors.study.result import Result
from actors.study.whatif.pairing import Difference, difference, grain_of, metric_of, units_of
from actors.study.whatif.spec import Study

_BATCHES = 200


@dataclass(frozen=True)
class Reading:
    """`errors` has, for each objective that is a mean of samples, each batch's part in the estimate's error.

    A batch holds the same replications in every cell, so `errors` keeps the correlation between cells.
    `grains` are the standard errors that it leaves out.
    """

    metrics: Mapping[str, Metric]
    differences: Mapping[str, Difference]
    errors: Mapping[str, Floats]
    grains: Mapping[str, float]
    checks: Sequence[Check]
    notes: Sequence[str]
    lead: Sequence[str]
    engine: str

    @classmethod
    def of(cls, study: Study, result: Result, baseline: Result | None, more_checks: Sequence[Check]) -> Reading:
        found = {name: metric_of(result, name) for name in [*study.objectives, *study.limits, *result.metrics]}
        metrics = {name: metric for name, metric in found.items() if metric is not None}
        shared = [] if baseline is None else [name for name in metrics if metric_of(baseline, name) is not None]
        units = {name: units_of(result, name) for name in study.objectives}
        return cls(
            metrics,
            {name: difference(result, baseline, name) for name in shared if baseline is not None},
            {name: _batch_errors(each) for name, each in units.items() if each is not None},
            {name: grain_of(result, name) for name in study.objectives},
            [*result.checks, *more_checks],
            [*result.notes, *_gaps(study, result)],
            [name for name in result._lead if name in metrics],
            result.engine or "",
        )


@dataclass(frozen=True)
class Failure:
    """Why a cell has no reading. `replication` is None if the error can't be laid to one."""

    message: str
    replication: int | None
    error: Exception

    @classmethod
    def of(cls, error: Exception) -> Failure:
        message = str(error) if type(error).__module__.startswith("actors.") else f"{type(error).__name__}: {error}"
        named = re.findall(r"seed \d+, replication (\d+)", message)
        error.__traceback__ = None  # Its frames hold the cell's replications.
        return cls(message, int(named[0]) if named else None, error)


def require_metrics(study: Study, result: Result) -> None:
    """Refuse objectives and limits on metrics that the model doesn't have."""
    problems = [
        Problem(f"the scenario has no such metric{suggest(name, result.metrics)}", (key, name))
        for key, names in (("objectives", study.objectives), ("limits", study.limits))
        for name in names
        if metric_of(result, name) is None
    ]
    if problems:
        raise InputError(*problems)


def _gaps(study: Study, result: Result) -> Iterator[str]:
    for name in {**study.objectives, **study.limits}:
        told = any(name in note and gaps.PHRASE in note for note in result.notes)
        if not told and name in result._values and 0 < np.isnan(result._values[name]).sum() < result.replications:
            yield f"{name} {gaps.PHRASE}, and may flatter."


def _batch_errors(units: Floats) -> Floats:
    count = min(len(units), _BATCHES)
    centred = np.zeros(len(units)) if units.min() == units.max() else units - units.mean()
    return np.add.reduceat(centred, np.arange(count) * len(units) // count) / len(units)
