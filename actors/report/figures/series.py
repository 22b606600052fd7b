"""How a replication unfolds: its levels, the variables of its equations, and what it gave to `sim.plot`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from actors.errors import InputError, suggest
from actors.report import palette
from actors.report.panel import Panel, figure, label, time_label
from actors.sampling.philox import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from actors.study.result import Result

Series = Mapping[str, Sequence[tuple[float, float]]]

__all__ = ["trajectory"]

_MOST_PANELS = 8
_MOST_POINTS = 3000
# A curve that moves over less than this share of an axis would look flat on it.
_VISIBLE = 0.05
# A curve that crosses the middle or a quarter of its range more often than this is a smear.
_MOST_SWINGS = 300
_STRETCHES = 100
_HELD = " held"


def series_panels(result: Result, replication: int = 0) -> Iterator[Panel]:
    """Panels for the series of a replication. Those of one owner, as `town.well` and `town.ill` are, share one."""
    series = {name: points for name, points in result.replay(replication).series.items() if len(points) > 1}
    groups = alike({name: np.array([value for _, value in points]) for name, points in series.items()})
    for place, names in enumerate(groups[:_MOST_PANELS]):
        caption = f"Replication {replication}.{smear_note(np.array(series[name])[:, 1] for name in names)}"
        if place == _MOST_PANELS - 1:
            caption += left_out(groups[_MOST_PANELS:])
        title = names[0] if len(names) == 1 else _owner(names[0])
        draw = partial(draw_series, result, series=series, names=names)
        yield Panel(f"{label(title, 60)} over time", caption, draw, (9, 2.4 if len(names) == 1 else 2.8))


@figure
def trajectory(result: Result, axes: Axes, names: str | Sequence[str] = (), replication: int = 0) -> None:
    """One or several series through a replication: levels, variables of equations, or those given to `sim.plot`."""
    series = result.replay(replication).series
    names = [names] if isinstance(names, str) else list(names) or [next(iter(series), "")]
    for each in names:
        if each not in series:
            raise InputError(f"the replication has no series {each!r}{suggest(each, series)}")
    draw_series(result, axes, series, names)


def alike(values: Mapping[str, Floats], *, by_owner: bool = True) -> list[list[str]]:
    """The names in groups that can share an axis. An aperture's samples go with their signal, and are in no group."""
    names = [name for name in values if not (name.endswith(_HELD) and name.removesuffix(_HELD) in values)]
    ranges = {name: (float(np.min(values[name])), float(np.max(values[name]))) for name in names}
    groups: dict[str, list[list[str]]] = defaultdict(list)
    # The widest curve of a group comes first, and the others must overlap it and be visible on its scale.
    for name in sorted(names, key=lambda name: ranges[name][0] - ranges[name][1]):
        (low, high), related = ranges[name], groups[_owner(name) or name if by_owner else ""]
        for group in related[-_MOST_PANELS:]:
            bottom, top = ranges[group[0]]
            visible = high == low or high - low >= _VISIBLE * (top - bottom)
            if visible and low <= top and high >= bottom and len(group) < len(palette.SERIES):
                group.append(name)
                break
        else:
            related.append([name])
    place = {name: index for index, name in enumerate(names)}.__getitem__
    ordered = [sorted(group, key=place) for related in groups.values() for group in related]
    return sorted(ordered, key=lambda group: place(group[0]))


def left_out(groups: Sequence[Sequence[str]]) -> str:
    """The end of a caption that names the series for which there was no room."""
    names = [name for group in groups for name in group]
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return f" Not shown: {', '.join(map(label, names[:5]))}{more}." if names else ""


def smear_note(curves: Iterable[Floats]) -> str:
    """What a caption says if one of these curves is too fast to be drawn as it is."""
    note = " A curve that changes too fast to follow is faint, under its mean in each hundredth of the run."
    return note * any(map(_is_smear, curves))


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
    """Name the axes, and put the legend above them, where it hides no curve."""
    axes.set(xlabel=time_label(result), ylabel=label(names[0]) if len(names) == 1 else "")
    axes.margins(x=0)
    if len(legend) > 1:
        handles, texts = zip(*legend, strict=True)
        axes.legend(handles, texts, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)


def _owner(name: str) -> str:
    return name.rpartition(".")[0]


def _curve(axes: Axes, points: Sequence[tuple[float, float]], end: float, colour: str, width: float = 1.3) -> Artist:
    times, values = np.array(points, dtype=float).T
    # Counts hold their value between changes; anything else is a sampled curve.
    stepped = bool((values == np.round(values)).all()) or len(np.unique(values)) <= len(values) / 4
    means = _means(times, values, end, stepped) if _is_smear(values) and end > times[0] else None
    if len(times) > _MOST_POINTS:
        # The least and the greatest of each stretch are kept, so that no peak is lost.
        parts = np.split(np.arange(len(times)), np.linspace(0, len(times), _MOST_POINTS // 2)[1:-1].astype(int))
        peaks = [part[pick(values[part])] for part in parts for pick in (np.argmin, np.argmax)]
        kept = np.unique([0, *peaks, len(times) - 1])
        times, values = times[kept], values[kept]
    if stepped:
        times, values = np.append(times, end), np.append(values, values[-1])
    if (values == np.round(values)).all() and not axes.lines:
        axes.locator_params(axis="y", integer=True, nbins=5)
    style = "steps-post" if stepped else "default"
    if means is None:
        return axes.plot(times, values, color=colour, linewidth=width, drawstyle=style)[0]
    axes.plot(times, values, color=colour, linewidth=0.6, drawstyle=style, alpha=0.18)
    return axes.plot(*means, color=colour, linewidth=width, drawstyle="steps-post")[0]


def _is_smear(values: Floats) -> bool:
    middles = np.linspace(values.min(), values.max(), 5)[1:-1]
    return any(np.count_nonzero(np.diff(values > middle)) > _MOST_SWINGS for middle in middles)


def _means(times: Floats, values: Floats, end: float, stepped: bool) -> tuple[Floats, Floats]:
    """The edges of equal stretches, and the time average that holds from each."""
    heights = values[:-1] if stepped else (values[:-1] + values[1:]) / 2
    times = np.append(times, end)
    areas = np.append(0, np.cumsum(np.append(heights, values[-1]) * np.diff(times)))
    edges = np.linspace(times[0], end, _STRETCHES + 1)
    means = np.diff(np.interp(edges, times, areas)) / np.diff(edges)
    return edges, np.append(means, means[-1])
