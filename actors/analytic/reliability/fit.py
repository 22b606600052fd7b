"""Fit a growth model to a failure log, and read answers off the fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from actors.analytic.reliability.batch import Batch, Solution
from actors.analytic.reliability.curves import DelayedS, InflectionS, MusaOkumoto, Weibull
from actors.analytic.reliability.exponential import DiscreteExponential, GoelOkumoto
from actors.analytic.reliability.growth_model import GrowthModel
from actors.analytic.reliability.jelinski_moranda import JelinskiMoranda
from actors.analytic.reliability.log import LONGEST, Array, FailureLog
from actors.analytic.reliability.schick_wolverton import SchickWolvertonCounts, SchickWolvertonTimes
from actors.errors import InputError, suggest

_POISSON = (GoelOkumoto(), DelayedS(), InflectionS(), Weibull(), MusaOkumoto())
_MODELS = {each.name: each for each in (*_POISSON, JelinskiMoranda(), SchickWolvertonCounts(), DiscreteExponential())}
_OTHER_NAMES = {"musa-basic": "goel-okumoto", "shooman": "jelinski-moranda"}

GROWTH_MODELS = tuple(_MODELS)
POISSON_MODELS = tuple(each.name for each in _POISSON)

Status = Literal["ok", "no-finite-maximum", "not-applicable"]


@dataclass(frozen=True)
class Target:
    """When testing may stop: at a mean time between failures, a number of hidden faults, or a mission's reliability.

    Every part that is given must hold.
    """

    mtbf: float | None = None
    remaining: float | None = None
    reliability: float | None = None
    mission: float | None = None

    def __post_init__(self) -> None:
        problems = [
            f"the target's {name} must be a number above 0, not {value:g}"
            for name in ("mtbf", "remaining", "mission")
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf
        ]
        if self.reliability is not None and not 0 < self.reliability < 1:
            problems.append(f"the target's reliability must lie between 0 and 1, not {self.reliability:g}")
        if self.reliability is not None and self.mission is None:
            problems.append("a reliability target needs the length of the mission")
        if self.mtbf is None and self.remaining is None and self.reliability is None:
            problems.append("a target needs an mtbf, a number of faults remaining, or a reliability")
        if problems:
            raise InputError(*problems)

    def __str__(self) -> str:
        parts = [
            self.mtbf and f"an MTBF of {self.mtbf:g}",
            self.remaining and f"at most {self.remaining:g} hidden fault{'s' * (self.remaining != 1)} on average",
            self.reliability and f"a reliability of {self.reliability:g} over a mission of {self.mission:g}",
        ]
        return " and ".join(part for part in parts if part)


@dataclass(frozen=True)
class GrowthFit:
    """A growth model fitted to a log.

    Unless `status` is "ok" there are no parameters, `note` says why, and asking for an answer is an error.
    """

    model: str
    status: Status
    log: FailureLog = field(repr=False)
    parameters: Mapping[str, float] = field(default_factory=dict)
    loglik: float | None = None
    note: str = ""
    _solution: Solution | None = field(default=None, repr=False, compare=False)

    @property
    def aic(self) -> float | None:
        """Akaike's criterion, 2·parameters − 2·loglik. Lower is better."""
        return None if self.loglik is None else 2 * len(self.parameters) - 2 * self.loglik

    @property
    def remaining(self) -> float:
        """Expected faults still hidden at the end of the log. Infinite if the model's failures never run out."""
        return self._answer(lambda model, fit: model.remaining(fit, 0.0))

    @property
    def mtbf(self) -> float:
        """The mean time between failures at the end of the log: the inverse of the failure rate."""
        return self._answer(lambda model, fit: self.log.end / model.rate(fit, 0.0))

    def mean(self, times: ArrayLike) -> Array:
        """m(t): the expected failures from time 0 to each of `times`."""
        model, fit = solved(self)
        moments = np.asarray(times, dtype=float)
        if not (moments >= 0).all():
            raise InputError("the mean curve starts at time 0; give times of 0 or more")
        with np.errstate(all="ignore"):
            return model.mean(fit, moments.reshape(1, -1) / self.log.end).reshape(moments.shape)

    def expected(self, horizon: float) -> float:
        """Expected failures in the `horizon` that follows the log: m(T + τ) − m(T)."""
        return self._answer(lambda model, fit: model.ahead(fit, scaled_span(horizon, "horizon", self.log)))

    def reliability(self, mission: float) -> float:
        """The chance of no failure in a mission of this length that starts at the end of the log."""
        span = scaled_span(mission, "mission", self.log)
        return self._answer(lambda model, fit: np.exp(-model.risk(fit, 0.0, span)))

    def time_to(self, target: Target) -> float:
        """The further testing after which the target holds for good: 0 if it does now, infinity if it never will."""
        return self._answer(lambda model, fit: waits(model, fit, target, self.log.end))

    def time_of(self, failures: float) -> float:
        """The time, from 0, at which the mean curve reaches so many failures. Infinity if it never does."""
        if not failures >= 0:
            raise InputError(f"the number of failures must be 0 or more, not {failures:g}")
        return self.log.end * self._answer(lambda model, fit: _last(lambda time: model.mean(fit, time) < failures))

    def _answer(self, question: Callable[[GrowthModel, Solution], Array]) -> float:
        with np.errstate(all="ignore"):
            return float(question(*solved(self)).item())


def model_name(name: str) -> str:
    """The standard spelling of a growth model's name."""
    spelled = "-".join(name.casefold().replace("_", " ").replace("–", " ").split())
    if (known := _OTHER_NAMES.get(spelled, spelled)) not in _MODELS:
        raise InputError(f"there is no growth model {name!r}{suggest(name, _MODELS)}")
    return known


def growth_model(name: str, log: FailureLog) -> GrowthModel:
    """The form of the named model that suits the log."""
    return SchickWolvertonTimes() if name == "schick-wolverton" and not log.grouped else _MODELS[name]


def require_fittable(log: FailureLog) -> None:
    """Raise `InputError` unless the log holds enough to tell two parameters from."""
    if not isinstance(log, FailureLog):
        raise InputError("give a log: actors.read_failure_log(path), or actors.FailureLog.from_times(times)")
    if log.failures == 0:
        raise InputError("the log holds no failure, so there is nothing to fit")
    if len(log.times) < 2 or log.failures < 2:
        one = "one interval" if log.grouped and len(log.times) < 2 else "one failure"
        raise InputError(f"the log holds {one}, and two parameters can't be told from it; give at least two")


def fit_growth(log: FailureLog, model: str = "goel-okumoto") -> GrowthFit:
    """Fit a growth model by maximum likelihood.

    For times the log-likelihood is Σ ln λ(tᵢ) − m(T); for counts it is Σ(k ln Δm − ln k!) − m(T).
    """
    name = model_name(model)
    require_fittable(log)
    form, batch = growth_model(name, log), Batch.of(log)
    if why := form.obstacle(log):
        return GrowthFit(name, "not-applicable", log, note=why)
    with np.errstate(all="ignore"):
        fit = form.solve(batch)
        if not fit.finite[0]:
            step = batch.bunched(len(form.parameter_names) - 1)[0]
            limit = "a single step, as the failures all come together" if step else form.limit
            return GrowthFit(name, "no-finite-maximum", log, note=f"the best fit tends to {limit}", _solution=fit)
        parameters = dict(zip(form.parameter_names, form.parameters(fit, log.end), strict=True))
    constant = log.failures * math.log(log.end) if log.counts is None else float(gammaln(log.counts + 1).sum())
    return GrowthFit(name, "ok", log, parameters, float(fit.loglik[0]) - constant, form.boundary(fit), fit)


def solved(fit: GrowthFit, *, or_limit: bool = False) -> tuple[GrowthModel, Solution]:
    """The model and its solution in scaled time."""
    if fit._solution is None or not (fit.status == "ok" or or_limit):
        raise InputError(f"{fit.model} has no fit to this log ({fit.status}): {fit.note}")
    return growth_model(fit.model, fit.log), fit._solution


def scaled_span(span: float, what: str, log: FailureLog) -> float:
    """A length of time as a share of the log's."""
    if not 0 < span <= LONGEST:
        raise InputError(f"the {what} must be a finite length of time above 0, not {span:g}")
    return span / log.end


def waits(model: GrowthModel, fits: Solution, target: Target, end: float) -> Array:
    """The further testing that each fit needs to meet the target."""

    def unmet(wait: Array) -> np.ndarray:
        short = np.zeros((len(fits.found), wait.shape[1]), dtype=bool)
        if target.mtbf is not None:
            short |= model.rate(fits, wait) > end / target.mtbf
        if target.remaining is not None:
            short |= model.remaining(fits, wait) > target.remaining
        if target.reliability is not None and target.mission is not None:
            short |= model.risk(fits, wait, target.mission / end) > -math.log(target.reliability)
        return short

    return end * _last(unmet)


def _last(holds: Callable[[Array], np.ndarray]) -> Array:
    """For each row, the last scaled time at which something holds. An S-shaped rate can cross a level twice."""
    grid = np.append(0.0, np.geomspace(1e-3, 1e9, 97))
    held = holds(grid[None, :])
    last = len(grid) - 1 - held[:, ::-1].argmax(axis=1)
    low, high = grid[last], grid[np.minimum(last + 1, len(grid) - 1)]
    for _ in range(45):
        middle = (low + high) / 2
        still = holds(middle[:, None])[:, 0]
        low, high = np.where(still, middle, low), np.where(still, high, middle)
    return np.where(held[:, -1], np.inf, np.where(held.any(axis=1), high, 0.0))
