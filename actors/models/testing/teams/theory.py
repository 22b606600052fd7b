"""What the closed forms say of a campaign, from its spec alone."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from actors.analytic.reliability.debugging import DebuggingState, debugging_chain, debugging_work
from actors.analytic.reliability.detection import Detection, Stretches, expected_uptime
from actors.analytic.reliability.log import Array
from actors.models.testing.teams.spec import TAIL, Campaign
from actors.sampling.distributions import Exponential, Poisson

_MOST_CHAIN_WORK = 2e8


@dataclass(frozen=True)
class Theory:
    campaign: Campaign

    @cached_property
    def faults(self) -> Array:
        """The chance of each number of faults at the start."""
        law = self.campaign.fault_count
        return np.diff(law.cdf(np.arange(math.ceil(law.quantile(1 - TAIL)) + 1) + 0.5), prepend=0)

    @cached_property
    def fault_moments(self) -> tuple[float, float]:
        """The mean and variance of the number of faults."""
        if (law := self.campaign.fault_count).is_constant or isinstance(law, Poisson):
            return law.mean, law.variance
        counts = np.arange(len(self.faults))
        mean = float(self.faults @ counts)
        return mean, float(self.faults @ (counts - mean) ** 2)

    @property
    def process(self) -> str:
        """The name of the process that the findings follow."""
        law = self.campaign.fault_count
        return (
            "Goel–Okumoto" if isinstance(law, Poisson) else "Jelinski–Moranda" if law.is_constant else "mixed binomial"
        )

    def count_moments(self, chance: float) -> tuple[float, float]:
        """The mean and variance of the number of faults to which something happens, each with this chance."""
        mean, variance = self.fault_moments
        return mean * chance, mean * chance * (1 - chance) + variance * chance**2

    @cached_property
    def planned(self) -> Detection:
        """Detection if every team tests whenever it is on duty."""
        return self._detection(list(self.campaign.periods.values()))

    def given(self, spells: Mapping[str, Sequence[tuple[float, float]]]) -> Detection:
        """Detection at the spec's rates, if the teams test at these times. A spell lies within one period."""
        teams = []
        for name, periods in self.campaign.periods.items():
            rates, starts = [0.0, *(each.rate for each in periods)], [each.start for each in periods]
            within = np.searchsorted(starts, [start for start, _ in spells[name]], side="right")
            teams.append([(*spell, rates[index]) for spell, index in zip(spells[name], within, strict=True)])
        return self._detection(teams)

    def _detection(self, teams: Sequence[Stretches]) -> Detection:
        categories = self.campaign.categories
        ease = [
            [each.detectability * team.covers(each.component) for each in categories]
            for team in self.campaign.teams.values()
        ]
        return Detection.of(teams, ease, [each.share for each in categories], self.campaign.until)

    @cached_property
    def delay(self) -> str | None:
        """Why teams may test for less than they are on duty, if they may."""
        for name, rig in self.campaign.rigs.items():
            users = sum(team.rig == name for team in self.campaign.teams.values())
            if users and (rig.breakdown or users > rig.capacity or self.campaign.joined):
                return f"teams may have to wait for the rig {name!r}"
        return None

    @cached_property
    def chain(self) -> DebuggingState | str:
        """The Markov chain's state at the end, or why there is no chain."""
        fixers, detection = self.campaign.fixers, self.planned
        if fixers is None or not isinstance(fixers.fix_time, Exponential):
            return "fix times are not exponential"
        if self.delay or self.campaign.joined:
            return self.delay or "users' actors take part"
        if not detection.uniform:
            return "some faults are easier to find than others"
        lengths = np.diff(detection.times)
        rates = np.diff(detection.hazards(detection.times)[:, detection.shares.argmax()]) / lengths
        periods, fix_rate = list(zip(lengths.tolist(), rates.tolist(), strict=True)), 1 / fixers.fix_time.mean
        if debugging_work(len(self.faults) - 1, periods, fixers.count, fix_rate) > _MOST_CHAIN_WORK:
            return "the Markov chain is too large to solve in a moment"
        return debugging_chain(self.faults, periods, fixers.count, fix_rate, fixers.bad_fix)

    def released(self, times: Sequence[float] | Array) -> Array:
        """The chance that the release target is met by each time, if faults are fixed at once and no team waits."""
        assert self.campaign.release is not None
        return self.planned.at_most_hidden(self.faults, self.campaign.release.unfixed, times)

    def release_quantile(self, share: float) -> float:
        """The time by which the target is met with this chance; NaN if that is after the end."""
        low, high = 0.0, self.campaign.until
        at_first, at_last = self.released([low, high])
        if not at_first < share <= at_last:
            return 0.0 if share <= at_first else math.nan
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if self.released([middle])[0] < share else (low, middle)
        return high

    @cached_property
    def testing_until_release(self) -> float:
        """The mean of the release time or `until`, whichever is earlier."""
        # The chance can rise within a sliver of the whole time, so the quadrature is cut at its quantiles.
        cuts = [self.release_quantile(share) for share in (1e-10, 1e-4, 0.1, 0.5, 0.9, 1 - 1e-4, 1 - 1e-10)]
        edges = np.unique([*self.planned.times, *(cut for cut in cuts if not math.isnan(cut))])
        nodes, weights = np.polynomial.legendre.leggauss(32 if len(edges) < 100 else 4)
        return sum(
            (stop - start) / 2 * float(weights @ (1 - self.released(start + (stop - start) * (nodes + 1) / 2)))
            for start, stop in pairwise(edges.tolist())
        )

    def rig_time(self, name: str) -> float | str:
        """The expected testing on a rig, summed over teams, or why there is no closed form for it."""
        rig, campaign = self.campaign.rigs[name], self.campaign
        if campaign.joined:
            return "users' actors may take the rig"
        down = rig.breakdown
        if down and not (
            down.clock == "calendar" and all(isinstance(t, Exponential) for t in (down.after, down.repair))
        ):
            return "breakdowns and repairs are not exponential on the calendar's clock"
        duties = [each for team, spec in campaign.teams.items() if spec.rig == name for each in campaign.periods[team]]
        total = 0.0
        for start, stop in pairwise(self.planned.times.tolist()):
            busy = min(rig.capacity, sum(each.start <= start < each.stop for each in duties))
            total += busy * (
                expected_uptime(start, stop, 1 / down.after.mean, 1 / down.repair.mean) if down else stop - start
            )
        return total
