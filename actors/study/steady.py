"""Steady state: where it starts, whether it is reached, and its interval from one long run."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from actors.errors import InputError
from actors.sampling.philox import Floats
from actors.study.intervals import Estimator, Interval, student
from actors.study.moments import Moments

BATCHES = 20


def mser5(series: ArrayLike) -> int:
    """How many leading observations to drop, by White's marginal standard error rule on means of five.

    The cut that leaves the mean with the least squared standard error is sought in the first half of the series.
    """
    values = np.asarray(series, dtype=float)
    if values.ndim != 1 or len(values) < 20 or not np.isfinite(values).all():
        raise InputError("MSER-5 needs a series of at least 20 finite numbers")
    means = values[: len(values) // 5 * 5].reshape(-1, 5).mean(axis=1)
    backwards, kept = (means - means[-1])[::-1], np.arange(1, len(means) + 1)
    errors = (np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept) / kept**2
    return 5 * int(errors[::-1][: len(means) // 2 + 1].argmin())


def batch_means(series: ArrayLike, batches: int = BATCHES, level: float = 0.95) -> Interval:
    """The mean of a correlated series, with the interval that the means of its batches give.

    Observations that don't fill a batch are dropped from the start.
    """
    values = np.asarray(series, dtype=float)
    if values.ndim != 1 or not 2 <= batches <= len(values):
        raise InputError(f"batch means needs at least 2 batches, and a series with a value for each of the {batches}")
    return Estimator().mean(values[len(values) % batches :].reshape(batches, -1).mean(axis=1), level)


def batch_units(totals: Floats, masses: Floats) -> Floats:
    """For an average that is Σ totals / Σ masses, a value a batch with that mean and with its error."""
    ratio = totals.sum() / masses.sum()
    return ratio + (totals - ratio * masses) / masses.mean()


def correlated(batches: Floats) -> bool:
    """Whether neighbouring batches are too alike to count as independent: von Neumann's ratio, at the 1% level."""
    count, squares = len(batches), float(((batches - batches.mean()) ** 2).sum())
    if squares <= 1e-20 * float((batches**2).sum()):
        return False
    return 1 - float((np.diff(batches) ** 2).sum()) / (2 * squares) > 2.33 * math.sqrt((count - 2) / (count**2 - 1))


def keeps_growing(batches: Moments) -> bool:
    """Whether a figure, averaged batch by batch over the replications, is still on its way at the end of the run.

    It must move one way through all four quarters, by over a tenth in the second half, and by more than chance would.
    """
    quarters = batches.mean.reshape(4, -1)
    if np.isnan(quarters).all(axis=1).any():
        return False
    means = np.nanmean(quarters, axis=1)
    steps, change = np.diff(means), abs(means[3] - means[1])
    if not ((steps > 0).all() or (steps < 0).all()) or change <= 0.1 * max(abs(means[1]), abs(means[3])):
        return False
    count = float(batches.count[batches.count > 0].min())
    if count >= 5:
        # Whatever the correlation inside a replication, a quarter's error is at most the mean of its batches' errors.
        errors = np.nanmean(np.sqrt(batches.variance / np.maximum(batches.count, 1)).reshape(4, -1), axis=1)
        if abs(means[3] - means[0]) > student(1e-4, count - 1) * math.hypot(errors[0], errors[3]):
            return True
    known = np.flatnonzero(batches.count > 0)
    return bool(abs(np.corrcoef(known, batches.mean[known])[0, 1]) > 0.9)
