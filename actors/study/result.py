"""What every command that computes gives back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from actors.errors import InputError, suggest
from actors.sampling.design import PLAIN, Design
from actors.sampling.philox import Floats
from actors.sampling.streams import Streams
from actors.study import digest, generators, result_json
from actors.study.checks import Check
from actors.study.estimates import Estimate, PValue, judge
from actors.study.intervals import Estimator, Interval
from actors.study.metric import Metric

if TYPE_CHECKING:
    import pandas as pd

    from actors.study.block import Outcome

Row = Mapping[str, Any]
T = TypeVar("T")


@dataclass(frozen=True)
class Excerpt:
    """The part of a table that the terminal shows: the first `limit` rows, or those highest in the column `by`.

    One that is `page_only` has no room on the screen, and is shown in the report.
    """

    table: str
    title: str = ""
    columns: Sequence[str] = ()
    limit: int = 8
    by: str | None = None
    page_only: bool = False


@dataclass(frozen=True)
class Conclusions:
    """What a kind makes of its replications.

    `summary` gives the answer in plain sentences, and `notes` are warnings. `lead` names the metrics that the terminal
    shows, the main one first. `metrics` adds to the sampled ones, or replaces them. `proportions` names those that are
    0 or 1 in a replication. `linearised` lets studies pair a metric that is a function of means, as 1 / mean(x) is: it
    has a value a replication whose mean errs as the metric does, here −x / mean(x)².
    """

    tables: Mapping[str, Sequence[Row]] = field(default_factory=dict)
    checks: Sequence[Check | Estimate | PValue] = ()
    metrics: Mapping[str, Metric | float] = field(default_factory=dict)
    summary: Sequence[str] = ()
    lead: Sequence[str] = ()
    excerpts: Sequence[Excerpt] = ()
    notes: Sequence[str] = ()
    proportions: Sequence[str] = ()
    linearised: Mapping[str, Floats] = field(default_factory=dict)


class Named(dict[str, T]):
    """A dictionary whose KeyError names the nearest key."""

    def __missing__(self, name: str) -> T:
        raise KeyError(f"no {name!r} here{suggest(name, self)}")


class Tables(Mapping[str, "pd.DataFrame"]):
    """A result's tables as pandas frames. `rows` has the same as lists of dictionaries."""

    def __init__(self, rows: Mapping[str, Sequence[Row]]) -> None:
        self.rows = Named({name: [dict(row) for row in table] for name, table in rows.items()})

    def __getitem__(self, name: str) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.rows[name])

    def __contains__(self, name: object) -> bool:
        return name in self.rows

    def __iter__(self) -> Iterator[str]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"Tables({', '.join(f'{name}: {len(rows)} rows' for name, rows in self.rows.items())})"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """The answer, its intervals, and a verdict from each closed form that applies.

    `subject` is the model, or whatever else was studied. `seed` and `engine` are None where nothing was simulated.
    """

    kind: str
    metrics: Mapping[str, Metric]
    checks: tuple[Check, ...]
    tables: Tables
    name: str = ""
    seed: int | None = None
    replications: int = 0
    engine: str | None = None
    sampling: str = "plain"
    summary: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    subject: Any = None
    _lead: tuple[str, ...] = ()
    _excerpts: tuple[Excerpt, ...] = ()
    _values: Mapping[str, Floats] = field(default_factory=dict)
    _estimator: Estimator = field(default_factory=Estimator)
    _estimators: Mapping[str, Estimator] = field(default_factory=dict)
    _linearised: Mapping[str, Floats] = field(default_factory=dict)
    _design: Design = PLAIN

    @classmethod
    def of(cls, kind: str, conclusions: Conclusions, subject: Any = None, share: float = 1.0, **more: Any) -> Result:
        """A result from conclusions alone. `more` sets other fields, such as `name`, `seed` and `replications`."""
        more.setdefault("name", name if isinstance(name := getattr(subject, "name", ""), str) else "")
        metrics = {k: v if isinstance(v, Metric) else Metric(float(v)) for k, v in conclusions.metrics.items()}
        estimator = more.get("_estimator", Estimator())
        # A control variate rests on closed forms, so it has no place in testing them.
        checks = judge(
            conclusions.checks, more.get("_values", {}), Estimator(estimator.group, estimator.weights), share
        )
        return cls(
            kind=kind,
            metrics=Named(metrics),
            checks=tuple(checks),
            tables=Tables(conclusions.tables),
            summary=tuple(conclusions.summary),
            notes=tuple(conclusions.notes),
            subject=subject,
            _lead=tuple(conclusions.lead),
            _excerpts=tuple(conclusions.excerpts),
            _linearised=conclusions.linearised,
            **more,
        )

    @property
    def valid(self) -> bool:
        """Whether no check failed."""
        return all(check.verdict != "fail" for check in self.checks)

    def assert_valid(self, *, conclusive: bool = False) -> None:
        """Raise AssertionError if a check failed, or with `conclusive` if one had too little data to tell."""
        refused = ("fail", "inconclusive") if conclusive else ("fail",)
        if lines := [digest.check_line(check) for check in self.checks if check.verdict in refused]:
            raise AssertionError("\n".join([digest.heading(self), *lines]))

    def check(self, name: str) -> Check:
        """The check of that name."""
        return Named({check.name: check for check in self.checks})[name]

    @cached_property
    def samples(self) -> pd.DataFrame:
        """A row a replication and a column a metric; also `weight`, under a design that weights them."""
        import pandas as pd

        columns = {name: values for name, values in self._values.items() if not name.startswith("_")}
        if self._estimator.weights is not None:
            columns["_weight" if "weight" in columns else "weight"] = self._estimator.weights
        return pd.DataFrame(columns).rename_axis("replication")

    def interval(self, metric: str, level: float = 0.95) -> Interval:
        """The mean of a metric, with its confidence interval at any level."""
        return self._estimators.get(metric, self._estimator).mean(self._column(metric), level)

    def quantile(self, metric: str, share: float, level: float = 0.95) -> Interval:
        """The value that the metric stays below in `share` of the replications. A limit past the sample is infinite."""
        return self._estimator.quantile(self._column(metric), share, level)

    def probability(self, metric: str, *, above: float, level: float = 0.95) -> Interval:
        """The probability that the metric exceeds `above`."""
        values = self._column(metric)
        return self._estimator.proportion(np.where(np.isnan(values), np.nan, values > above), level)

    def tail_quantile(self, metric: str, share: float, level: float = 0.95) -> Interval:
        """A quantile beyond the sample, from a generalised Pareto law fitted to the largest values."""
        from actors.study.tails import tail_quantile

        if self._estimator.weights is not None:
            raise InputError(f"a tail is fitted to replications of equal weight; under {self.sampling} use quantile()")
        return tail_quantile(self._column(metric), share, level)

    def replay(self, replication: int = 0) -> Outcome:
        """Run one replication again, on actors and with its trace."""
        if self.seed is None or not hasattr(self.subject, "replicate"):
            raise InputError("only a run of one model has replications to replay")
        if not 0 <= replication < self.replications:
            raise InputError(f"there is no replication {replication}; they go from 0 to {self.replications - 1}")
        return generators.replicate(self.subject, Streams(self.seed, replication, self._design), trace=True)

    def to_json(self) -> str:
        """The text that `--json` prints. The same seed gives the same bytes."""
        return result_json.dumps(self)

    @classmethod
    def from_json(cls, text: str) -> Result:
        """Read `to_json`'s text back. The samples and the model are not part of it."""
        fields = result_json.loads(text)
        return cls(metrics=Named(fields.pop("metrics")), tables=Tables(fields.pop("tables")), **fields)

    def _column(self, metric: str) -> Floats:
        if metric not in self._values:
            known = [name for name in self._values if not name.startswith("_")]
            raise InputError(f"the result has no samples of {metric!r}{suggest(metric, known)}")
        return self._values[metric]

    def __repr__(self) -> str:
        return digest.as_text(self)

    def _repr_html_(self) -> str:
        return digest.as_html(self)
