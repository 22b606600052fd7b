"""Arrival curves in any network, cycles included: a flow's curve moves left by the delay bounds that it has met."""

import math
from fractions import Fraction

import numpy as np

from actors.analytic.netcalc.contention import Contention, Contest, Flows
from actors.analytic.netcalc.curve import NOTHING, Curve
from actors.analytic.netcalc.pieces import INF, ZERO, Number, infinite

_Queue = tuple[str, Contest]


class FixedPoint:
    """Solves d = F(d), where F gives the delay bound of each queue from those of the queues upstream.

    F rises and is concave, so any d with F(d) ≤ d bounds the true delays. Queues that depend on each other are
    solved together by Newton's method from above, and the answer is used only once F(d) ≤ d is confirmed exactly.
    """

    def __init__(self, network: Contention) -> None:
        import networkx as nx

        self.network = network
        numbers: dict[tuple[str, int], int] = {}
        self._queues: list[_Queue] = []
        for (server, _), contest in sorted(network.contests.items(), key=lambda item: item[0]):
            if numbers.setdefault((server, id(contest)), len(numbers)) == len(self._queues):
                self._queues.append((server, contest))
        self._upstream: dict[tuple[str, str], list[int]] = {}
        for name, flow in network.flows.items():
            route = [numbers[server, id(network.contests[server, name])] for server in flow.path]
            self._upstream.update({(server, name): route[:place] for place, server in enumerate(flow.path)})
        self._delays: list[Number] = [ZERO] * len(self._queues)
        self._inputs = [
            {queue for flow in contest.rivals | contest.ahead for queue in self._upstream[server, flow]}
            for server, contest in self._queues
        ]
        graph = nx.DiGraph((source, queue) for queue, sources in enumerate(self._inputs) for source in sources)
        graph.add_nodes_from(range(len(self._queues)))
        groups = nx.condensation(graph)
        for group in nx.topological_sort(groups):
            self._solve(sorted(groups.nodes[group]["members"]))

    def __call__(self, server: str, flows: Flows) -> Curve:
        held = ((flow, sum((self._delays[queue] for queue in self._upstream[server, flow]), ZERO)) for flow in flows)
        return sum((self.network.flows[flow].arrival.advanced(delay) for flow, delay in held), NOTHING)

    def _bound(self, queue: int) -> Number:
        return self.network.delay(*self._queues[queue], self)

    def _bounds(self, queues: list[int], delays: list[Number]) -> list[Number]:
        for queue, delay in zip(queues, delays, strict=True):
            self._delays[queue] = delay
        return [self._bound(queue) for queue in queues]

    def _solve(self, queues: list[int]) -> None:
        if len(queues) > 1:
            first = self._bounds(queues, [ZERO] * len(queues))
            if not any(map(infinite, first)) and self._settles(queues, max(first)):
                return
            self._bounds(queues, [INF] * len(queues))
        # From any valid bounds, one more round gives valid ones. Rounding up keeps the fractions short.
        for queue in queues:
            bound = self._bound(queue)
            short = infinite(bound) or Fraction(bound).denominator < 10**30
            self._delays[queue] = bound if short else Fraction(math.nextafter(float(bound), INF))

    def _settles(self, queues: list[int], scale: Number) -> bool:
        if not scale:
            return True
        point = np.full(len(queues), float(scale) * 1e9)
        for _ in range(30):
            following = self._newton(queues, [Fraction(each) for each in point])
            if following is None:
                return False
            point, moved = following, np.abs(following - point)
            if np.all(moved <= 1e-12 * point):
                break
        tidy: list[Number] = [Fraction(each).limit_denominator(10**6) for each in point]
        if self._bounds(queues, tidy) == tidy:
            return True
        for margin in (1e-12, 1e-9, 1e-6):
            delays: list[Number] = [Fraction(each * (1 + margin)) for each in point]
            if all(bound <= delay for bound, delay in zip(self._bounds(queues, delays), delays, strict=True)):
                return True
        return False

    def _newton(self, queues: list[int], point: list[Number]) -> np.ndarray | None:
        """The fixed point of F's tangent at `point`, or None if delays feed on each other without limit."""
        bounds = self._bounds(queues, point)
        if any(map(infinite, bounds)):
            return None
        slopes: list[list[Number]] = [[ZERO] * len(queues) for _ in queues]
        for column, source in enumerate(queues):
            step = point[column] / 2**30 or Fraction(1, 2**90)
            self._delays[source] += step
            for row, queue in enumerate(queues):
                if source in self._inputs[queue]:
                    slopes[row][column] = (self._bound(queue) - bounds[row]) / step
            self._delays[source] = point[column]
        offsets = [
            bound - sum(slope * delay for slope, delay in zip(row, point, strict=True))
            for bound, row in zip(bounds, slopes, strict=True)
        ]
        matrix = np.array(slopes, dtype=float)
        if not np.isfinite(matrix).all() or np.abs(np.linalg.eigvals(matrix)).max() >= 1 - 1e-12:
            return None
        return np.maximum(np.linalg.solve(np.eye(len(queues)) - matrix, np.array(offsets, dtype=float)), 0)
