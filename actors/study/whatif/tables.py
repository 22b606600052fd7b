"""A study's tables and checks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from actors.study.checks import Check
from actors.study.result import Excerpt
from actors.study.whatif.spec import Cell
from actors.study.whatif.standing import Standing

Row = dict[str, Any]
_ROWS_ON_SCREEN = 20


def tables(standing: Standing, seed: int) -> dict[str, list[Row]]:
    ranking = _ranking(standing)
    return {
        "ranking": ranking,
        "decisions": list(_decisions(standing)),
        "pareto": [
            {key: value for key, value in row.items() if key not in ("pareto", "status")}
            for row in ranking
            if row["pareto"]
        ],
        "cells": list(_cells(standing)),
        "differences": list(_differences(standing)),
        "payoffs": list(_payoffs(standing)),
        "limits": list(_limits(standing)),
        "verdicts": list(_verdicts(standing)),
        "failures": [
            _keys(cell) | {"seed": seed, "replication": failure.replication, "error": failure.message}
            for cell, failure in standing.failures.items()
        ],
    }


def excerpts(standing: Standing, rows: dict[str, list[Row]]) -> Iterator[Excerpt]:
    """What the terminal shows."""
    study = standing.study
    several = len(study.all_conditions) > 1
    keys = ("variant", *["condition"] * several, "metric", "mean", "ci")

    def shown(table: str) -> int:
        return min(sum(row["metric"] in standing.shown for row in rows[table]), _ROWS_ON_SCREEN)

    if study.objectives:
        title = "Variants, the best first" + "; means over the conditions" * several
        usual = ["status"] * all(status == "admitted" for status in standing.status.values())
        usual += ["pareto"] * (len(study.objectives) == 1)
        yield Excerpt("ranking", title, [key for key in rows["ranking"][0] if key not in usual], _ROWS_ON_SCREEN // 2)
    else:
        yield Excerpt("cells", "Means, with 95% intervals", keys, shown("cells"))
    if several:
        yield Excerpt("decisions", "What each criterion picks", ("criterion", "variant", "clear", "support", "next"))
    title = f"Differences from {next(iter(study.all_variants))}, with 95% intervals"
    yield Excerpt("differences", title, keys, shown("differences"))


def checks(standing: Standing) -> Iterator[Check]:
    """Each failure by itself, and one line for all the cells in which a check has the same other verdict."""
    for cell, failure in standing.failures.items():
        yield Check(f"{cell}: runs to its end", "invariant", "fail", detail=failure.message.partition("\n")[0])
    alike: dict[tuple[str, str], list[tuple[Cell, Check]]] = {}
    for cell, reading in standing.readings.items():
        for check in reading.checks:
            if check.verdict == "fail":
                yield replace(check, name=f"{cell}: {check.name}")
            else:
                alike.setdefault((check.name, check.verdict), []).append((cell, check))
    for (cell, check), *others in alike.values():
        where = f"in {len(others) + 1} cells, such as {cell}" if others else f"in {cell}"
        yield replace(check, detail=f"{where}: {check.detail}" if check.detail else where)


def column(objective: str) -> str:
    """The heading of an objective's mean in `ranking` and `pareto`."""
    return f"mean {objective}" if objective in ("variant", "score", "pareto", "status") else objective


def _keys(cell: Cell) -> Row:
    return {"variant": cell.variant, "condition": cell.condition}


def _metric_order(standing: Standing) -> list[str]:
    return list(dict.fromkeys([*standing.shown, *(n for each in standing.readings.values() for n in each.metrics)]))


def _cells(standing: Standing) -> Iterator[Row]:
    for name in _metric_order(standing):
        for cell, reading in standing.readings.items():
            if (metric := reading.metrics.get(name)) is not None:
                figures = {key: getattr(metric, key) for key in ("mean", "ci", "sd", "p50", "p80", "p95")}
                yield _keys(cell) | {"metric": name} | figures


def _differences(standing: Standing) -> Iterator[Row]:
    for name in _metric_order(standing):
        for cell, reading in standing.readings.items():
            if (difference := reading.differences.get(name)) is not None:
                mean, low, high = difference.interval
                yield _keys(cell) | {
                    "metric": name,
                    "mean": mean,
                    "ci": (low, high),
                    "clear": low > 0 or high < 0,
                    "variance_saved": difference.variance_saved,
                }


def _ranking(standing: Standing) -> list[Row]:
    study, choice = standing.study, standing.choice
    merits = dict(zip(choice.variants, choice.merits[study.criterion].tolist(), strict=True)) if choice else {}
    scores = dict(zip(choice.variants, choice.merits["bayes"].tolist(), strict=True)) if choice else {}
    pick = choice.decisions[study.criterion].variant if choice else None
    return [
        {"variant": variant}
        | {column(name): mean for name, mean in standing.means[variant].items()}
        | ({"score": scores.get(variant, math.nan)} if len(study.objectives) > 1 else {})
        | {"pareto": variant in standing.pareto, "status": standing.status[variant]}
        for variant in sorted(standing.status, key=lambda each: (each != pick, -merits.get(each, -math.inf)))
    ]


def _decisions(standing: Standing) -> Iterator[Row]:
    for each in standing.choice.decisions.values() if standing.choice else ():
        yield {
            "criterion": each.criterion,
            "variant": each.variant,
            "clear": not each.rivals,
            "support": round(each.support, 3),
            "next": each.next,
            "margin": each.margin,
            "ci": each.ci,
        }


def _payoffs(standing: Standing) -> Iterator[Row]:
    if not (choice := standing.choice):
        return
    first, *others = standing.study.objectives.values()
    payoffs = choice.payoffs if others else first.sign * choice.payoffs
    for variant, own, regrets in zip(choice.variants, payoffs.tolist(), choice.regrets.tolist(), strict=True):
        for condition, payoff, regret in zip(standing.study.all_conditions, own, regrets, strict=True):
            yield {"variant": variant, "condition": condition, "payoff": payoff, "regret": regret}


def _limits(standing: Standing) -> Iterator[Row]:
    for kept in standing.limits:
        figures = {"mean": kept.metric.mean, "ci": kept.metric.ci, "min": kept.limit.min, "max": kept.limit.max}
        yield _keys(kept.cell) | {"metric": kept.name} | figures | {"met": kept.met, "clear": kept.clear}


def _verdicts(standing: Standing) -> Iterator[Row]:
    for cell, reading in standing.readings.items():
        count = Counter(check.verdict for check in reading.checks)
        yield _keys(cell) | {verdict: count[verdict] for verdict in ("pass", "fail", "inconclusive", "skipped")}  # type: ignore[index]
