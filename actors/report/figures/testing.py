"""Figures of a test campaign."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from actors.models.testing.teams.theory import Theory
from actors.report import palette
from actors.report.panel import Panel, figure, label, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from actors.study.result import Result

__all__ = ["progress", "release_chance", "timeline"]

_MOST_TEAMS = 30
_MOST_MARKS = 2000


def panels(result: Result) -> Iterator[Panel]:
    campaign = result.subject
    caption = "Means over time. The band reaches one standard deviation either side of the faults found."
    yield Panel("Faults found and fixed", caption, lambda axes: progress(result, axes))
    if campaign.release and (result.replications or not campaign.fixers):
        caption = f"The chance that at most {campaign.release.unfixed} faults are hidden or open, by each time."
        yield Panel("Release", caption, lambda axes: release_chance(result, axes), (9, 3))
    if result.replications:
        caption = "The first replication. A bar is a spell of testing, and a tick is a report."
        size = (9, 1.2 + 0.4 * min(len(campaign.teams), _MOST_TEAMS))
        yield Panel("Teams at work", caption, lambda axes: timeline(result, axes), size)


@figure
def progress(result: Result, axes: Axes) -> None:
    """Faults found, fixed and open over time, with the closed form for those found."""
    rows, theory = result.tables.rows["progress"], Theory(result.subject)
    column = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    times, found, spread = column["time"], column["found"], column["found_sd"]
    axes.fill_between(times, np.maximum(found - spread, 0), found + spread, color=palette.LIGHT, alpha=0.5, linewidth=0)
    axes.plot(times, found, color=palette.SIMULATED, linewidth=2, label="found")
    if result.replications:
        if theory.campaign.fixers:
            axes.plot(times, column["fixed"], color=palette.GOOD, label="fixed")
            axes.plot(times, column["open"], color=palette.CRITICAL, label="open")
        name = theory.process + (", if no team waited" if theory.delay else "")
        axes.plot(times, theory.fault_moments[0] * theory.planned.found(times), "--", color=palette.EXACT, label=name)
    axes.set(xlabel=time_label(result), ylabel="faults", xlim=(0, times[-1]), ylim=(0, None))
    axes.legend()


@figure
def release_chance(result: Result, axes: Axes) -> None:
    """The chance that the release target has been met, over time."""
    theory = Theory(result.subject)
    times = np.linspace(0, theory.campaign.until, 201)
    if result.replications:
        samples = result.samples
        weights = samples["weight"].to_numpy() if "weight" in samples else np.ones(len(samples))
        met = [weights[samples["release_time"].to_numpy() <= time].sum() / weights.sum() for time in times]
        axes.plot(times, met, color=palette.SIMULATED, linewidth=2, label="simulated")
    if not theory.campaign.fixers:
        name = "closed form" + (", if no team waited" if theory.delay else "")
        axes.plot(times, theory.released(times), "--", color=palette.EXACT, label=name)
    axes.set(xlabel=time_label(result), ylabel="chance", xlim=(0, times[-1]), ylim=(0, 1.02))
    axes.legend(loc="upper left")


@figure
def timeline(result: Result, axes: Axes, replication: int = 0) -> None:
    """When each team tested, and when it reported a fault, in one replication."""
    record = result.replay(replication).detail
    names = list(record.spells)[:_MOST_TEAMS]
    for place, name in enumerate(names):
        spells = [(start, stop - start) for start, stop in record.spells[name]]
        axes.broken_barh(
            spells, (place - 0.3, 0.6), color=palette.LIGHT, linewidth=0, rasterized=len(spells) > _MOST_MARKS
        )
        times = [report.time for report in record.reports if report.team == name]
        axes.vlines(
            times[:: 1 + len(times) // _MOST_MARKS], place - 0.2, place + 0.2, color=palette.EXACT, linewidth=0.7
        )
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set(xlabel=time_label(result), xlim=(0, result.subject.until), ylim=(len(names) - 0.5, -0.5))
