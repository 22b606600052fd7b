"""Every growth model on one log, and their forecasts weighed into one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from actors.analytic.reliability.bootstrap import Bootstrap, CountForecast, bootstrap_fit, percentiles
from actors.analytic.reliability.fit import GROWTH_MODELS, POISSON_MODELS, GrowthFit, fit_growth
from actors.analytic.reliability.log import Array, FailureLog
from actors.analytic.reliability.scores import akaike_weights
from actors.analytic.reliability.trend import Trend, laplace_trend


@dataclass(frozen=True)
class Outlook:
    """The subject of a forecast's result.

    `weights` holds the models behind the headline. With none, a log that doesn't `grow` is forecast at a constant rate.
    """

    log: FailureLog
    horizon: float
    level: float
    trend: Trend
    grows: bool
    fits: Mapping[str, GrowthFit]
    bootstraps: Mapping[str, Bootstrap]
    weights: Mapping[str, float]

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
        weights = dict(zip(rivals, akaike_weights([fits[name].aic or 0.0 for name in rivals]), strict=True))
        return cls(log, horizon, level, trend, grows, fits, bootstraps, weights)

    @property
    def best(self) -> GrowthFit | None:
        """The fit with the most weight."""
        return self.fits[max(self.weights, key=self.weights.__getitem__)] if self.weights else None

    def count(self, horizon: float) -> CountForecast | None:
        """The headline's law of the failures in `horizon`. None if the log grows but no model can be fitted to it."""
        if self.weights:
            forecasts = [self.bootstraps[name].forecast(horizon) for name in self.weights]
            return CountForecast.mix(forecasts, list(self.weights.values()))
        if self.grows:
            return None
        # The rate is as uncertain as Jeffreys' gamma law for a Poisson count makes it.
        share, steps = horizon / self.log.end, 2000
        means = share * gammaincinv(self.log.failures + 0.5, (np.arange(steps) + 0.5) / steps)
        return CountForecast(share * self.log.failures, means, np.full(steps, 1 / steps))

    def interval(self, draws: Mapping[str, Array]) -> tuple[float, float]:
        """The interval of an answer over the refits of several models, each by its weight. It may be infinite."""
        weights = np.concatenate([np.full(len(each), self.weights.get(name, 0.0)) for name, each in draws.items()])
        return percentiles(np.concatenate(list(draws.values())), weights, self.level)
