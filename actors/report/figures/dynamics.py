"""Figures of stocks and flows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from actors.errors import InputError, suggest
from actors.report import palette
from actors.report.figures.script import histogram, histogram_panels
from actors.report.figures.series import alike, draw_series, finish, left_out, smear_note
from actors.report.panel import Panel, figure, label
from actors.sampling.philox import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from actors.study.block import Outcome
    from actors.study.result import Result

__all__ = ["histogram", "mean_trajectory", "trajectory"]

_MOST_PANELS = 4
_MOST_MARKS = 200
_SIZE = (9, 3)


def panels(result: Result) -> Iterator[Panel]:
    if "trajectory" not in result.tables:
        return
    model, columns = result.subject, _columns(result)
    varies = result.replications > 1 and (model.is_random() or model.joined)
    mean = partial(mean_trajectory, result)
    if result.replications:
        outcome = result.replay()
        caption = "Replication 0." if varies else "As simulated."
        caption += " A dotted line is the event of a threshold." if 0 < len(outcome.detail) <= _MOST_MARKS else ""
        # The recorded times may all fall on one phase of a fast cycle, so the scales come from the whole path.
        paths = {name: np.array(outcome.series[name])[:, 1] for name in model.stocks}
        caption += smear_note(paths.values())
        yield from _section("Stocks", caption, paths, lambda axes, names: _draw_run(result, axes, outcome, names))
    if varies or not result.replications:
        title, caption = ("Mean stocks", "Over all replications.") if varies else ("Stocks", "By the closed form.")
        yield from _section(title, caption, {name: columns[name] for name in model.stocks}, mean)
    caption = f"{'Means' if varies else 'Values'} at the times of the table trajectory."
    for title, names in (("Flows", model.flows), ("Auxiliaries", model.auxiliaries)):
        yield from _section(title, caption, {name: columns[name] for name in names if name in columns}, mean)
    yield from histogram_panels(result)


def _section(title: str, caption: str, values: dict[str, Floats], draw: Callable[..., object]) -> Iterator[Panel]:
    groups = alike(values, by_owner=False)
    for place, names in enumerate(groups[:_MOST_PANELS]):
        rest = left_out(groups[_MOST_PANELS:]) if place == _MOST_PANELS - 1 else ""
        yield Panel(title + (", continued" if place else ""), caption + rest, partial(draw, names=names), _SIZE)


@figure
def trajectory(result: Result, axes: Axes, names: str | Sequence[str] = (), replication: int = 0) -> None:
    """Stocks through one replication, with the events of its thresholds. By default, the first eight."""
    _draw_run(result, axes, result.replay(replication), _chosen(result, names, list(result.subject.stocks)))


@figure
def mean_trajectory(result: Result, axes: Axes, names: str | Sequence[str] = ()) -> None:
    """Columns of the table `trajectory`: stocks, flows or auxiliaries, as means over the replications."""
    columns = _columns(result)
    times, names = columns.pop("time"), _chosen(result, names, list(columns))
    style = "steps-post" if result.subject.discrete else "default"
    legend = [
        (axes.plot(times, columns[name], color=palette.series(place), linewidth=1.3, drawstyle=style)[0], label(name))
        for place, name in enumerate(names)
    ]
    finish(result, axes, legend, names)


def _draw_run(result: Result, axes: Axes, outcome: Outcome, names: Sequence[str]) -> None:
    draw_series(result, axes, outcome.series, names)
    if len(outcome.detail) > _MOST_MARKS:
        return
    named: dict[str, float] = {}
    for event in outcome.detail:
        axes.axvline(event.time, color=palette.MUTED, linestyle=":", linewidth=0.9, zorder=0)
        # A name is written once, at the first of its events that leaves room for it.
        if event.name not in named and all(event.time - at > 0.1 * result.subject.until for at in named.values()):
            named[event.name] = event.time
            side = "left" if event.time < 0.9 * result.subject.until else "right"
            axes.text(
                event.time,
                1,
                f"\xa0{label(event.name, 12)}\xa0",
                transform=axes.get_xaxis_transform(),
                ha=side,
                va="top",
            )
    if named:
        bottom, top = axes.get_ylim()
        axes.set_ylim(bottom, top + 0.07 * (top - bottom))


def _columns(result: Result) -> dict[str, Floats]:
    if "trajectory" not in result.tables:
        raise InputError("this result has no table `trajectory`; run a model of kind dynamics")
    rows = result.tables.rows["trajectory"]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _chosen(result: Result, names: str | Sequence[str], known: list[str]) -> list[str]:
    chosen = [names] if isinstance(names, str) else list(names or result.subject.stocks)[: None if names else 8]
    for name in chosen:
        if name not in known:
            raise InputError(f"there is no {name!r} to draw{suggest(name, known)}")
    return chosen
