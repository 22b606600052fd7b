"""The statistical checks of a campaign: closed forms for its means, and tests on the pooled findings."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy.special import chdtrc, xlogy

from actors.analytic.reliability.fit import fit_growth
from actors.analytic.reliability.log import MOST_FAILURES, Array, FailureLog
from actors.models.testing.teams.evidence import BINS
from actors.models.testing.teams.theory import Theory
from actors.sampling.distributions import Poisson
from actors.study.block import Block
from actors.study.checks import Check
from actors.study.estimates import Estimate, PValue

Claim = Estimate | PValue | Check

# The χ² law is trusted this far into its tail only with so many findings in a cell.
_FEWEST_IN_CELL = 50
_CUT_OFF = 1e-7


def count_chances(theory: Theory) -> dict[str, float]:
    """For each metric that counts faults, the chance that a given fault is counted, if no team waits."""
    campaign, detection = theory.campaign, theory.planned
    found = -np.expm1(-detection.hazards([campaign.until])[0]) * detection.shares
    chances = {"found": min(1.0, float(found.sum()))}
    if not (campaign.fixers and campaign.fixers.bad_fix):
        chances["remaining"] = float(np.exp(-detection.hazards([campaign.until])[0]) @ detection.shares)
    chances |= {
        f"teams.{name}.found": float(p) for name, p in zip(campaign.teams, detection.first_finder(), strict=True)
    }
    for category, chance in zip(campaign.categories, found.tolist(), strict=True):
        for group, name in (("classes", category.fault_class), ("components", category.component)):
            if getattr(campaign, group):
                chances[f"{group}.{name}.found"] = chances.get(f"{group}.{name}.found", 0) + chance
    return {name: min(chance, 1.0) for name, chance in chances.items()}


def predicted(theory: Theory) -> Iterator[Estimate | Check]:
    """The means that follow from the spec."""
    campaign = theory.campaign
    chances = count_chances(theory)
    if not campaign.fault_count.is_constant:
        yield _count(theory, "faults", 1.0, "the law of `faults`")
    if theory.delay:
        mean, _ = theory.count_moments(chances["found"])
        source = f"{theory.process}, as if no team waited"
        yield Estimate("mean found", "found", mean, source, side="at most", jump=1, tolerance=_CUT_OFF * mean)
    else:
        if len(campaign.teams) == 1:
            del chances[f"teams.{next(iter(campaign.teams))}.found"]
        yield from (_count(theory, metric, chance, theory.process) for metric, chance in chances.items())
        yield from _spread(theory, chances["found"])
    for name in campaign.rigs:
        if isinstance(time := theory.rig_time(name), str):
            yield Check.skipped(f"testing time on {name}", "estimate", time)
        else:
            steady = campaign.rigs[name].breakdown is None
            source = "the teams' periods" if steady else "availability"
            yield Estimate(
                f"testing time on {name}",
                f"_rig.{name}",
                time,
                source,
                variance=0 if steady else None,
                jump=_outage(theory, name),
            )
    yield from _fixing(theory)


def _spread(theory: Theory, chance: float) -> Iterator[Estimate]:
    """The two processes have the same mean, and differ in this."""
    law, (mean, variance) = theory.campaign.fault_count, theory.count_moments(chance)
    if variance > 1 and (law.is_constant or isinstance(law, Poisson)):
        cumulant = variance * (1 - 6 * chance * (1 - chance) * law.is_constant)
        spread = cumulant + 2 * variance**2
        yield Estimate(
            "variance of found", "found", variance, theory.process, variance=spread, transform=lambda x: (x - mean) ** 2
        )


def _outage(theory: Theory, name: str) -> float | None:
    """The testing that one breakdown costs, which a short run may never see."""
    rig = theory.campaign.rigs[name]
    return rig.capacity * min(2 * rig.breakdown.repair.mean, theory.campaign.until) if rig.breakdown else None


def _count(theory: Theory, metric: str, chance: float, source: str) -> Estimate:
    law, name = theory.campaign.fault_count, f"mean {metric}"
    mean, variance = theory.count_moments(chance)
    # A count that is all but sure to be 0 can't be seen to fall short.
    side: Literal["both", "at most"] = "at most" if 0 < mean < 0.01 else "both"
    if isinstance(law, Poisson):
        return Estimate(name, metric, mean, source, law="poisson", side=side)
    if law.is_constant and mean:
        return Estimate(name, metric, mean, source, law="binomial", trials=round(law.mean), side=side)
    # A rare count of faults moves the mean by as much as it lies from it.
    jump = max(
        1.0, chance * (float(law.quantile(1 - 1e-4)) - law.mean), chance * (law.mean - float(law.quantile(1e-4)))
    )
    return Estimate(name, metric, mean, source, variance=variance, jump=jump, tolerance=_CUT_OFF * mean)


def _fixing(theory: Theory) -> Iterator[Estimate | Check]:
    campaign = theory.campaign
    if campaign.fixers is None:
        if campaign.release and not theory.delay:
            chance = float(theory.released([campaign.until])[0])
            yield Estimate("chance of release", "released", chance, theory.process, law="binomial")
            mean, source = theory.testing_until_release, f"{theory.process}, cut off at `until`"
            jump = max(mean, np.nan_to_num(theory.release_quantile(0.999), nan=campaign.until) - mean)
            yield Estimate("mean release time", "_tested", mean, source, jump=jump, tolerance=1e-4 * mean)
    elif isinstance(state := theory.chain, str):
        yield Check.skipped("mean fixed and open", "estimate", state)
    else:
        means = {"fixed": state.fixed, "average_open": state.open_area / campaign.until}
        # A backlog that has all but drained by the end says nothing there; its average over time does.
        means |= {"open": state.open} if state.open > 0.5 else {}
        means |= {"remaining": state.hidden} if campaign.fixers.bad_fix else {}
        for metric, mean in means.items():
            yield Estimate(
                f"mean {metric}", metric, max(mean, 0), "Markov chain", jump=1, tolerance=_CUT_OFF * state.faults
            )
        if campaign.release:
            chance = min(1.0, max(0.0, state.at_most(campaign.release.unfixed)))
            yield Estimate("chance of release", "released", chance, "Markov chain", law="binomial")


def pooled(theory: Theory, block: Block) -> Iterator[Claim]:
    """The checks whose expectation depends on what happened: on who tested when, and on how many fixes there were."""
    campaign = theory.campaign

    def as_due(name: str, due: str, excess: str, source: str, spread: float = 1.0) -> Estimate:
        mean = max(block.mean(due), 0.0)
        return Estimate(name, excess, mean, source, variance=mean * spread, jump=1, transform=lambda x: x + mean)

    for name in campaign.teams:
        source = "its rate times the faults hidden while it tested"
        yield as_due(f"reports by {name}", f"_due.{name}", f"_excess.{name}", source)
    if fixers := campaign.fixers:
        slow = 1 - fixers.fix_time.cdf(fixers.fix_time.quantile(0.5))
        yield as_due("fixes within the median time", "_quick_due", "_quick_excess", "the law of `fix_time`", slow)
        if fixers.bad_fix:
            yield as_due("bad fixes", "_bad_due", "_bad_excess", "their chance times the fixes", 1 - fixers.bad_fix)
    if campaign.joined and theory.delay:
        yield Check.skipped("rescaled times are uniform", "estimate", "users' actors may take a rig as faults show")
        return
    counts = np.round(block.moments["rescaled"].total)
    yield PValue("rescaled times are uniform", _uniformity(counts), f"χ² on {counts.sum():,.0f} first findings")
    yield _recovery(theory, counts, len(block))


def _uniformity(counts: Array) -> float:
    cells = next((cells for cells in (BINS, 10, 4, 2) if counts.sum() >= cells * _FEWEST_IN_CELL), None)
    if cells is None:
        return math.nan
    merged = counts.reshape(cells, -1).sum(axis=1)
    return float(chdtrc(cells - 1, ((merged - merged.mean()) ** 2).sum() / merged.mean()))


def _recovery(theory: Theory, counts: Array, replications: int) -> Claim:
    """Fit Goel–Okumoto to the pooled log, on the clock of exposure, and test the true parameters against the fit."""
    name, detection, until = "a fit recovers the parameters", theory.planned, theory.campaign.until
    if theory.delay or not detection.uniform:
        return Check.skipped(name, "estimate", theory.delay or "some faults are easier to find than others")
    exposure, found = float(detection.hazards([until])[0, detection.shares.argmax()]), float(counts.sum())
    if not 4 * _FEWEST_IN_CELL <= found <= MOST_FAILURES or not exposure:
        return PValue(name, math.nan, "likelihood ratio")
    ends = np.append(-np.log1p(np.arange(1, BINS) / BINS * math.expm1(-exposure)), exposure)
    fit = fit_growth(FailureLog.from_counts(counts, ends))
    mean = theory.fault_moments[0]
    if fit.status == "ok":
        fitted = np.diff(fit.mean(ends), prepend=0)
        a, b = fit.parameters["a"] / replications, fit.parameters["b"] * exposure / until
        seen = f"a = {a:.4g} for {mean:.4g}, b = {b:.4g} for {exposure / until:.4g}"
    else:
        fitted, seen = found * np.diff(ends, prepend=0) / exposure, "the fit is a constant rate"
    # Only a Poisson number of faults makes the total a Poisson count; otherwise the test takes the total as given.
    poisson = isinstance(theory.campaign.fault_count, Poisson)
    total = replications * mean * -math.expm1(-exposure) if poisson else found
    ratio = 2 * (float(xlogy(counts, fitted * BINS / total).sum()) - found + total)
    return PValue(name, float(chdtrc(1 + poisson, max(ratio, 0))), f"likelihood ratio; {seen}")
