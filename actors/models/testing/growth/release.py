"""What the fits say of a release: the faults left, a mission's reliability, and the testing still needed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from actors.analytic.reliability.counts import CountForecast, percentiles, stretched
from actors.analytic.reliability.fit import Target
from actors.models.testing.growth.outlook import Outlook, range_in_words
from actors.study.digest import cell


class Release:
    """`rows` holds each model's answers. `sentences` and `metrics` hold the headline's, if the log shows growth.

    A model can give an infinite answer, which no weight would tame. So the headline takes the best of the weighty
    models that give a finite one, and a range from all of those.
    """

    def __init__(self, outlook: Outlook, mission: float | None, target: Target | None) -> None:
        self._outlook = outlook
        self.rows: dict[str, dict[str, Any]] = {name: {"model": name} for name in outlook.bootstraps}
        self.sentences: list[str] = []
        self.metrics: dict[str, float] = {}
        self._remaining()
        if mission is not None:
            self._mission(mission)
        if target is not None:
            self._wait(target)

    def _remaining(self) -> None:
        outlook = self._outlook
        counts = {name: each.remaining() for name, each in outlook.bootstraps.items()}
        for name, count in counts.items():
            self.rows[name] |= {"remaining": count.expected, "remaining_interval": count.count_interval(outlook.level)}
            self.rows[name]["mtbf"] = outlook.fits[name].mtbf
        if not outlook.weights:
            return
        if not (weights := self._finite("remaining")):
            self.sentences.append("The fit has failures thin out but never stop, so it has no count of faults left.")
            return
        best = max(weights, key=weights.__getitem__)
        self.metrics["remaining"] = faults = counts[best].expected
        mixed = CountForecast.mix(
            [counts[name].clumped(outlook.dispersion) for name in weights], list(weights.values())
        )
        spread = self._spread(mixed.count_interval(outlook.level), weights)
        doubt = " The log also fits failures that never run out." * (len(weights) < len(outlook.weighty))
        self.sentences.append(f"By {best}, about {cell(faults, 3)} faults remain; {spread}.{doubt}")

    def _mission(self, mission: float) -> None:
        outlook = self._outlook
        for name, row in self.rows.items():
            row["reliability"] = outlook.fits[name].reliability(mission)
        if outlook.weights:
            chance = sum(weight * self.rows[name]["reliability"] for name, weight in outlook.weights.items())
            self.metrics["reliability"] = chance
            self.sentences.append(f"The chance of no failure in a mission of {outlook.span(mission)} is {chance:.1%}.")

    def _wait(self, target: Target) -> None:
        outlook, log = self._outlook, self._outlook.log
        draws = {name: each.times_to(target) for name, each in outlook.bootstraps.items()}
        for name, row in self.rows.items():
            row["time_to_target"] = outlook.fits[name].time_to(target)
            row["time_interval"] = percentiles(draws[name], None, outlook.level)
        if not outlook.weights:
            return
        if not (weights := self._finite("time_to_target")):
            self.metrics["time_to_target"] = math.inf
            self.sentences.append(f"By this fit, testing never reaches {target}.")
            return
        best = max(weights, key=weights.__getitem__)
        self.metrics["time_to_target"] = wait = self.rows[best]["time_to_target"]
        pooled = np.concatenate(
            [stretched(draws[name], self.rows[name]["time_to_target"], outlook.dispersion) for name in weights]
        )
        interval = percentiles(pooled, np.repeat(list(weights.values()), len(draws[best])), outlook.level)
        needed = f"{outlook.span(wait, 3)} of further testing" if wait else "no further testing"
        if wait and log.origin is not None and log.end + wait < (datetime.max - log.origin).days:
            needed += f", until {(log.origin + timedelta(log.end + wait)).date()}"
        self.sentences.append(f"By {best}, reaching {target} takes {needed}; {self._spread(interval, weights)}.")

    def _finite(self, column: str) -> dict[str, float]:
        """The weighty models with a finite answer, and their weights among themselves."""
        weights = {name: w for name, w in self._outlook.weighty.items() if self.rows[name][column] < math.inf}
        return {name: weight / sum(weights.values()) for name, weight in weights.items()}

    def _spread(self, interval: tuple[float, float], models: Mapping[str, float]) -> str:
        across = f" across {len(models)} models" * (len(models) > 1)
        return f"the {self._outlook.percent} range{across} is {range_in_words(*interval)}"
