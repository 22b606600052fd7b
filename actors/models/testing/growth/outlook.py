"""Every growth model on one log, and their forecasts weighed into one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from actors.analytic.reliability.bootstrap import Bootstrap, bootstrap_fit
from actors.analytic.reliability.counts import CountForecast, constant_rate
from actors.analytic.reliability.fit import GROWTH_MODELS, POISSON_MODELS, GrowthFit, fit_growth
from actors.analytic.reliability.log import FailureLog
from actors.analytic.reliability.scores import akaike_weights, clumping
from actors.analytic.reliability.trend import Trend, laplace_trend
from actors.study.digest import cell


@dataclass(frozen=True)
class Outlook:
    """The subject of a forecast's result.

    `weights` holds the models behind the headline. With none, a log that doesn't `grow` is forecast at a constant rate.
    The headline's ranges allow for counts that vary `dispersion` times as much as Poisson ones.
    """

    log: FailureLog
    horizon: float
    level: float
    trend: Trend
    grows: bool
    fits: Mapping[str, GrowthFit]
    bootstraps: Mapping[str, Bootstrap]
    weights: Mapping[str, float]
    dispersion: float

    @classmethod
    def of(
        cls,
        log: FailureLog,
        models: Sequence[str],
        horizon: float,
        level: float,
        refits: int,
        seed: int,
        progress: Callable[[int, int], object] | None,
    ) -> Outlook:
        """Fit and bootstrap the named models, or all of them if none is named."""
        exponential, trend = fit_growth(log), laplace_trend(log)
        all_at_first = bool(log.cumulative[0] == log.failures or log.times[-1] == 0)
        grows = trend.factor < 0 and (exponential.status == "ok" or all_at_first)
        fits, bootstraps, names = {}, {}, models or GROWTH_MODELS
        for name in names:
            fits[name] = fit = fit_growth(log, name)
            if fit.status == "ok":
                bootstraps[name] = bootstrap_fit(fit, refits, seed)
            if progress:
                progress(len(fits), len(names))
        # A fixed number of faults lifts the likelihood of the same curve, so those models would win on AIC unfairly.
        rivals = [name for name in bootstraps if models or (grows and name in POISSON_MODELS)]
        best = min((fits[name] for name in rivals), key=lambda fit: fit.aic or 0.0, default=None)
        dispersion = clumping(log, best) if best or not grows else 1.0
        weights = dict(zip(rivals, akaike_weights([fits[name] for name in rivals], dispersion), strict=True))
        return cls(log, horizon, level, trend, grows, fits, bootstraps, weights, dispersion)

    @property
    def best(self) -> GrowthFit | None:
        """The fit with the most weight."""
        return self.fits[max(self.weights, key=self.weights.__getitem__)] if self.weights else None

    @property
    def weighty(self) -> dict[str, float]:
        """The models with enough weight to have a say in the sentences."""
        return {name: weight for name, weight in self.weights.items() if weight > 0.01}

    @property
    def percent(self) -> str:
        """The level of the intervals, as in `95%`."""
        return f"{100 * self.level:g}%"

    def count(self, horizon: float) -> CountForecast | None:
        """The headline's law of the failures in `horizon`. None if the log grows but no model can be fitted to it."""
        if self.weights:
            forecasts = [self.bootstraps[name].forecast(horizon).clumped(self.dispersion) for name in self.weights]
            return CountForecast.mix(forecasts, list(self.weights.values()))
        return None if self.grows else constant_rate(self.log.failures, horizon / self.log.end, self.dispersion)

    def span(self, length: float, digits: int = 6) -> str:
        """A length of time with its unit."""
        unit = "day" if self.log.origin else "time unit"
        return f"{cell(float(length), digits)} {unit}{'s' * (length != 1)}"


def range_in_words(low: float, high: float) -> str:
    if low == math.inf:
        return "without limit"
    return f"{cell(low, 3)} or more, with no upper limit" if high == math.inf else f"{cell(low, 3)} to {cell(high, 3)}"
