"""The tables and sentences of a `kind: dynamics` run."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.study import gaps
from actors.study.block import Block
from actors.study.digest import cell
from actors.study.result import Conclusions, Excerpt

if TYPE_CHECKING:
    from actors.models.dynamics.scenario import Dynamics

_NAMED_IN_SUMMARY = 4


def conclude(model: Dynamics, block: Block) -> Conclusions:
    times, path = model.report_times(), block.moments["trajectory"].mean
    # A mean of many paths is smoother than any one of them, so the advice is the shortest step that a pilot needs.
    advised = block.moments["advised_step"].low.tolist()
    stocks: list[dict[str, Any]] = [
        {"name": name, "initial": float(path[0, place])}
        | {figure: block.mean(f"{name}.{figure}") for figure in ("final", "mean", "min", "max")}
        | {"advised_step": None if math.isnan(advised[place]) else advised[place]}
        for place, name in enumerate(model.stocks)
    ]
    flows = [
        {"name": name, "source": flow.source, "target": flow.target, "total": block.mean(f"{name}.total")}
        for name, flow in model.flows.items()
    ]
    thresholds = [
        {"name": name, "count": block.mean(f"{name}.count"), "first": _defined(block.mean(f"{name}.first"))}
        for name in model.thresholds
    ]
    columns = ("time", *model.recorded)
    trajectory = [dict(zip(columns, row, strict=True)) for row in np.column_stack((times, path)).tolist()]
    tables = {"stocks": stocks, "flows": flows, "thresholds": thresholds, "trajectory": trajectory}
    shown = {name: rows for name, rows in tables.items() if rows}
    firsts = [f"{name}.first" for name in model.thresholds]
    return Conclusions(
        tables=shown,
        summary=_summary(model, len(block), stocks, thresholds),
        lead=[f"{name}.final" for name in list(model.stocks)[:8]],
        excerpts=[Excerpt(name, name.capitalize()) for name in shown if name != "trajectory"],
        notes=[*_notes(model, block), *gaps.notes(block, firsts, "In the rest, the threshold never acts.")],
    )


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else value


def _summary(model: Dynamics, count: int, stocks: list[dict[str, Any]], thresholds: list[dict[str, Any]]) -> list[str]:
    average = " on average" if count > 1 and (model.is_random() or model.joined) else ""
    values = ", ".join(f"{row['name']} is {cell(row['final'])}" for row in stocks[:_NAMED_IN_SUMMARY])
    sentences = [f"At time {cell(model.until)}{average}, {values}."]
    for row in thresholds[:_NAMED_IN_SUMMARY]:
        if not row["count"]:
            sentences.append(f"The threshold {row['name']} is never reached.")
        else:
            often = "once" if row["count"] == 1 else f"{cell(row['count'])} times"
            sentences.append(f"The threshold {row['name']} acts {often}{average}, first at {cell(row['first'])}.")
    return sentences


def _notes(model: Dynamics, block: Block) -> list[str]:
    drained = {flow.source for flow in model.flows.values()}
    low = block.moments["trajectory"].low
    return [
        f"{name} is drained below 0. If it can't be, give it `nonnegative: true`."
        for place, name in enumerate(model.stocks)
        # One that swings about 0, as a velocity does, is meant to.
        if name in drained
        and low[0, place] > 0
        and (np.diff(low[:, place]) <= 0).all()
        and low[-1, place] < -1e-6 * low[0, place]
    ][:_NAMED_IN_SUMMARY]
