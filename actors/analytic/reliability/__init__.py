"""Software reliability in closed form: growth models, forecasts, static estimates and component formulas."""

from actors.analytic.reliability.bootstrap import Bootstrap, bootstrap_fit
from actors.analytic.reliability.components import Component, OutcomeShares
from actors.analytic.reliability.counts import CountForecast
from actors.analytic.reliability.fit import GROWTH_MODELS, GrowthFit, Target, fit_growth
from actors.analytic.reliability.log import FailureLog
from actors.analytic.reliability.scores import PredictiveScore, predictive_score
from actors.analytic.reliability.static import (
    RunReliability,
    lipov_probability,
    mills_confidence,
    mills_estimate,
    musa_mttf,
    run_reliability,
    shooman_hazard,
)
from actors.analytic.reliability.trend import Trend, laplace_trend

__all__ = [
    "GROWTH_MODELS",
    "Bootstrap",
    "Component",
    "CountForecast",
    "FailureLog",
    "GrowthFit",
    "OutcomeShares",
    "PredictiveScore",
    "RunReliability",
    "Target",
    "Trend",
    "bootstrap_fit",
    "fit_growth",
    "laplace_trend",
    "lipov_probability",
    "mills_confidence",
    "mills_estimate",
    "musa_mttf",
    "predictive_score",
    "run_reliability",
    "shooman_hazard",
]
