"""Open Jackson networks: M/M/c stations between which customers move at random."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actors.analytic.queueing import MOST_SERVERS, MMcMeasures, mmc, non_negative, positive, require, whole
from actors.errors import InputError

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class JacksonMeasures:
    """Long-run figures of a network. `mean_sojourn` runs from a customer's entry to its exit."""

    arrival_rates: tuple[float, ...]
    stations: tuple[MMcMeasures, ...]
    mean_number: float
    mean_sojourn: float


def jackson(
    arrival_rates: ArrayLike, service_rates: ArrayLike, routing: ArrayLike, servers: ArrayLike = 1
) -> JacksonMeasures:
    """Each station is an M/M/c queue at the rate that solves λ = γ + min(λ, cμ)·P.

    `arrival_rates` γ come from outside. `routing[i][j]` is the probability of going from station i to station j, and
    what a row lacks of 1 leaves the network. An overloaded station passes on only what it can serve.
    """
    outside, rates, moves = (np.asarray(each, dtype=float) for each in (arrival_rates, service_rates, routing))
    size = outside.size
    counts = np.full(size, servers, dtype=float) if np.ndim(servers) == 0 else np.asarray(servers, dtype=float)
    if not size or {outside.shape, rates.shape, counts.shape} != {(size,)} or moves.shape != (size, size):
        raise InputError("give one arrival rate, one service rate and one full row of routing for each station")
    require(_mistakes(outside, rates, moves, counts))
    total = _traffic(outside, rates * counts, moves).tolist()
    stations = tuple(map(mmc, total, rates.tolist(), counts.astype(int).tolist()))
    number = sum(station.mean_number for station in stations)
    return JacksonMeasures(tuple(total), stations, number, number / float(outside.sum()))


def _mistakes(outside: Floats, rates: Floats, moves: Floats, counts: Floats) -> list[str]:
    mistakes = []
    for index, row in enumerate(moves):
        mistakes += non_negative(**{f"arrival_rates[{index}]": float(outside[index])})
        mistakes += positive(**{f"service_rates[{index}]": float(rates[index])})
        mistakes += whole(f"servers[{index}]", float(counts[index]), 1, MOST_SERVERS)
        if not ((row >= 0).all() and row.sum() <= 1 + 1e-12):
            mistakes.append(f"routing[{index}] must be probabilities whose sum is at most 1")
    if not outside.any():
        mistakes.append("an open network needs arrivals from outside at some station")
    if mistakes:
        return mistakes
    can_leave = moves.sum(axis=1) < 1 - 1e-12
    while (wider := can_leave | (moves[:, can_leave] > 0).any(axis=1)).sum() > can_leave.sum():
        can_leave = wider
    if not can_leave.all():
        mistakes.append(f"customers at stations {np.flatnonzero(~can_leave).tolist()} can never leave the network")
    return mistakes


def _traffic(outside: Floats, capacities: Floats, moves: Floats) -> Floats:
    """Take all stations as saturated, then free those whose inflow is below capacity until none changes."""
    stable = np.zeros(len(outside), dtype=bool)
    while True:
        fixed = outside + np.where(stable, 0.0, capacities) @ moves
        inflow = np.linalg.solve(np.eye(len(outside)) - (moves * stable[:, None]).T, fixed)
        wider = stable | (inflow < capacities)
        if wider.sum() == stable.sum():
            return np.maximum(inflow, 0.0)
        stable = wider
