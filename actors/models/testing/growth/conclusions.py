"""`forecast`: from a failure log to a result with its tables and its answer in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from actors.analytic.reliability.bootstrap import FEWEST_REFITS, MOST_REFITS, percentiles
from actors.analytic.reliability.fit import Target, model_name
from actors.analytic.reliability.log import Array, FailureLog
from actors.analytic.reliability.scores import dispersion, predictive_score
from actors.errors import InputError
from actors.models.testing.growth.outlook import Outlook
from actors.sampling.streams import checked_seed, draw_seed
from actors.study.digest import cell
from actors.study.result import Conclusions, Excerpt, Result

# The Laplace factor below which growth is significant, one-sided at 5%.
_SIGNIFICANT = -1.645
_FARTHEST = 1e6
# A model with less weight than this has no say in the sentences.
_WEIGHTY = 0.01


def forecast(
    log: FailureLog,
    *,
    horizon: float | None = None,
    level: float = 0.95,
    model: str | Sequence[str] | None = None,
    bootstrap: int = 2000,
    at_most: int | None = None,
    mission: float | None = None,
    target_mtbf: float | None = None,
    target_remaining: float | None = None,
    target_reliability: float | None = None,
    seed: int | None = None,
    name: str = "",
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Fit growth models to a log, and forecast the failures to come.

    Args:
        log: from `read_failure_log`, or built with `FailureLog`.
        horizon: how far past the end of the log to forecast; by default about a quarter of its length.
        level: of every interval.
        model: the growth models to fit; by default all. The headline weighs them by AIC.
        bootstrap: refits for each model.
        at_most: also give the chance of at most so many failures within the horizon.
        mission: also give the chance of no failure in a mission of this length.
        target_mtbf, target_remaining, target_reliability: give the further testing until all of these hold.
    """
    if not isinstance(log, FailureLog):
        raise InputError("forecast takes a log: actors.read_failure_log(path), or actors.FailureLog.from_times(times)")
    horizon = float(f"{log.end / 4:.2g}") if horizon is None else horizon
    _validate(log, horizon, mission, level, bootstrap, at_most)
    models = list(dict.fromkeys(map(model_name, [model] if isinstance(model, str) else model or ())))
    aims = target_mtbf, target_remaining, target_reliability
    target = Target(*aims, mission) if any(aim is not None for aim in aims) else None
    seed = draw_seed() if seed is None else checked_seed(seed)
    outlook = Outlook.of(log, models, horizon, level, bootstrap, seed, progress)
    return Result.of(
        "forecast", _Answer(outlook, at_most, mission, target).conclusions(), outlook, seed=seed, name=name
    )


def _validate(
    log: FailureLog, horizon: float, mission: float | None, level: float, refits: int, at_most: int | None
) -> None:
    problems = [
        f"the {what} must be above 0 and from 1e-12 to {_FARTHEST:,.0f} times the log's length, not {span:g}"
        for what, span in (("horizon", horizon), ("mission", mission))
        if span is not None and not 1e-12 * log.end <= span <= _FARTHEST * log.end
    ]
    if not 0 < level < 1:
        problems.append(f"the level must lie between 0 and 1, such as 0.95, not {level:g}")
    if not (isinstance(refits, int) and FEWEST_REFITS <= refits <= MOST_REFITS):
        problems.append(f"the bootstrap takes {FEWEST_REFITS} to {MOST_REFITS:,} refits, not {refits:,}")
    if at_most is not None and not 0 <= at_most <= 1e15:
        problems.append(f"at_most must be a count from 0 to 1e15, not {at_most}")
    if problems:
        raise InputError(*problems)


@dataclass
class _Answer:
    outlook: Outlook
    at_most: int | None
    mission: float | None
    target: Target | None
    metrics: dict[str, float] = field(default_factory=dict)

    def conclusions(self) -> Conclusions:
        outlook, log = self.outlook, self.outlook.log
        self.metrics = {"failures": log.failures, "end": log.end, "horizon": outlook.horizon, "level": outlook.level}
        self.metrics |= {"laplace": outlook.trend.factor, "laplace_p": outlook.trend.p_value}
        release, sentences = self._release()
        summary = [*self._headline(), *sentences]
        tables = {"fits": list(self._fits()), "forecast": list(self._forecasts()), "release": release}
        percent = f"{100 * outlook.level:g}%"
        excerpts = [
            Excerpt("fits", "Fits", ("model", "status", "parameters", "aic", "weight", "fit_p")),
            Excerpt("forecast", f"Failures in the next {self._span(outlook.horizon)}, with {percent} intervals"),
        ]
        if self.target or self.mission:
            asked = ["reliability"] * bool(self.mission) + ["time_to_target", "time_interval"] * bool(self.target)
            excerpts.append(Excerpt("release", "Release", ("model", "remaining", "mtbf", *asked)))
        notes = [*log.notes, *self._warnings()]
        lead = ["failures", "end", "laplace"]
        return Conclusions(tables, metrics=self.metrics, summary=summary, lead=lead, excerpts=excerpts, notes=notes)

    def _headline(self) -> Iterator[str]:
        outlook, factor = self.outlook, self.outlook.trend.factor
        count, best = outlook.count(outlook.horizon), outlook.best
        if not outlook.grows:
            rising = "are coming faster" if factor > -_SIGNIFICANT else "are not thinning out"
            yield f"The data shows no growth in reliability: failures {rising} (Laplace factor {factor:+.2f})."
        if count is None:
            yield "There is no forecast, because no model has a fit to this log:"
            yield from (f"{name}: {fit.note}." for name, fit in outlook.fits.items())
            return
        low, high = count.count_interval(outlook.level)
        self.metrics |= {"expected": count.expected, "count_low": low, "count_high": high}
        opening = (
            "Expect" if outlook.grows else "If the fitted curve holds, expect" if best else "At a constant rate, expect"
        )
        yield (
            f"{opening} {cell(count.expected, 3)} failures in the next {self._span(outlook.horizon)}; "
            f"the {100 * outlook.level:g}% range is {cell(low)} to {cell(high)}."
        )
        if best is None:
            yield "Without growth, the faults that remain and a release time can't be estimated."
        elif len(outlook.weights) > 1:
            yield f"This weighs {len(outlook.weights)} models by AIC; {best.model} fits best."
        if self.at_most is not None:
            self.metrics["at_most"] = chance = count.at_most(self.at_most)
            yield f"The chance of at most {self.at_most:,} in that time is {chance:.1%}."
        if outlook.grows and factor > _SIGNIFICANT:
            yield f"The growth is weak enough to be chance (Laplace factor {factor:+.2f}): don't plan a release on it."

    def _release(self) -> tuple[list[dict[str, Any]], list[str]]:
        outlook = self.outlook
        fits = {name: outlook.fits[name] for name in outlook.bootstraps}
        hidden = {name: each.remaining() for name, each in outlook.bootstraps.items()}
        rows = {
            name: {
                "model": name,
                "remaining": fit.remaining,
                "remaining_interval": percentiles(hidden[name], None, outlook.level),
                "mtbf": fit.mtbf,
            }
            for name, fit in fits.items()
        }
        sentences = []
        if outlook.weights:
            sentences.append(self._remaining({name: fit.remaining for name, fit in fits.items()}, hidden))
        if self.mission is not None:
            chances = {name: fit.reliability(self.mission) for name, fit in fits.items()}
            for name, chance in chances.items():
                rows[name]["reliability"] = chance
            if outlook.weights:
                self.metrics["reliability"] = chance = sum(w * chances[name] for name, w in outlook.weights.items())
                sentences.append(
                    f"The chance of no failure in a mission of {self._span(self.mission)} is {chance:.1%}."
                )
        if self.target is not None:
            waits = {name: fit.time_to(self.target) for name, fit in fits.items()}
            draws = {name: each.times_to(self.target) for name, each in outlook.bootstraps.items()}
            for name, wait in waits.items():
                rows[name] |= {"time_to_target": wait, "time_interval": percentiles(draws[name], None, outlook.level)}
            if outlook.weights:
                sentences.append(self._wait(waits, draws))
        return list(rows.values()), sentences

    def _likeliest(self, points: Mapping[str, float], draws: Mapping[str, Array]) -> tuple[str, float, str] | None:
        """Of the weighty models that give a finite answer: the best, its answer, and their joint range in words."""
        weights = self.outlook.weights
        names = [name for name, weight in weights.items() if weight > _WEIGHTY and points[name] < math.inf]
        if not names:
            return None
        best, spread = max(names, key=weights.__getitem__), _range(*self.outlook.interval({n: draws[n] for n in names}))
        return best, points[best], f"across {len(names)} models, {spread}" if len(names) > 1 else spread

    def _remaining(self, points: Mapping[str, float], draws: Mapping[str, Array]) -> str:
        if (answer := self._likeliest(points, draws)) is None:
            return "The fit has failures thin out but never stop, so it gives no number of faults that remain."
        name, self.metrics["remaining"], spread = answer
        endless = sum(weight for each, weight in self.outlook.weights.items() if points[each] == math.inf) > _WEIGHTY
        doubt = " The log also fits failures that never run out." * endless
        return f"By {name}, about {cell(points[name], 3)} faults remain ({spread}).{doubt}"

    def _wait(self, points: Mapping[str, float], draws: Mapping[str, Array]) -> str:
        if (answer := self._likeliest(points, draws)) is None:
            self.metrics["time_to_target"] = math.inf
            return f"By this fit, testing never reaches {self.target}."
        (name, wait, spread), log = answer, self.outlook.log
        self.metrics["time_to_target"] = wait
        if wait == 0:
            return f"By {name}, the target of {self.target} is met now (further testing needed: {spread})."
        day = ""
        if log.origin is not None and log.end + wait < (datetime.max - log.origin).days:
            day = f", until {(log.origin + timedelta(log.end + wait)).date()}"
        return f"By {name}, reaching {self.target} takes {self._span(wait, 3)} of further testing{day} ({spread})."

    def _fits(self) -> Iterator[dict[str, Any]]:
        outlook = self.outlook
        for name, fit in outlook.fits.items():
            fitted = fit.status == "ok"
            score = predictive_score(outlook.log, name) if fitted else None
            yield {
                "model": name,
                "status": fit.status,
                "parameters": dict(fit.parameters) if fitted else None,
                "loglik": fit.loglik,
                "aic": fit.aic,
                "weight": round(outlook.weights[name], 12) if name in outlook.weights else None,
                "fit_p": outlook.bootstraps[name].p_value if fitted else None,
                "dispersion": dispersion(fit) if fitted else None,
                "predictive_score": score and score.log_score,
                "predictive_bias": score and score.bias,
                "note": fit.note,
            }

    def _forecasts(self) -> Iterator[dict[str, Any]]:
        outlook = self.outlook
        for name, bootstrap in outlook.bootstraps.items():
            count = bootstrap.forecast(outlook.horizon)
            yield {
                "model": name,
                "expected": count.expected,
                "mean_interval": count.mean_interval(outlook.level),
                "count_interval": count.count_interval(outlook.level),
                **({} if self.at_most is None else {"at_most": count.at_most(self.at_most)}),
                "unbounded_refits": bootstrap.unbounded,
            }

    def _warnings(self) -> Iterator[str]:
        outlook, log = self.outlook, self.outlook.log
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
        if (best := outlook.best) is None:
            if outlook.bootstraps and not outlook.grows:
                yield "The fits that succeed read the log as a rise with a fall to come. To use one, give --model."
            if outlook.trend.factor > -_SIGNIFICANT:
                yield "The rate has been rising, so a constant rate may well be too low."
            return
        if log.failures < 20:
            yield f"The log holds only {log.failures} failures; with so few, the ranges are rough."
        if (
            max(outlook.bootstraps[name].p_value for name, weight in outlook.weights.items() if weight > _WEIGHTY)
            < 0.05
        ):
            yield "The log departs from the fitted curves by more than chance explains (fit_p below 0.05)."
        if log.failures >= 50 and (clumping := dispersion(best) or 0) > 2:
            yield (
                f"Counts vary {clumping:.1f} times as much as the models allow, so the ranges are too narrow: "
                f"by a factor of about {math.sqrt(clumping):.1f} if the clumps go on."
            )
        if outlook.horizon > log.end:
            yield "The horizon is longer than the log, so the forecast rests more on the curves' shapes than on data."

    def _span(self, length: float, digits: int = 6) -> str:
        unit = "day" if self.outlook.log.origin else "time unit"
        return f"{cell(float(length), digits)} {unit}{'s' * (length != 1)}"


def _range(low: float, high: float) -> str:
    if low == math.inf:
        return "most refits give no limit"
    return f"at least {cell(low, 3)}, with no upper limit" if high == math.inf else f"{cell(low, 3)} to {cell(high, 3)}"
