"""The law of RED and WRED."""

from collections.abc import Callable

import numpy as np

from actors.analytic.netcalc.ports import red_probability
from actors.models.network.layout import Layout
from actors.models.network.logbook import Columns, Decisions
from actors.models.network.packet import DROPPED_EARLY
from actors.models.network.verdicts import Verdicts

THRESHOLDS = "early drops keep to the thresholds"


class RedAudit:
    """Works out each arrival's drop probability anew. `drawn` counts the drops left to chance, `due` their mean."""

    def __init__(self, layout: Layout, number: int, verdicts: Verdicts, name: Callable[[Columns, int], str]) -> None:
        self._router, self._queues = layout.routers[number], layout.queues[number]
        self._verdicts, self._name = verdicts, name
        self._averages = [0.0] * len(self._queues.names)
        self._profiles = np.tile([1e300, 2e300, 0.0], (len(layout.flows), 2, 1))
        for flow in self._queues.of:
            for marked in (False, True):
                if profile := self._router.profile(layout.flows[flow], marked):
                    self._profiles[flow, int(marked)] = profile.min, profile.max, profile.probability
        self.drawn = self.due = self.variance = 0.0

    def check(self, decisions: Decisions) -> None:
        weight, averages = self._router.red_weight, []
        kept = (1 - weight) ** (1 + decisions.idle * self._router.rate / decisions.size)
        for flow, keep, queued in zip(decisions.flow.tolist(), kept.tolist(), decisions.queued.tolist(), strict=True):
            queue = self._queues.of[flow]
            self._averages[queue] = self._averages[queue] * keep + weight * queued
            averages.append(self._averages[queue])
        levels, dropped = np.array(averages), decisions.outcome == DROPPED_EARLY
        profiles = self._profiles[decisions.flow, decisions.marked].T
        least, most = (red_probability(levels * factor, *profiles) for factor in (1 - 1e-9, 1 + 1e-9))
        self._verdicts.require(
            THRESHOLDS,
            "exact",
            np.where(dropped, most > 0, least < 1),
            "none below the lower threshold, and every arrival above the upper",
            lambda at: (
                f"{self._name(decisions, at)} was {'dropped' if dropped[at] else 'kept'} at an average queue"
                f" of {levels[at]:.6g} B"
            ),
        )
        chance = most < 1
        self.drawn += float(dropped[chance].sum())
        self.due += float(most[chance].sum())
        self.variance += float((most * (1 - most)).sum())
