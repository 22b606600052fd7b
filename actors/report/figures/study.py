"""Figures of a what-if study: paired differences, the Pareto plot, and the payoff and regret tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.errors import InputError, suggest
from actors.report import palette
from actors.report.panel import Panel, figure, label, letters
from actors.study.digest import cell
from actors.study.result import Result
from actors.study.whatif.spec import Study
from actors.study.whatif.tables import column

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["differences", "pareto", "payoffs", "regrets"]

_MOST_VARIANTS = 20
_MOST_CONDITIONS = 8
_MOST_METRICS = 6
_MOST_LABELS = 12
_NAME_WIDTH = 48


def panels(result: Result) -> Iterator[Panel]:
    study, rows = result.subject, result.tables.rows
    if not isinstance(study, Study):
        return
    shown, conditions = min(len(study.all_variants), _MOST_VARIANTS), min(len(study.all_conditions), _MOST_CONDITIONS)
    cut = f" Only the first {shown} of the ranking are shown." * (len(study.all_variants) > shown)
    cut += f" Only the first {conditions} conditions are shown." * (len(study.all_conditions) > conditions)
    differing = list(dict.fromkeys(row["metric"] for row in rows["differences"]))
    named = [name for name in differing if name in study.objectives or name in study.limits]
    for metric in named[:_MOST_METRICS] or differing[:3]:
        yield Panel(
            f"Differences in {metric}",
            f"Each variant minus the baseline ({next(iter(study.all_variants))}), on the same random numbers, "
            f"with 95% intervals. A hollow mark may be chance.{cut}",
            partial(differences, result, metric=metric),
            (9, 1.2 + (shown - 1) * (0.22 + 0.1 * conditions)),
        )
    if len(study.objectives) > 1 and rows["pareto"]:
        yield Panel(
            "Pareto set",
            "No variant beats a member of the Pareto set in every objective."
            + " The plot shows the first two objectives." * (len(study.objectives) > 2)
            + " Values are means over the conditions." * (conditions > 1),
            partial(pareto, result),
            (9, 5),
        )
    if rows["payoffs"]:
        size = (9, 1 + 0.36 * min(len(rows["payoffs"]) // len(study.all_conditions), _MOST_VARIANTS))
        yield Panel(
            "Payoffs",
            f"The {_payoff_name(study)} of each variant under each condition. Darker is better.{cut}",
            partial(payoffs, result),
            size,
        )
        yield Panel(
            "Regrets",
            "What is lost by a choice, against the best under the same condition. "
            f"Savage's criterion picks the row whose largest regret is least.{cut}",
            partial(regrets, result),
            size,
        )


@figure
def differences(result: Result, axes: Axes, metric: str | None = None) -> None:
    """Each variant's paired difference from the baseline in one metric, by default the first objective."""
    study, table = _study(result), result.tables.rows["differences"]
    known = list(dict.fromkeys(row["metric"] for row in table))
    metric = next(iter(known), "") if metric is None else metric
    if metric not in known:
        raise InputError(f"the study has no differences in {metric!r}{suggest(metric, known)}")
    found = {(row["variant"], row["condition"]): row for row in table if row["metric"] == metric}
    variants = _ranked(result, {variant for variant, _ in found})
    conditions = list(study.all_conditions)[:_MOST_CONDITIONS]
    for index, condition in enumerate(conditions):
        colour, offset = palette.series(index), (index - (len(conditions) - 1) / 2) * 0.6 / len(conditions)
        axes.plot([], [], "o-", color=colour, label=f" {label(condition)}")
        for place, variant in enumerate(variants):
            if (row := found.get((variant, condition))) and math.isfinite(row["mean"]):
                axes.plot(row["ci"], [place + offset] * 2, "|-", color=colour, linewidth=1.6)
                face = colour if row["clear"] else "white"
                axes.plot(row["mean"], place + offset, "o", color=colour, markerfacecolor=face, markersize=5.5)
    axes.axvline(0, color=palette.EXACT, linewidth=0.8)
    axes.set_yticks(range(len(variants)), _names(variants))
    axes.set_ylim(len(variants) - 0.5, -0.5)
    better = f" ({_better(study, metric)})" if metric in study.objectives else ""
    first = next(iter(study.all_variants))
    baseline = first if label(first) == first else "the baseline"
    axes.set_xlabel(f"difference in {label(metric, _NAME_WIDTH)} from {baseline}{better}")
    if len(conditions) > 1:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


@figure
def pareto(result: Result, axes: Axes, x: str | None = None, y: str | None = None) -> None:
    """The variants by two objectives, by default the first two, with the Pareto set and the pick marked."""
    study = _study(result)
    if len(study.objectives) < 2:
        raise InputError("a Pareto plot needs a study with two objectives or more")
    x = x or next(name for name in study.objectives if name != y)
    y = y or next(name for name in study.objectives if name != x)
    for name in (x, y):
        if name not in study.objectives:
            raise InputError(f"{name!r} is not an objective{suggest(name, study.objectives)}")
    rows = [row for row in result.tables.rows["ranking"] if row["status"] in ("admitted", "breaks a limit")]
    front = [row for row in rows if row["pareto"]]
    groups = {
        "Pareto set": (front, "o", palette.SIMULATED),
        "beaten": ([row for row in rows if row["status"] == "admitted" and not row["pareto"]], "o", palette.MUTED),
        "breaks a limit": ([row for row in rows if row["status"] != "admitted"], "x", palette.CRITICAL),
    }

    def points(group: Sequence[Mapping[str, Any]]) -> Any:
        return np.array(sorted((row[column(x)], row[column(y)]) for row in group)).T

    if len(study.objectives) == 2 and front:
        axes.plot(*points(front), color=palette.LIGHT, zorder=1)
    for name, (group, marker, colour) in groups.items():
        if group:
            axes.plot(*points(group), marker, color=colour, label=name)
    if front:
        ring: dict[str, Any] = {"markersize": 14, "markerfacecolor": "none", "markeredgewidth": 1.8}
        axes.plot(*points(rows[:1]), "o", color=palette.GOOD, label=f"picked by {study.criterion}", **ring)
    axes.margins(0.12)
    marked = [(row["variant"], row[column(x)], row[column(y)]) for row in sorted(rows, key=lambda r: not r["pareto"])]
    _name_points(axes, marked, len(rows) if len(rows) <= _MOST_LABELS else min(len(front), _MOST_VARIANTS))
    axes.set_xlabel(f"{label(x, _NAME_WIDTH)} ({_better(study, x)})")
    axes.set_ylabel(f"{label(y, _NAME_WIDTH)} ({_better(study, y)})")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)


@figure
def payoffs(result: Result, axes: Axes) -> None:
    """The payoff of each variant under each condition, and the criteria that pick it."""
    first, *others = _study(result).objectives.values() or [None]
    _table(result, axes, "payoff", 1 if others or first is None else first.sign, palette.SIMULATED)


@figure
def regrets(result: Result, axes: Axes) -> None:
    """The regret of each variant under each condition, and its largest."""
    _table(result, axes, "regret", 1, palette.CRITICAL)


def _table(result: Result, axes: Axes, key: str, sign: int, colour: str) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    study = _study(result)
    found = {(row["variant"], row["condition"]): row[key] for row in result.tables.rows["payoffs"]}
    if not found:
        raise InputError("the study has no payoffs: it has no objectives, or no variant to choose")
    variants, conditions = _ranked(result, {each for each, _ in found}), list(study.all_conditions)[:_MOST_CONDITIONS]
    values = np.array([[found[variant, condition] for condition in conditions] for variant in variants])
    shades = (sign * values - (sign * values).min()) / (np.ptp(values) or 1)
    scale = LinearSegmentedColormap.from_list("", ["white", colour])
    axes.pcolormesh(0.08 + 0.5 * shades, cmap=scale, vmin=0, vmax=1, edgecolors="white", linewidth=2)
    for (row, place), value in np.ndenumerate(values):
        axes.text(place + 0.5, row + 0.5, cell(float(value)), ha="center", va="center")
    for row, variant in enumerate(variants):
        picks = [each["criterion"] for each in result.tables.rows["decisions"] if each["variant"] == variant]
        side = ", ".join(picks) if len(picks) < 6 else "all six criteria"
        if key == "regret":
            largest = max(found[variant, condition] for condition in study.all_conditions)
            side = f"largest {cell(largest)}{': savage' * ('savage' in picks)}"
        axes.text(len(conditions) * 1.015, row + 0.5, side, va="center", fontsize="small")
    chances = [f" ({study.probabilities[name]:.3g})" if study.probabilities else "" for name in conditions]
    headings = [label(name, 60 // len(conditions) + 2) + each for name, each in zip(conditions, chances, strict=True)]
    axes.set_xticks(np.arange(len(conditions)) + 0.5, headings if study.conditions else [key])
    axes.set_yticks(np.arange(len(variants)) + 0.5, _names(variants))
    axes.set(xlim=(0, len(conditions) * 1.45), ylim=(len(variants), 0), frame_on=False)
    axes.xaxis.tick_top()
    axes.tick_params(length=0)
    axes.grid(False)


def _name_points(axes: Axes, points: Sequence[tuple[str, float, float]], count: int) -> None:
    """Name the first `count` points, each where it covers no other name or point, if there is such a place."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    places = [((x - left) / (right - left), (y - bottom) / (top - bottom)) for _, x, y in points]
    taken = [(u - 0.006, u + 0.006, v - 0.012, v + 0.012) for u, v in places]
    height = 0.04
    for text, (u, v) in zip(_names([name for name, _, _ in points[:count]]), places, strict=False):
        width = 0.0085 * letters(text)
        for rightward, rise in ((True, 0.035), (False, -0.035), (True, -0.035), (False, 0.035)):
            start = u + 0.014 if rightward else u - 0.014 - width
            box = (start, start + width, v + rise - height / 2, v + rise + height / 2)
            free = not any(box[0] < b and a < box[1] and box[2] < d and c < box[3] for a, b, c, d in taken)
            if free and box[0] > 0 and box[1] < 1:
                taken.append(box)
                side, at = ("left", box[0]) if rightward else ("right", box[1])
                axes.text(at, v + rise, text, transform=axes.transAxes, ha=side, va="center", fontsize="small")
                break


def _study(result: Result) -> Study:
    if not isinstance(result.subject, Study):
        raise InputError("this figure needs the result of `compare`")
    return result.subject


def _ranked(result: Result, among: set[str]) -> list[str]:
    return [row["variant"] for row in result.tables.rows["ranking"] if row["variant"] in among][:_MOST_VARIANTS]


def _names(variants: Sequence[str]) -> list[str]:
    """Long names lose their middle, since those of a grid differ at the end."""
    half = _NAME_WIDTH // 2
    return [label(name if len(name) <= _NAME_WIDTH else f"{name[:half]}…{name[-half:]}", 60) for name in variants]


def _better(study: Study, objective: str) -> str:
    return "less is better" if study.objectives[objective].goal == "min" else "more is better"


def _payoff_name(study: Study) -> str:
    return f"{study.score} score" if len(study.objectives) > 1 else f"mean {next(iter(study.objectives))}"
