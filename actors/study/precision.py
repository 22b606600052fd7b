"""Running until the intervals are narrow enough."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from actors import limits
from actors.errors import InputError, suggest
from actors.study.model import Model
from actors.study.plan import checked_count
from actors.study.result import Result

PrecisionLike = float | str | Mapping[str, float | str]


@dataclass(frozen=True)
class Precision:
    """For each metric, the widest half-width of its 95% interval as a share of its mean. "" is the main metric."""

    targets: Mapping[str, float]

    @classmethod
    def parse(cls, given: PrecisionLike) -> Precision:
        """From `0.01`, `"1%"`, `"duration=1%,accident=5%"` or a mapping."""
        if isinstance(given, str):
            given = dict(part.rpartition("=")[::2] for part in (given.split(",") if "=" in given else [given]))
        pairs = given if isinstance(given, Mapping) and given else {"": given}
        return cls({name.strip(): _share(value) for name, value in pairs.items()})

    @staticmethod
    def counts(model: Model, replications: int | None) -> tuple[int, int]:
        """How many replications come first, and the cap: `replications`, or else a thousand times the first."""
        first = min(max(model.default_replications, 30), 2048)
        cap = min(1000 * first, limits.REPLICATIONS) if replications is None else checked_count(replications, model)
        return min(first, cap), cap

    def reached(self, result: Result) -> dict[str, float]:
        """Each target metric's relative half-width; infinite while its mean is 0 or it has no interval."""
        widths = {}
        for name in self.targets:
            metric = result.metrics[self._metric(name, result)]
            width = (metric.ci[1] - metric.ci[0]) / 2 / abs(metric.mean) if metric.mean else math.inf
            widths[name] = math.inf if math.isnan(width) else width
        return widths

    def next_count(self, result: Result, cap: int, group: int) -> int:
        """The count to go on to, in whole groups. It is the present one when the work is done."""
        done = result.replications
        # A metric without a mean, as of a queue that never settles, gains nothing from more work.
        ratios = [
            width / self.targets[name]
            for name, width in self.reached(result).items()
            if math.isfinite(result.metrics[self._metric(name, result)].mean)
        ]
        if max(ratios, default=0) <= 1:
            return done
        # Steps of at least a fifth keep the looks few, so that stopping on a lucky one hardly biases the interval.
        wanted = math.ceil(done * min(max(1.1 * max(ratios) ** 2, 1.2), 8))
        return max(min(wanted + -wanted % group, cap - cap % group), done)

    def notes(self, result: Result, cap: int) -> list[str]:
        """A sentence for each target that was missed."""
        missed = []
        for name, width in self.reached(result).items():
            metric, target = self._metric(name, result), self.targets[name]
            start = f"The precision of {100 * target:.3g}% for {metric} was not reached"
            if not math.isfinite(result.metrics[metric].mean):
                missed.append(f"{start}: it has no finite mean.")
            elif math.isinf(width):
                missed.append(f"{start} by the cap of {cap:,} replications: its mean is 0, or it has no interval.")
            elif width > target:
                needed = float(f"{result.replications * (width / target) ** 2:.2g}")
                missed.append(
                    f"{start} by the cap of {cap:,} replications: it stands at {100 * width:.3g}%, and about "
                    f"{needed:,.0f} are needed. Give more replications to raise the cap."
                )
        return missed

    @staticmethod
    def _metric(name: str, result: Result) -> str:
        name = name or next(iter([*result._lead, *result.metrics]), "")
        if name not in result.metrics:
            raise InputError(f"precision: there is no metric {name!r}{suggest(name, result.metrics)}")
        return name


def _share(value: object) -> float:
    try:
        text = str(value).strip().replace(",", ".")
        share = float(value) if isinstance(value, Real) else float(text.removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        share = math.nan
    if not 0 < share < 1:
        raise InputError(f"a precision is a share of the mean, such as 1% or 0.01; not {value!r}")
    return share
