"""Peakedness from its definition: offer the arrivals to unlimited servers, and count the busy ones."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic.traffic.arrivals import Floats, as_sizes, as_times, positive
from actors.sampling.distributions import Distribution
from actors.sampling.notation import as_distribution
from actors.sampling.streams import Streams


def _holding(holding: object) -> Distribution:
    law = as_distribution(holding).nonnegative()
    positive("the mean holding time", law.mean)
    return law


def simulated_peakedness(times: ArrayLike, holding: object, *, seed: int = 1, replication: int = 0) -> float:
    """Variance over mean, through time, of the busy servers, for any distribution of holding times.

    The trace is taken to repeat, so the system has no warm-up: a hold that passes the end goes on at the start.
    """
    at, law = as_times(times, least=2), _holding(holding)
    starts, span = at[:-1], at[-1]
    holds = as_sizes(Streams(seed, replication).take("holding", law, len(starts)), len(starts))
    laps, ends = np.divmod(starts + holds, span)
    moments = np.concatenate([starts, ends])
    order = np.argsort(moments, kind="stable")
    busy = laps.sum() + np.concatenate([[0], np.cumsum(np.where(order < len(starts), 1, -1))])
    mean = len(starts) * law.mean / span
    return float(np.diff(moments[order], prepend=0, append=span) @ (busy - mean) ** 2 / span / mean)


def peakedness_over_time(runs: Iterable[ArrayLike], holding: object, at: ArrayLike, *, seed: int = 1) -> Floats:
    """z(t) = Var N(t) / E N(t) at the times `at`, across independent `runs` of arrival times, from an empty system.

    It suits traffic that isn't stationary, such as one run for each day. It is NaN where no server is ever busy.
    """
    law, moments = _holding(holding), np.asarray(at, dtype=float)
    counts = []
    for replication, run in enumerate(runs):
        starts = np.sort(np.asarray(run, dtype=float))
        ends = np.sort(starts + Streams(seed, replication).take("holding", law, len(starts)))
        counts.append(np.searchsorted(starts, moments, side="right") - np.searchsorted(ends, moments, side="right"))
    if len(counts) < 2:
        raise ValueError("a variance across runs needs at least 2 runs")
    mean = np.mean(counts, axis=0)
    return np.var(counts, axis=0, ddof=1) / np.where(mean > 0, mean, np.nan)
