"""Newton's method on many small problems at once, where SciPy's optimisers would take them one by one."""

from collections.abc import Callable

import numpy as np

from actors.analytic.reliability.batch import Batch
from actors.analytic.reliability.log import Array

Objective = Callable[[Batch, Array], Array]

_STEP = 1e-4
_MOST_ROUNDS = 200
_MOST_HALVINGS = 20


def maximise(
    objective: Objective, batch: Batch, starts: list[Array], box: Array, *, tolerance: float, tries: int = 1
) -> tuple[Array, Array]:
    """The point in `box` (rows: lowest, highest) that is best for each log, and the objective there.

    Each log climbs from the best `tries` of `starts`, until a round gains less than `tolerance`.
    """

    def height(logs: Batch, points: Array) -> Array:
        values = objective(logs, points)
        return np.where(np.isfinite(values), values, -np.inf)

    rows = np.arange(len(batch))
    candidates = np.clip([np.broadcast_to(start, (len(batch), box.shape[1])) for start in starts], *box)
    heights = np.array([height(batch, points) for points in candidates])
    climbs = [
        _climb(height, batch, candidates[rank, rows], heights[rank, rows], box, tolerance)
        for rank in np.argsort(-heights, axis=0)[:tries]
    ]
    points, values = np.array([each[0] for each in climbs]), np.array([each[1] for each in climbs])
    best = values.argmax(axis=0)
    return points[best, rows], values[best, rows]


def _climb(
    height: Objective, batch: Batch, points: Array, values: Array, box: Array, tolerance: float
) -> tuple[Array, Array]:
    active = np.flatnonzero(np.isfinite(values))
    for _ in range(_MOST_ROUNDS):
        if not active.size:
            break
        logs, before = batch[active], values[active]
        step, promised = _newton_step(height, logs, points[active], before)
        waiting = np.arange(len(active))
        for halvings in range(_MOST_HALVINGS):
            rows = active[waiting]
            trial = np.clip(points[rows] + step[waiting] / 2**halvings, *box)
            reached = height(logs[waiting], trial)
            better = reached >= values[rows]
            points[rows[better]], values[rows[better]] = trial[better], reached[better]
            waiting = waiting[~better & (promised[waiting] > tolerance)]
            if not waiting.size:
                break
        active = active[values[active] - before > tolerance]
    return points, values


def _newton_step(height: Objective, logs: Batch, points: Array, values: Array) -> tuple[Array, Array]:
    """An uphill step for one or two parameters, and the gain that its slope promises."""
    count, size = points.shape
    nudges = _STEP * np.eye(size)
    above = np.column_stack([height(logs, points + nudge) for nudge in nudges])
    below = np.column_stack([height(logs, points - nudge) for nudge in nudges])
    slope = (above - below) / (2 * _STEP)
    bends = above + below - 2 * values[:, None]
    hessian = np.zeros((count, size, size))
    hessian[:, range(size), range(size)] = bends
    if size == 2:
        diagonal = height(logs, points + _STEP) + height(logs, points - _STEP) - 2 * values
        hessian[:, 0, 1] = hessian[:, 1, 0] = (diagonal - bends.sum(axis=1)) / 2
    slope, hessian = (np.where(np.isfinite(each), each, 0.0) for each in (slope, hessian / _STEP**2))
    curvatures, axes = np.linalg.eigh(hessian)
    # Taking each curvature's size, whatever its sign, leads uphill from saddles and hollows too.
    along = np.einsum("nij,ni->nj", axes, slope) / np.maximum(np.abs(curvatures), 1e-9)
    reach = 2 + np.abs(points).max(axis=1, keepdims=True) / 4
    step = np.einsum("nij,nj->ni", axes, np.clip(along, -reach, reach))
    return step, (step * slope).sum(axis=1)
