"""Which steps of a branching network run, and how likely an accident is, when steps fail independently.

The network is swept in order. A state is the set of later steps that have been sent a real or a flagged signal. Equal
states merge, so a long row of branches that join again costs no more than one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

STATE_LIMIT = 4096


@dataclass(frozen=True)
class Step:
    """A node of the network. Step 0 always runs; another runs when a step that runs sends it a real signal.

    `outputs` always get one. So does one target of each of `choices` (target, probability), and one of each pair in
    `reserves`: the second if a flagged signal came in. An accident flags the signals to `told`, and those that the
    `enclosing` steps send to their `told`. A step that `carries` passes on the flag that came in.
    """

    outputs: tuple[int, ...] = ()
    choices: tuple[tuple[tuple[int, float], ...], ...] = ()
    reserves: tuple[tuple[int, int], ...] = ()
    accident: float = 0.0
    told: tuple[int, ...] = ()
    enclosing: tuple[int, ...] = ()
    carries: bool = False


@dataclass(frozen=True)
class Shares:
    """The probability that each step runs, and that at least one has an accident."""

    executed: tuple[float, ...]
    accident: float


@dataclass(frozen=True)
class Route:
    """One way through the branches. Given the route, the steps' times are independent.

    The fields are bit sets of steps: those that run, those whose having an accident or not is fixed by the route, and
    those of them that have one.
    """

    probability: float
    executed: int
    settled: int
    accidents: int


def execution_shares(steps: Sequence[Step], limit: int = STATE_LIMIT) -> Shares | None:
    """Exact shares, or None if the sweep needs more than `limit` states at once."""
    listening = _listening(steps)
    # (real, flagged) -> [probability, the part of it in which an accident has happened]
    states = {(1, 0): [1.0, 0.0]}
    executed = []
    for index, step in enumerate(steps):
        following: dict[tuple[int, int], list[float]] = {}
        share = 0.0
        for (real, flagged), (mass, harmed) in states.items():
            share += mass * (real & 1)
            for chance, accident, state in _moves(steps, listening, index, real, flagged, limit):
                risk = step.accident * (real & 1) if accident is None else float(accident)
                entry = following.setdefault(state, [0.0, 0.0])
                entry[0] += chance * mass
                entry[1] += chance * (harmed + (mass - harmed) * risk)
                if len(following) > limit:
                    return None
        if not following:
            return None
        executed.append(1.0 if all(real & 1 for real, _ in states) else min(share, 1.0))
        states = following
    return Shares(tuple(executed), min(sum(harmed for _, harmed in states.values()), 1.0))


def routes(steps: Sequence[Step], limit: int) -> list[Route] | None:
    """Every route with its probability, or None if there are more than `limit`."""
    listening = _listening(steps)
    partial = [((1, 0), Route(1.0, 0, 0, 0))]
    for index in range(len(steps)):
        following = []
        for (real, flagged), route in partial:
            for chance, accident, state in _moves(steps, listening, index, real, flagged, limit):
                executed = route.executed | (real & 1) << index
                settled = route.settled | (accident is not None) << index
                accidents = route.accidents | bool(accident) << index
                following.append((state, Route(route.probability * chance, executed, settled, accidents)))
        if not 0 < len(following) <= limit:
            return None
        partial = following
    return [route for _, route in partial]


def _listening(steps: Sequence[Step]) -> list[bool]:
    """Whether a flag sent to each step can change the route."""
    listening = [False] * len(steps)
    for index in reversed(range(len(steps))):
        step = steps[index]
        onward = [*step.outputs, *(target for choice in step.choices for target, _ in choice)]
        listening[index] = bool(step.reserves) or (step.carries and any(listening[each] for each in onward))
    return listening


def _moves(
    steps: Sequence[Step], listening: Sequence[bool], index: int, real: int, flagged: int, limit: int
) -> Iterator[tuple[float, bool | None, tuple[int, int]]]:
    """(probability, accident or None if that doesn't matter, next state); nothing if there are over `limit` of them.

    Bit 0 of a state is the step at hand.
    """
    step = steps[index]
    if math.prod(map(len, step.choices)) > limit:
        return
    if not real & 1:
        yield 1.0, None, (real >> 1, flagged >> 1)
        return
    told = [*step.told, *(target for outer in step.enclosing for target in steps[outer].told)]
    alarm = sum(1 << target - index for target in set(told) if listening[target]) if step.accident else 0
    outcomes = [(step.accident, True), (1 - step.accident, False)] if alarm else [(1.0, None)]
    fixed = [*step.outputs, *(pair[flagged & 1] for pair in step.reserves)]
    for picks in itertools.product(*step.choices):
        targets = {*fixed, *(target for target, _ in picks)}
        sent = real | sum(1 << target - index for target in targets)
        flags = flagged
        if step.carries and flagged & 1:
            flags |= sum(1 << target - index for target in targets if listening[target])
        for chance, accident in outcomes:
            if weight := chance * math.prod(share for _, share in picks):
                yield weight, accident, (sent >> 1, (flags | alarm if accident else flags) >> 1)
