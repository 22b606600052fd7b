"""The first-order form x(k+1) = A x(k) ⊕ B u(k), y(k) = C x(k) of any live timed event graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actors.analytic.firing_times import incoming
from actors.analytic.howard import Arcs
from actors.analytic.semirings.matrix import Matrix
from actors.analytic.semirings.semiring import max_plus
from actors.errors import InputError

MAX_STATES = 2_000


@dataclass(frozen=True, repr=False)
class StateSpace:
    """x(k+1) = A x(k) ⊕ B u(k) and y(k) = C x(k) over (max,+), with a label for each entry of x, u and y.

    The state is the transitions' firing times, followed by the tokens that queue in places that hold several. An
    input that acts within the same firing can only enter one step ahead: its label is then `u(k+1)`, and it has a
    state of its own. The first state is x(0) = `x0` ⊕ `B0` u(0).
    """

    A: Matrix
    B: Matrix
    C: Matrix
    x0: Matrix
    B0: Matrix
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def response(self, u: ArrayLike) -> Matrix:
        """The outputs for the input times `u`. Both have a row for each firing and a column for each label."""
        times = max_plus(u).array
        times = times[:, None] if times.ndim == 1 else times
        if times.ndim != 2 or not len(times) or times.shape[1] != len(self.inputs):
            raise InputError(f"u needs a row for each firing and {len(self.inputs)} columns, not shape {times.shape}")
        ahead = [label.endswith("(k+1)") for label in self.inputs]
        states = [self.x0 + self.B0 @ times[0]]
        for entering in np.where(ahead, times[1:], times[:-1]):
            states.append(self.A @ states[-1] + self.B @ entering)
        return max_plus(np.array(states)) @ self.C.T

    def __repr__(self) -> str:
        vectors = {"x": self.states, "u": self.inputs, "y": self.outputs}
        lines = [f"{name} = ({', '.join(labels)})" for name, labels in vectors.items() if labels]
        matrices = {"A": self.A, "B": self.B, "C": self.C, "x(0)": self.x0}
        lines += [f"{name} =\n{matrix}" for name, matrix in matrices.items() if matrix.array.size]
        return "\n".join(["x(k+1) = A x(k) ⊕ B u(k),  y(k) = C x(k)", *lines])


def state_space(graph: Arcs, names: Sequence[str], inputs: Sequence[int], outputs: Mapping[str, int]) -> StateSpace:
    """Split each place with several tokens into a chain of places with one, and fold those with none away by A₀*.

    `inputs` are transitions that no place leads to. Times must not be negative.
    """
    ahead = set(graph.sources[graph.tokens == 0].tolist()) | set(outputs.values())
    nodes = [node for node in range(graph.size) if node not in inputs or node in ahead]
    states = {node: row for row, node in enumerate(nodes)}
    labels = [f"{names[node]}(k)" for node in nodes]
    size = len(nodes) + int(np.maximum(graph.tokens - 1, 0).sum())
    if size > MAX_STATES:
        raise InputError(f"the state-space form would have {size:,} states, and the limit is {MAX_STATES:,}")
    # A row gives one state in terms of the last state, the inputs, and (in the last column) the time 0.
    step = np.full((size, size + len(inputs) + 1), -np.inf)
    step[:, -1] = 0
    columns = {node: size + index for index, node in enumerate(inputs)}
    first = np.where(np.arange(step.shape[1]) < size, -np.inf, step)
    for node, places in incoming(graph):
        if node not in states:
            continue
        row = states[node]
        if node in columns:
            step[row, columns[node]] = first[row, columns[node]] = 0
        elif not places:
            step[row, row] = 0
        for place, source, tokens in places:
            time = graph.times[place]
            if not tokens:
                step[row] = np.maximum(step[row], step[states[source]] + time)
                first[row] = np.maximum(first[row], first[states[source]] + time)
                continue
            column = states[source] if source in states else columns[source]
            for lag in range(1, tokens):
                step[len(labels), column], column, time = time, len(labels), 0.0
                labels.append(f"{graph.times[place]:g} ⊗ {names[source]}(k−{lag})")
            step[row, column] = max(step[row, column], time)
    observed = max_plus.eye(size)[[states[node] for node in outputs.values()]]
    return StateSpace(
        *(max_plus(step[:, :size]), max_plus(step[:, size:-1]), observed),
        *(max_plus(first[:, -1]), max_plus(first[:, size:-1])),
        states=tuple(labels),
        inputs=tuple(f"{names[node]}(k+1)" if node in ahead else f"{names[node]}(k)" for node in inputs),
        outputs=tuple(f"{name}(k)" for name in outputs),
    )
