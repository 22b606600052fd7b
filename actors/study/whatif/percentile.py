"""A percentile of a metric as an objective or a limit, named as in `duration.p95`."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from actors.errors import InputError
from actors.sampling.philox import Floats
from actors.study.metric import Metric
from actors.study.result import Result

_NAME = re.compile(r"(.+)\.p([1-9]\d?(?:\.\d+)?)")
_FEWEST_INSIDE = 30
_known: WeakKeyDictionary[Result, dict[str, Percentile]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Percentile:
    """`linearised` is Bahadur's form: whether each value passes the percentile, over the density there.

    It is None unless many values lie in the interval, with neither an atom nor a gap near them. What it misses is of
    the order of the distance between neighbouring values; `grain` is a standard error that allows for that.
    """

    metric: Metric
    linearised: Floats | None = None
    grain: float = 0.0

    @classmethod
    def named(cls, result: Result, name: str) -> Percentile | None:
        match = None if name in result.metrics else _NAME.fullmatch(name)
        if not (match and match[1] in result.metrics and match[1] in result._values):
            return None
        known = _known.setdefault(result, {})
        if name not in known:
            known[name] = cls._of(result, match[1], float(match[2]) / 100)
        return known[name]

    @classmethod
    def _of(cls, result: Result, sampled: str, share: float) -> Percentile:
        if math.isnan(result.metrics[sampled].mean):  # withheld, as for a queue that never settles
            return cls(Metric(math.nan))
        estimate, low, high = result.quantile(sampled, share)
        if not math.isfinite(width := high - low):
            with suppress(InputError):  # too few values to fit a tail to
                estimate, low, high = result.tail_quantile(sampled, share)
            return cls(Metric(estimate, ci=(low, high)))
        metric, values = Metric(estimate, ci=(low, high)), result._values[sampled]
        ordered = np.sort(values[np.isfinite(values)])
        first, last = np.searchsorted(ordered, low), np.searchsorted(ordered, high, side="right")
        if (inside := int(last - first)) < _FEWEST_INSIDE:
            return cls(metric)
        steps = np.diff(ordered[max(first - inside // 2, 0) : last + inside // 2])
        above = np.where(np.isnan(values), np.nan, values > estimate)
        _, least, most = result._estimator.mean(above)
        if not steps.all() or steps.max() > width / 3 or not most > least:
            return cls(metric)
        return cls(metric, above * width / (most - least), width / inside)
