"""How well a model would have predicted the log, one step ahead, and how models are weighed against each other."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammaln, xlogy

from actors.analytic.reliability.batch import Batch
from actors.analytic.reliability.fit import GrowthFit, growth_model, model_name
from actors.analytic.reliability.log import Array, FailureLog

_MOST_STEPS = 60
_LONGEST_LOG = 2000
_FIRST_STEP = 4
_LEAST_FREEDOM = 3


@dataclass(frozen=True)
class PredictiveScore:
    """The model, refitted before each of `steps` entries, against what came next.

    `log_score` is the mean log density of the next gap, or the mean log chance of the next count. Higher is better,
    and −∞ means that the model ruled out something that then happened. `bias` is the failures that came over those
    that it expected: above 1, the model is too hopeful.
    """

    steps: int
    log_score: float
    bias: float


def predictive_score(log: FailureLog, model: str = "goel-okumoto") -> PredictiveScore | None:
    """Score the second half of the log, at up to 60 evenly spread steps. None if it is too short or doesn't suit.

    A log of more than 2,000 entries is scored as counts in about 200 intervals.
    """
    if len(log.times) > _LONGEST_LOG:
        log = log.coarsened(200)
    form = growth_model(model_name(model), log)
    entries = len(log.times)
    lengths = np.arange(max(entries // 2, _FIRST_STEP), entries)
    lengths = lengths[(log.cumulative[lengths - 1] >= _FIRST_STEP) & (log.times[lengths - 1] > 0)]
    if form.obstacle(log) or not lengths.size:
        return None
    lengths = lengths[np.unique(np.linspace(0, len(lengths) - 1, _MOST_STEPS).round().astype(int))]
    ends = log.times[lengths - 1]
    spans = (log.times[lengths] / ends - 1)[:, None]
    with np.errstate(all="ignore"):
        fits = form.solve(Batch.prefixes(log, lengths, ends))
        if log.counts is None:
            came, expected = np.ones(len(ends)), form.risk(fits, 0.0, spans)[:, 0]
            scores = np.log(form.hazard(fits, spans)[:, 0] / ends) - expected
        else:
            came, expected = log.counts[lengths], form.ahead(fits, spans)[:, 0]
            scores = xlogy(came, expected) - expected - gammaln(came + 1)
        return PredictiveScore(len(ends), float(scores.mean()), float(came.sum() / expected.sum()))


def dispersion(fit: GrowthFit) -> float | None:
    """Pearson's χ² per degree of freedom: about 1 for Poisson counts, and more if failures come in clumps.

    Times are counted in intervals. Neighbouring intervals are joined until the fit expects 3 failures in each.
    """
    statistic, freedom = _pearson(fit.log, fit.mean, len(fit.parameters))
    return statistic / freedom if freedom >= _LEAST_FREEDOM else None


def clumping(log: FailureLog, fit: GrowthFit | None) -> float:
    """The dispersion about a fit, or with None about a constant rate, if it is significant at 1%. Otherwise 1."""
    if fit is None:
        statistic, freedom = _pearson(log, lambda times: log.failures * times / log.end, 1)
    else:
        statistic, freedom = _pearson(log, fit.mean, len(fit.parameters))
    return statistic / freedom if freedom >= _LEAST_FREEDOM and chdtrc(freedom, statistic) < 0.01 else 1.0


def akaike_weights(fits: Sequence[GrowthFit], dispersion: float = 1.0) -> list[float]:
    """Weights in proportion to exp(−AIC/2). Clumped failures tell less, so the log-likelihood is divided by that."""
    scores = [(fit.loglik or 0.0) / dispersion - len(fit.parameters) for fit in fits]
    support = [math.exp(score - max(scores)) for score in scores]
    return [each / sum(support) for each in support]


def _pearson(log: FailureLog, mean: Callable[[Array], Array], parameters: int) -> tuple[float, int]:
    ends = log.times if log.grouped else np.linspace(0, log.end, 1001)[1:]
    means = mean(ends)
    seen = np.append(0.0, log.cumulative)[np.searchsorted(log.times, ends, side="right")]
    cuts = [int(np.searchsorted(means, 3))]
    while cuts[-1] < len(ends):
        cuts.append(int(np.searchsorted(means, means[cuts[-1]] + 3)))
    cuts = [*cuts[:-2], len(ends) - 1]
    expected, counts = np.diff(means[cuts], prepend=0), np.diff(seen[cuts], prepend=0)
    return float(((counts - expected) ** 2 / expected).sum()), len(cuts) - parameters
