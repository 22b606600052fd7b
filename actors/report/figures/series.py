"""How a replication unfolds: its levels, the variables of its equations, and what it gave to `sim.plot`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from actors.errors import InputError, suggest
from actors.report import palette
from actors.report.panel import Panel, figure, label
from actors.sampling.philox import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from actors.study.result import Result

Series = Mapping[str, Sequence[tuple[float, float]]]

_MOST_PANELS = 8
_MOST_POINTS = 3000
# A curve that moves over less than this share of an axis would look flat on it.
_VISIBLE = 0.1
_HELD = " held"


def series_panels(result: Result, replication: int = 0) -> Iterator[Panel]:
    """Panels for the series of a replication. Those of one owner, as `town.well` and `town.ill` are, share one."""
    series = {name: points for name, points in result.replay(replication).series.items() if len(points) > 1}
    groups = alike({name: np.array([value for _, value in points]) for name, points in series.items()})
    for place, names in enumerate(groups[:_MOST_PANELS]):
        caption = f"Replication {replication}."
        if place == _MOST_PANELS - 1:
            caption += left_out(groups[_MOST_PANELS:])
        title = names[0] if len(names) == 1 else _owner(names[0])
        draw = partial(draw_series, result, series=series, names=names)
        yield Panel(f"{label(title, 60)} over time", caption, draw, (9, 2.4 if len(names) == 1 else 2.8))


@figure
def trajectory(result: Result, axes: Axes, name: str | Sequence[str] = "", replication: int = 0) -> None:
    """One or several series through a replication: levels, variables of equations, or those given to `sim.plot`."""
    series = result.replay(replication).series
    names = [name or next(iter(series), "")] if isinstance(name, str) else list(name)
    for each in names:
        if each not in series:
            raise InputError(f"the replication has no series {each!r}{suggest(each, series)}")
    draw_series(result, axes, series, names)


def alike(values: Mapping[str, Floats], *, by_owner: bool = True) -> list[list[str]]:
    """The names in groups that can share an axis. An aperture's samples go with their signal, and are in no group."""
    groups: list[list[str]] = []
    ranges = {name: (float(np.nanmin(each)), float(np.nanmax(each))) for name, each in values.items()}
    for name in values:
        if name.endswith(_HELD) and name.removesuffix(_HELD) in values:
            continue
        for group in groups[-_MOST_PANELS:]:
            related = not by_owner or (_owner(name) and _owner(name) == _owner(group[0]))
            lows, highs = np.array([ranges[each] for each in (*group, name)]).T
            visible = (highs == lows) | (highs - lows >= _VISIBLE * (highs.max() - lows.min()))
            if related and len(group) < len(palette.SERIES) and visible.all():
                group.append(name)
                break
        else:
            groups.append([name])
    return groups


def left_out(groups: Sequence[Sequence[str]]) -> str:
    """The end of a caption that names the series for which there was no room."""
    names = [name for group in groups for name in group]
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return f" Not shown: {', '.join(map(label, names[:5]))}{more}." if names else ""


def draw_series(result: Result, axes: Axes, series: Series, names: Sequence[str]) -> None:
    end = max(points[-1][0] for points in series.values() if points)
    shared = len({_owner(name) for name in names}) == 1
    legend = []
    for place, name in enumerate(names):
        short = label(name.rpartition(".")[2] if shared else name)
        legend.append((_curve(axes, series[name], end, palette.series(place)), short))
        if name + _HELD in series:
            legend.append((_curve(axes, series[name + _HELD], end, palette.EXACT, 0.7), short + _HELD))
    finish(result, axes, legend, names)


def finish(result: Result, axes: Axes, legend: Sequence[tuple[Artist, str]], names: Sequence[str]) -> None:
    """Name the axes, and put the legend beside them, where it hides no curve."""
    unit = getattr(result.subject, "time_unit", "")
    axes.set(xlabel=f"time ({label(unit)})" if unit else "time", ylabel=label(names[0]) if len(names) == 1 else "")
    axes.margins(x=0)
    if len(legend) > 1:
        handles, texts = zip(*legend, strict=True)
        axes.legend(handles, texts, loc="upper left", bbox_to_anchor=(1, 1))


def _owner(name: str) -> str:
    return name.rpartition(".")[0]


def _curve(axes: Axes, points: Sequence[tuple[float, float]], end: float, colour: str, width: float = 1.3) -> Artist:
    times, values = np.array(points, dtype=float).T
    # Counts hold their value between changes; anything else is a sampled curve.
    stepped = bool((values == np.round(values)).all()) or len(np.unique(values)) <= len(values) / 4
    if len(times) > _MOST_POINTS:
        # The least and the greatest of each stretch are kept, so that no peak is lost.
        parts = np.array_split(np.arange(len(times)), _MOST_POINTS // 2)
        peaks = [part[pick(values[part])] for part in parts for pick in (np.argmin, np.argmax)]
        kept = np.unique([0, *peaks, len(times) - 1])
        times, values = times[kept], values[kept]
    if stepped:
        times, values = np.append(times, end), np.append(values, values[-1])
    if stepped and (np.diff(np.sign(np.diff(values))) != 0).sum() > 1000:
        width = 0.6
    return axes.plot(times, values, color=colour, linewidth=width, drawstyle="steps-post" if stepped else "default")[0]
