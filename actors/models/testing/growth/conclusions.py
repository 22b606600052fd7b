"""A forecast's tables, its answer in words, and the warnings that go with it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from actors.analytic.reliability.fit import Target
from actors.analytic.reliability.scores import dispersion, predictive_score
from actors.models.testing.growth.outlook import Outlook, range_in_words
from actors.models.testing.growth.release import Release
from actors.study.digest import cell
from actors.study.result import Conclusions, Excerpt

# The Laplace factor below which growth is significant, one-sided at 5%.
_SIGNIFICANT = -1.645


def conclusions(outlook: Outlook, at_most: int | None, mission: float | None, target: Target | None) -> Conclusions:
    log, release = outlook.log, Release(outlook, mission, target)
    metrics = {"failures": log.failures, "end": log.end, "horizon": outlook.horizon, "level": outlook.level}
    metrics |= {"laplace": outlook.trend.factor, "laplace_p": outlook.trend.p_value, "dispersion": outlook.dispersion}
    summary = [*_headline(outlook, at_most, metrics), *release.sentences]
    tables = {
        "fits": list(_fits(outlook)),
        "forecast": list(_forecasts(outlook, at_most)),
        "release": list(release.rows.values()),
    }
    excerpts = [
        Excerpt("fits", "Fits", ("model", "status", "parameters", "aic", "weight", "fit_p")),
        Excerpt("forecast", f"Failures in the next {outlook.span(outlook.horizon)}, with {outlook.percent} intervals"),
    ]
    if target or mission:
        asked = ["reliability"] * bool(mission) + ["time_to_target", "time_interval"] * bool(target)
        excerpts.append(Excerpt("release", "Release", ("model", "remaining", "mtbf", *asked)))
    return Conclusions(
        tables,
        metrics=metrics | release.metrics,
        summary=summary,
        lead=["failures", "end", "laplace"],
        excerpts=excerpts,
        notes=[*log.notes, *_warnings(outlook)],
    )


def _headline(outlook: Outlook, at_most: int | None, metrics: dict[str, float]) -> Iterator[str]:
    """The first sentences. Their figures are added to `metrics`."""
    factor = outlook.trend.factor
    count, best = outlook.count(outlook.horizon), outlook.best
    if not outlook.grows:
        rising = "are coming faster" if factor > -_SIGNIFICANT else "are not thinning out"
        yield f"The data shows no growth in reliability: failures {rising} (Laplace factor {factor:+.2f})."
    if count is None:
        yield "There is no forecast, because these models have no fit to the log:"
        yield from (f"{name}: {fit.note}." for name, fit in outlook.fits.items() if fit.status != "ok")
        return
    low, high = count.count_interval(outlook.level)
    metrics |= {"expected": count.expected, "count_low": low, "count_high": high}
    opening = (
        "Expect" if outlook.grows else "If the fitted curve holds, expect" if best else "At a constant rate, expect"
    )
    expected = cell(count.expected, 3)
    yield (
        f"{opening} {expected} failure{'s' * (expected != '1')} in the next {outlook.span(outlook.horizon)}; "
        f"the {outlook.percent} range is {range_in_words(low, high)}."
    )
    if outlook.dispersion > 1:
        yield (
            f"That range allows for clumps: the counts vary {outlook.dispersion:.1f} times as much as Poisson counts. "
            "The models' own ranges, in the tables, don't."
        )
    if best is None:
        yield "Without growth, the faults that remain and a release time can't be estimated."
    elif len(outlook.weights) > 1:
        basis = "AIC, allowing for the clumps" if outlook.dispersion > 1 else "AIC"
        yield f"This weighs {len(outlook.weights)} models by {basis}; {best.model} has the most weight."
    if at_most is not None:
        metrics["at_most"] = chance = count.at_most(at_most)
        yield f"The chance of at most {at_most:,} in that time is {chance:.1%}."
    if outlook.grows and factor > _SIGNIFICANT:
        yield f"The growth is weak enough to be chance (Laplace factor {factor:+.2f}): don't plan a release on it."


def _fits(outlook: Outlook) -> Iterator[dict[str, Any]]:
    for name, fit in outlook.fits.items():
        fitted = fit.status == "ok"
        score = predictive_score(outlook.log, name) if fitted else None
        yield {
            "model": name,
            "status": fit.status,
            "parameters": dict(fit.parameters) if fitted else None,
            "loglik": fit.loglik,
            "aic": fit.aic,
            "weight": round(outlook.weights[name], 6) if name in outlook.weights else None,
            "fit_p": outlook.bootstraps[name].p_value if fitted else None,
            "dispersion": dispersion(fit) if fitted else None,
            "predictive_score": score and score.log_score,
            "predictive_bias": score and score.bias,
            "note": fit.note,
        }


def _forecasts(outlook: Outlook, at_most: int | None) -> Iterator[dict[str, Any]]:
    for name, bootstrap in outlook.bootstraps.items():
        count = bootstrap.forecast(outlook.horizon)
        yield {
            "model": name,
            "expected": count.expected,
            "mean_interval": count.mean_interval(outlook.level),
            "count_interval": count.count_interval(outlook.level),
            **({} if at_most is None else {"at_most": count.at_most(at_most)}),
            "unbounded_refits": bootstrap.unbounded,
        }


def _warnings(outlook: Outlook) -> Iterator[str]:
    log = outlook.log
    if log.ends_on_failure:
        yield "Observation is taken to end at the last failure; give --end if it went on."
    first = int((log.cumulative > 0).argmax())
    if (opening := log.times[first]) > 0.8 * log.end and log.failures >= 5 and first < len(log.times) - 1:
        yield (
            f"Nothing fails until {cell(opening)}, late in the log. Time 0 is taken as the start of testing: "
            "if the times are clock readings or years, subtract the start from them."
        )
    for name, fit in outlook.fits.items():
        # That a model of counts doesn't suit a log of times goes without saying.
        if fit.status == "not-applicable" and (log.grouped or name != "discrete-exponential"):
            yield f"{name} doesn't apply: {fit.note}."
    if outlook.best is None:
        if outlook.bootstraps and not outlook.grows:
            yield "The fits that succeed read the log as a rise with a fall to come. To use one, give --model."
        if outlook.trend.factor > -_SIGNIFICANT:
            yield "The rate has been rising, so a constant rate may well be too low."
        return
    if log.failures < 20:
        yield f"The log holds only {log.failures} failures; with so few, the ranges are rough."
    if max(outlook.bootstraps[name].p_value for name in outlook.weighty) < 0.05:
        yield "The log departs from the fitted curves by more than chance explains (fit_p below 0.05)."
    if outlook.horizon > log.end:
        yield "The horizon is longer than the log, so the forecast rests more on the curves' shapes than on data."
