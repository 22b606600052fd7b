"""The moments of `operation_figures.figures`, without making its array."""

from __future__ import annotations

import numpy as np

from actors.models.process.compiled.jit import jit
from actors.models.process.drawn import Flags, Floats
from actors.models.process.operation_figures import FIGURES, TIMES, Times, figures
from actors.study.moments import Moments


def fold(times: Times, duration: Floats, margin: Floats, weights: Floats) -> Moments:
    """Indexed by figure and row. The extremes are left out."""
    rows, first = np.arange(len(times.ready)), times.real.argmax(axis=1)
    # Sums are taken from the values in each row's first real replication, so that a constant has no variance at all.
    origin = figures(Times(*(each[rows, first] for each in times)), duration[first], margin[first])
    origin = np.nan_to_num(origin)
    sums, squares = np.empty((2, *origin.shape))
    _accumulate(*times, duration, margin, weights, origin, sums, squares)

    executed, criticality = FIGURES.index("executed"), FIGURES.index("criticality")
    count, weight = np.full(origin.shape, float(len(weights))), np.full(origin.shape, weights.sum())
    count[: len(TIMES)], weight[: len(TIMES)] = times.real.sum(axis=1), sums[executed]
    origin[[executed, criticality]] = 0
    with np.errstate(invalid="ignore", divide="ignore"):
        offset = sums / weight
    unknown = np.full(origin.shape, np.nan)
    return Moments(
        count, weight, origin + offset, np.maximum(squares - np.nan_to_num(offset) * sums, 0), unknown, unknown
    )


@jit(fastmath={"reassoc", "nsz"})
def _accumulate(
    ready: Floats,
    start: Floats,
    finish: Floats,
    late: Floats,
    work: Floats,
    real: Flags,
    duration: Floats,
    margin: Floats,
    weights: Floats,
    origin: Floats,
    sums: Floats,
    squares: Floats,
) -> None:
    """One sum a variable, which lets the compiler add several replications at a time."""
    for k in range(ready.shape[0]):
        o0, o1, o2, o3, o4, o5 = origin[0, k], origin[1, k], origin[2, k], origin[3, k], origin[4, k], origin[5, k]
        o8, o9, o10 = origin[8, k], origin[9, k], origin[10, k]
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = s8 = s9 = s10 = 0.0
        q0 = q1 = q2 = q3 = q4 = q5 = q8 = q9 = q10 = 0.0
        for j in range(ready.shape[1]):
            ran, weight = real[k, j] * 1.0, weights[j]
            w, slack = ran * weight, late[k, j] - ready[k, j]
            tight = slack <= margin[j]
            slack, critical = 0.0 if tight else slack, ran if tight else 0.0
            span = ran * (finish[k, j] - start[k, j])
            x0, x1, x4 = ready[k, j] - o0, finish[k, j] - o1, slack - o4
            x2, x3, x5 = ready[k, j] + slack - o2, finish[k, j] + slack - o3, start[k, j] - ready[k, j] - o5
            x8, x9, x10 = critical * work[k, j] - o8, span - o9, span + duration[j] - o10
            s0, s1, s2, s3, s4, s5 = s0 + w * x0, s1 + w * x1, s2 + w * x2, s3 + w * x3, s4 + w * x4, s5 + w * x5
            q0, q1, q2 = q0 + w * x0 * x0, q1 + w * x1 * x1, q2 + w * x2 * x2
            q3, q4, q5 = q3 + w * x3 * x3, q4 + w * x4 * x4, q5 + w * x5 * x5
            s6, s7, s8, s9, s10 = s6 + w, s7 + weight * critical, s8 + weight * x8, s9 + weight * x9, s10 + weight * x10
            q8, q9, q10 = q8 + weight * x8 * x8, q9 + weight * x9 * x9, q10 + weight * x10 * x10
        sums[0, k], sums[1, k], sums[2, k], sums[3, k], sums[4, k], sums[5, k] = s0, s1, s2, s3, s4, s5
        sums[6, k], sums[7, k], sums[8, k], sums[9, k], sums[10, k] = s6, s7, s8, s9, s10
        squares[0, k], squares[1, k], squares[2, k], squares[3, k], squares[4, k], squares[5, k] = (
            q0,
            q1,
            q2,
            q3,
            q4,
            q5,
        )
        squares[6, k], squares[7, k], squares[8, k], squares[9, k], squares[10, k] = s6, s7, q8, q9, q10
