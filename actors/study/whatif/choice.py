"""Which variant each criterion picks, and how sure that is.

The cells' means are drawn again and again from the multivariate Student law that their batches give, which keeps the
correlation that common random numbers bring, and the score and the criteria are worked out anew for each draw. For one
objective under one condition this is the paired t test. A pick is clear when it beats each rival in 97.5% of the
draws; since it must beat them all, a large number of variants makes a false "clear" no likelier.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from actors.analytic import decisions
from actors.analytic.decisions import CRITERIA, ROUNDING, Criterion
from actors.sampling.philox import Floats
from actors.study.whatif.pairing import Z95
from actors.study.whatif.reading import Reading
from actors.study.whatif.spec import Cell, Study

_DRAWS = 4000
_VALUES_AT_ONCE = 50_000


@dataclass(frozen=True)
class Decision:
    """`margin` is the pick's lead over the `next` best, in the criterion's own terms, and `ci` its 95% interval.

    `rivals` are the variants that can't be told from the pick, the best first. `support` is the share of the draws in
    which the pick stays the pick; it is NaN when the replications are too few to give an error.
    """

    criterion: Criterion
    variant: str
    next: str | None
    margin: float
    ci: tuple[float, float]
    support: float
    rivals: tuple[str, ...]


@dataclass(frozen=True)
class Choice:
    """`payoffs` and `regrets` have a row for each of `variants` and a column a condition; more payoff is better."""

    variants: Sequence[str]
    payoffs: Floats
    regrets: Floats
    merits: Mapping[Criterion, Floats]
    decisions: Mapping[Criterion, Decision]
    loadings: Mapping[str, float]


def choose(
    study: Study, readings: Mapping[Cell, Reading], scored: Sequence[str], admitted: Sequence[str], seed: int
) -> Choice:
    """Decide among the `admitted` variants. Objectives are scaled over the cells of all the `scored` ones."""
    cells = [readings[Cell(variant, condition)] for variant in scored for condition in study.all_conditions]
    signs = np.array([objective.sign for objective in study.objectives.values()])
    means = signs * np.array([[cell.metrics[name].mean for name in study.objectives] for cell in cells])
    rows = np.flatnonzero(np.isin(np.array(scored, dtype=object), np.array(admitted, dtype=object)))

    def payoffs(points: Floats) -> Floats:
        scores = _score(study, points)
        return scores.reshape(*scores.shape[:-1], len(scored), -1)[..., rows, :]

    table = payoffs(means)
    merits = decisions.merits(table, study.chances, study.optimism)
    votes = [_Vote(criterion, merits[criterion]) for criterion in CRITERIA]
    for noise in _noise(cells, list(study.objectives), seed):
        drawn = decisions.merits(payoffs(means + signs * noise), study.chances, study.optimism)
        for vote in votes:
            vote.add(drawn[vote.criterion])
    principal = study.score == "principal-component" and len(signs) > 1
    return Choice(
        admitted,
        table,
        decisions.regrets(table),
        merits,
        {vote.criterion: vote.decision(admitted) for vote in votes},
        dict(zip(study.objectives, decisions.principal_loadings(means).tolist(), strict=True)) if principal else {},
    )


def _score(study: Study, points: Floats) -> Floats:
    if len(study.objectives) == 1:
        return points[..., 0]
    if study.score == "principal-component":
        return decisions.principal_score(points)
    return decisions.weighted_score(points, [objective.weight for objective in study.objectives.values()])


def _noise(cells: Sequence[Reading], names: Sequence[str], seed: int) -> Iterator[Floats]:
    """Draws of the errors of all the means, shaped (draw, cell, objective). None if an error is unknown."""
    slots = [(cell, name) for cell in cells for name in names]
    batches = max((len(errors) for cell in cells for errors in cell.errors.values()), default=2)
    paired = np.array([cell.errors.get(name, np.zeros(batches)) for cell, name in slots]).T
    loose = np.array([_unpaired_error(cell, name) for cell, name in slots])
    if not np.isfinite(loose).all():
        return
    generator = np.random.default_rng(seed)
    size = max(1, _VALUES_AT_ONCE // max(len(slots), batches))
    for _ in range(math.ceil(_DRAWS / 2 / size)):
        scale = np.sqrt(batches / generator.chisquare(batches - 1, (size, 1)))
        noise = scale * np.einsum("db,bs->ds", generator.standard_normal((size, batches)), paired)
        if loose.any():
            noise += loose * generator.standard_normal((size, len(slots)))
        yield np.concatenate([noise, -noise]).reshape(2 * size, len(cells), len(names))


def _unpaired_error(cell: Reading, name: str) -> float:
    if name in cell.errors:
        return cell.grains[name]
    # An estimate without batches has an unknown correlation with the others; twice its variance covers the worst.
    metric = cell.metrics[name]
    return max(metric.ci[1] - metric.mean, metric.mean - metric.ci[0]) / Z95 * math.sqrt(2)


class _Vote:
    """How one criterion's pick fares over the draws."""

    def __init__(self, criterion: Criterion, merits: Floats) -> None:
        self.criterion, self.merits = criterion, merits
        self.pick = decisions.best(merits)
        self.others = [int(each) for each in np.argsort(-merits, kind="stable") if each != self.pick]
        self.slack = ROUNDING * float(np.abs(merits).max())
        self.draws = self.kept = 0
        self.beaten = np.zeros(len(merits), dtype=int)
        self.margins: list[Floats] = []

    def add(self, merits: Floats) -> None:
        leads = merits[:, [self.pick]] - merits
        self.draws += len(leads)
        self.kept += int((leads >= -self.slack).all(axis=1).sum())
        self.beaten += (leads > self.slack).sum(axis=0)
        if self.others:
            self.margins.append(leads[:, self.others[0]].copy())

    def decision(self, names: Sequence[str]) -> Decision:
        pick, unknown = names[self.pick], (math.nan, math.nan)
        if not self.others:
            return Decision(self.criterion, pick, None, math.nan, unknown, 1.0, ())
        margin = float(self.merits[self.pick] - self.merits[self.others[0]])
        low, high = np.quantile(np.concatenate(self.margins), [0.025, 0.975]).tolist() if self.draws else unknown
        return Decision(
            self.criterion,
            pick,
            names[self.others[0]],
            margin if margin > self.slack else 0.0,
            (low, high),
            self.kept / self.draws if self.draws else math.nan,
            tuple(names[each] for each in self.others if self.beaten[each] <= 0.975 * self.draws),
        )
