"""Choosing among variants: criteria under uncertainty, the Pareto set, and one score from several objectives.

Throughout, more is better: negate a cost first.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Literal, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.errors import InputError

Name = TypeVar("Name", bound=Hashable)
Floats = NDArray[np.float64]
Criterion = Literal["wald", "maximax", "laplace", "bayes", "hurwicz", "savage"]
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)

# Values this close, relative to the largest, differ only by rounding.
ROUNDING = 1e-12


def decide(
    payoffs: Mapping[Name, Sequence[float]], probabilities: ArrayLike | None = None, optimism: float = 0.5
) -> dict[Criterion, Name]:
    """The variant that each criterion picks, given each variant's payoff under each condition.

    Of tied variants the first is picked. See `merits` for the criteria.
    """
    names = list(payoffs)
    table = merits([payoffs[name] for name in names], probabilities, optimism)
    return {criterion: names[best(values)] for criterion, values in table.items()}


def merits(
    payoffs: ArrayLike, probabilities: ArrayLike | None = None, optimism: float = 0.5
) -> dict[Criterion, Floats]:
    """What each criterion maximises, for payoffs a[v, c] of variant v under condition c.

    wald: min over c. maximax: max over c. laplace: the plain mean. bayes: the mean by `probabilities`, equal ones by
    default. hurwicz: optimism · max + (1 − optimism) · min. savage: minus the largest regret.
    Leading axes, if any, hold separate tables.
    """
    table = _table(payoffs)
    if not 0 <= optimism <= 1:
        raise InputError(f"optimism must be from 0 to 1, not {optimism}")
    chances = _shares(probabilities, table.shape[-1], "probabilities")
    if probabilities is not None and abs(np.sum(np.asarray(probabilities, dtype=float)) - 1) > 1e-6:
        raise InputError("the probabilities must add up to 1")
    worst, most = table.min(axis=-1), table.max(axis=-1)
    return {
        "wald": worst,
        "maximax": most,
        "laplace": table.mean(axis=-1),
        "bayes": (table * chances).sum(axis=-1),
        "hurwicz": optimism * most + (1 - optimism) * worst,
        "savage": -regrets(table).max(axis=-1),
    }


def best(values: Floats) -> int:
    """The place of the greatest value; of several that are equal but for rounding, the first."""
    return int(np.argmax(values >= values.max() - ROUNDING * np.abs(values).max()))


def regrets(payoffs: ArrayLike) -> Floats:
    """r[v, c] = max over u of a[u, c] − a[v, c]: what is lost by having chosen v when c comes."""
    table = _table(payoffs)
    most = table.max(axis=-2, keepdims=True)
    return np.where(most - table > ROUNDING * np.abs(most), most - table, 0.0)


def pareto_set(points: ArrayLike) -> list[int]:
    """The rows that no other row dominates, by being as good in every column and better in one."""
    table = _table(points)
    slack = ROUNDING * np.abs(table).max(axis=0)
    return [
        index
        for index, row in enumerate(table)
        if not np.any(np.all(table >= row - slack, axis=1) & np.any(table > row + slack, axis=1))
    ]


def unit_scale(points: ArrayLike) -> Floats:
    """Each column as (x − min) / (max − min). A column that doesn't vary is all 1: no row falls short in it."""
    table = _table(points)
    low, high = table.min(axis=-2, keepdims=True), table.max(axis=-2, keepdims=True)
    varies = high - low > ROUNDING * np.maximum(np.abs(low), np.abs(high))
    return np.divide(table - low, high - low, out=np.ones_like(table), where=varies)


def weighted_score(points: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """Each row's Σ wⱼ sⱼ / Σ wⱼ, where s is `unit_scale(points)`. The weights are equal by default."""
    scaled = unit_scale(points)
    return (scaled * _shares(weights, scaled.shape[-1], "weights")).sum(axis=-1)


def principal_loadings(points: ArrayLike) -> Floats:
    """The unit vector along which `unit_scale(points)` varies most.

    It points the way in which its entries have a positive sum; if they sum to zero, the first that is not zero is
    positive. A negative entry means that the columns conflict, and that the score rewards doing worse in that one.
    """
    centred = _centred(points)
    loadings = np.linalg.eigh(np.swapaxes(centred, -1, -2) @ centred).eigenvectors[..., -1]
    total = loadings.sum(axis=-1, keepdims=True)
    first = np.take_along_axis(loadings, np.argmax(np.abs(loadings) > 1e-9, axis=-1, keepdims=True), axis=-1)
    return loadings * np.sign(np.where(np.abs(total) > 1e-9, total, first))


def principal_score(points: ArrayLike) -> Floats:
    """Each row's first principal component: the centred `unit_scale(points)`, projected on `principal_loadings`."""
    return (_centred(points) * principal_loadings(points)[..., None, :]).sum(axis=-1)


def _centred(points: ArrayLike) -> Floats:
    scaled = unit_scale(points)
    return scaled - scaled.mean(axis=-2, keepdims=True)


def _table(values: ArrayLike) -> Floats:
    try:
        table = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim < 2 or not table.size or not np.isfinite(table).all():
        raise InputError("give a table of finite numbers, with at least one row and rows of one length")
    return table


def _shares(values: ArrayLike | None, count: int, name: str) -> Floats:
    shares = np.ones(count) if values is None else np.asarray(values, dtype=float)
    if shares.shape != (count,) or not np.isfinite(shares).all() or (shares < 0).any() or not shares.any():
        raise InputError(f"give {count} {name}, one a column, none negative and not all zero")
    shares = shares / shares.max()
    return shares / shares.sum()
