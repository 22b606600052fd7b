"""Statistical checks: does a closed form lie in the estimate's interval?

All the estimates of a run share one budget for false alarms, by Bonferroni's inequality. Counts get exact tests.
A mean gets Student's interval, widened for large values that the sample may hold too few of.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from actors.sampling.philox import Floats
from actors.study.checks import Check, Verdict
from actors.study.intervals import Estimator, student
from actors.study.moments import Moments

# The promise is 1 in 1,000. The other half is a margin for the tests that are not exact.
FALSE_ALARMS = 0.0005
_FEWEST = 5


@dataclass(frozen=True)
class Estimate:
    """A closed form for the mean of a metric, or of `transform(its values)`, or of the independent `values`.

    `law` is what is known of one replication's value: `binomial` is a count of successes in `trials`, `share` is that
    count over `trials`, `poisson` is a Poisson count. For a `mean`, give its `variance` if known (0 for a model without
    chance), and `jump`, the size of the largest effect that may be too rare to show in the sample. `side` is
    `at most` when `expected` is an upper bound of the true mean, and `at least` for a lower one. `tolerance` is the
    form's own absolute error. For an average over a run, `stretches` describes that average over its equal parts.
    """

    name: str
    metric: str
    expected: float
    source: str = "closed form"
    law: Literal["mean", "binomial", "share", "poisson"] = "mean"
    trials: int = 1
    variance: float | None = None
    jump: float | None = None
    side: Literal["both", "at most", "at least"] = "both"
    tolerance: float = 0.0
    transform: Callable[[Floats], Floats] | None = None
    values: Floats | None = None
    stretches: Moments | None = None


@dataclass(frozen=True)
class PValue:
    """A goodness-of-fit test that takes the replications as independent. `p` is NaN when there are too few."""

    name: str
    p: float
    source: str = ""


class _Limits(NamedTuple):
    """An estimate within these distances passes. It fails beyond `doubt` times them, and is inconclusive between."""

    below: float
    above: float
    doubt: float = 1.0


def judge(
    claims: Iterable[Estimate | PValue | Check], samples: Mapping[str, Floats], estimator: Estimator, share: float = 1.0
) -> list[Check]:
    """The verdict on each claim. Together they use `share` of the budget for false alarms."""
    claims = list(claims)
    alpha = FALSE_ALARMS * share / max(sum(not isinstance(claim, Check) for claim in claims), 1)
    checks = []
    for claim in claims:
        if isinstance(claim, PValue):
            claim = _judge_fit(claim, estimator, alpha)
        elif isinstance(claim, Estimate) and claim.values is not None:
            claim = _judge_mean(claim, np.asarray(claim.values, dtype=float), Estimator(), alpha)
        elif isinstance(claim, Estimate):
            values = samples[claim.metric]
            if claim.transform:
                values = np.where(np.isnan(values), np.nan, claim.transform(values))
            claim = _judge_mean(claim, values, estimator, alpha)
        checks.append(claim)
    return checks


def _judge_fit(test: PValue, estimator: Estimator, alpha: float) -> Check:
    if not estimator.plain:
        return Check.skipped(test.name, "estimate", f"{test.source} needs plain sampling")
    if math.isnan(test.p):
        return Check(test.name, "estimate", "inconclusive", detail=f"{test.source}; too few observations")
    verdict: Verdict = "fail" if test.p < alpha else "pass"
    return Check(test.name, "estimate", verdict, detail=f"{test.source}; p = {test.p:.2g}, fails below {alpha:.1g}")


def _judge_mean(claim: Estimate, values: Floats, estimator: Estimator, alpha: float) -> Check:
    expected = float(claim.expected)
    if not math.isfinite(expected):
        why = "is undefined" if math.isnan(expected) else "is infinite, which no finite run can show"
        return Check(claim.name, "estimate", "skipped", expected, detail=f"{claim.source} {why}")
    observed = estimator.mean(values).estimate

    def verdict(word: Verdict, detail: str) -> Check:
        return Check(claim.name, "estimate", word, expected, observed, f"{claim.source}; {detail}")

    if math.isnan(observed):
        return verdict("inconclusive", "no replication gave a value")
    if claim.variance == math.inf:
        return verdict("skipped", "the variance is infinite, so the mean has no interval")
    if math.isinf(observed):
        return verdict("fail", "a replication gave an infinite value")
    slack = claim.tolerance + 1e-9 * max(abs(expected), abs(observed))
    limits = _limits(claim, values, estimator, alpha / 2 if claim.side == "both" else alpha, slack)
    if isinstance(limits, str):
        return verdict("inconclusive", limits)
    high, gap = observed > expected, abs(observed - expected)
    allowed = (limits.above if high else limits.below) + slack
    if gap > allowed and claim.side != ("at least" if high else "at most"):
        off = f"the estimate is {gap:.3g} too {'high' if high else 'low'}"
        if gap - slack <= (allowed - slack) * limits.doubt:
            return verdict("inconclusive", f"{off}, which only a long tail would explain; run more replications")
        return verdict("fail", f"{off}; chance explains {allowed:.3g}")
    reach = max(limits.below, limits.above)
    return verdict(*_strength(claim, observed, reach + slack, exact=reach == 0))


def _strength(claim: Estimate, observed: float, reach: float, exact: bool) -> tuple[Verdict, str]:
    """What a test that found nothing was able to find."""
    if claim.side != "both":
        gap = observed - claim.expected
        return "pass", f"the estimate lies {abs(gap):.3g} {'above' if gap > 0 else 'below'} this bound"
    if exact and not claim.tolerance:
        return "pass", "equal, to rounding"
    if claim.expected == 0:
        return "pass", f"an error above {reach:.2g} would have shown"
    error = reach / abs(claim.expected)
    if error > (0.5 if claim.law == "mean" else 1.0):
        size = f"{error:.0%}" if error < 10 else f"{error:.2g} times the value"
        return "inconclusive", f"only an error above {size} would have shown; run more replications"
    return "pass", f"an error above {float(f'{100 * error:.2g}'):g}% would have shown"


def _limits(claim: Estimate, values: Floats, estimator: Estimator, tail: float, slack: float) -> _Limits | str:
    """How far chance can take the estimate from the expected value, or why that can't be told."""
    units = estimator.units(values)
    count, constant = len(units), np.nanmin(values) == np.nanmax(values)
    if claim.variance == 0:
        return _Limits(0, 0)
    unstated = claim.variance is None and not claim.jump and claim.side == "both"
    binary = unstated and not constant and 0 < claim.expected < 1 and np.isin(units, (0, 1)).all()
    if estimator.plain and (claim.law != "mean" or binary):
        return _count_limits(claim, count, tail)
    jump = _unit_jump(claim, values, estimator)
    centre, rarity = float(units.mean()), math.log(1 / tail)
    top, bottom = float(units.max()) - centre, centre - float(units.min())
    if estimator.plain and claim.variance is not None:
        # Bernstein's form. Where no jump is stated, the spread and the sample's own extremes stand for it.
        sd = math.sqrt(claim.variance)
        scale = max(jump, sd * (2 + min(3 * sd / (abs(claim.expected) or sd), 6)))
        spread = -NormalDist().inv_cdf(tail) * sd / math.sqrt(count)
        below, above = (spread + (scale * rarity / 2 + extreme) / count for extreme in (bottom, top))
        return _Limits(below, above, 1 + 2 / count)
    if constant and abs(centre - claim.expected) <= slack and count >= _FEWEST and not jump:
        return _Limits(0, 0)
    if count < _FEWEST:
        return f"needs at least {_FEWEST * estimator.group} replications with a value"
    if constant and not jump:
        return "every replication gave the same value, and a rare event could explain the gap; run more"
    sd = float(units.std(ddof=1))
    spread = student(tail, count - 1) * sd / math.sqrt(count)
    pieces = float(count)
    if (parts := claim.stretches) is not None and estimator.plain and (parts.count == count).all() and sd > 0:
        # A long run is a mean of many nearly independent stretches, and together they show far more of the tail.
        each = float(np.clip(parts.variance.mean() / sd**2, 1, len(parts.mean)))
        top = min(top, float((parts.high - parts.mean).max()) / each)
        bottom = min(bottom, float((parts.mean - parts.low).max()) / each)
        pieces *= math.sqrt(each)
    below, above = (spread + max(jump, extreme) * rarity / count for extreme in (top, bottom))
    # A sample that lacks its share of large values has both a low mean and a low spread.
    thin = claim.expected / centre if np.nanmin(values) >= 0 and 0 < centre < claim.expected and not jump else 1
    return _Limits(below, above, max(1 + 15 / pieces, min(thin, 1 + 300 / count)))


def _unit_jump(claim: Estimate, values: Floats, estimator: Estimator) -> float:
    """What one unseen rare event would add to a group's value."""
    jump = claim.jump or {"mean": 0.0, "share": 1 / claim.trials}.get(claim.law, 1.0)
    if estimator.weights is None or not jump:
        return jump / estimator.group
    # A design that has made the event common gives it the small weights that it was seen with.
    seen = np.abs(values - estimator.mean(values).estimate) >= jump / 2
    return jump * float((estimator.weights[seen] if seen.sum() >= 10 else estimator.weights).max()) / estimator.group


def _count_limits(claim: Estimate, count: int, tail: float) -> _Limits:
    """The exact acceptance region of the total count, as distances from the expected value."""
    from scipy.special import betainc, pdtr

    scale = count * (claim.trials if claim.law == "share" else 1)
    mean, trials = claim.expected * scale, count * claim.trials

    def cdf(k: int) -> float:
        if claim.law == "poisson":
            return float(pdtr(k, mean))
        return 1.0 if k >= trials else 1 - float(betainc(k + 1, trials - k, min(max(mean / trials, 0), 1)))

    totals = range(int(mean + 20 * math.sqrt(max(mean, 0)) + 50))
    least, most = bisect_left(totals, tail, key=cdf), bisect_left(totals, 1 - tail, key=cdf)
    if 0 < mean < 1:
        most = max(most, 1)
    return _Limits(max(mean - least, 0) / scale, max(most - mean, 0) / scale)
