"""The network from left to right: events as circles in four sectors, and arrows weighted by criticality.

A long network goes on in further bands, like lines of text. All lengths are in inches.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.report import palette
from actors.report.figures.process.critical_part import critical_part
from actors.report.figures.process.titles import titles
from actors.report.layout import Point, routed
from actors.report.panel import Panel, figure, label, letters, wrapped
from actors.study.digest import cell
from actors.study.result import Result, Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RADIUS = 0.42
_COLUMN = 1.0  # events stand in even columns, and the names of arrows in odd ones
_ROW = 2 * _RADIUS + 0.16
_NAME_ROOM = 0.6
_BAND_COLUMNS = 10
_BAND_GAP = 0.3
_WIDTH = _BAND_COLUMNS * _COLUMN + 2 * _RADIUS + 0.1


@dataclass(frozen=True)
class _Piece:
    """The part of an arrow within one band."""

    link: Row
    points: list[Point]
    starts: bool
    ends: bool


@dataclass(frozen=True)
class _Sheet:
    """Where everything goes. An event on the border of two bands stands in both."""

    events: Sequence[tuple[Row, Point]]
    pieces: list[_Piece]
    rules: list[float]
    height: float
    links: int


def panels(result: Result) -> Iterator[Panel]:
    if not (links := result.tables.rows.get("links")):
        return
    sheet = _arrange(result)
    caption = (
        "Each event shows its name at the top, its early time on the left, its late time on the right and its slack at "
        f"the bottom{', as means' if result.replications > 1 else ''}. An arrow's width and percentage give its "
        "criticality. A dotted arrow is a link that takes no work; a dashed one follows an accident."
    )
    caption += " Each band goes on from the end of the one above." * bool(sheet.rules)
    title = "Network"
    if sheet.links < len(links):
        title, caption = "Network: the critical part", f"The whole has {len(links):,} arrows. {caption}"
    yield Panel(title, caption, partial(_draw, sheet), (_WIDTH, sheet.height))


@figure
def graph(result: Result, axes: Axes) -> None:
    """The network, or the critical part of a large one. It is laid out for axes 11 inches wide."""
    _draw(_arrange(result), axes)


def _arrange(result: Result) -> _Sheet:
    title = titles(result)
    links = critical_part(
        [link | {"operation": title.get(link["operation"], "")} for link in result.tables.rows["links"]]
    )
    used = {link[end] for link in links for end in ("from", "to")}
    events = {row["name"]: row for row in result.tables.rows["events"] if row["name"] in used}
    halves = [edge for index, link in enumerate(links) for edge in ((link["from"], index), (index, link["to"]))]
    nodes: list[Any] = [*events, *range(len(links))]
    places, routes = routed(nodes, halves, room=dict.fromkeys(range(len(links)), _NAME_ROOM))
    paths = [routes[link["from"], index] + routes[index, link["to"]][1:] for index, link in enumerate(links)]
    last = max(x for x, _ in places.values())
    bands = math.ceil(last / _BAND_COLUMNS)
    span = 2 * math.ceil(last / bands / 2)
    step = _COLUMN * min(_BAND_COLUMNS / span, 1.7)
    circles, pieces, rules, top = [], [], [], 0.0
    for left in range(0, int(last), span):
        parts = [
            (link, path, [p for p in path if left <= p[0] <= left + span])
            for link, path in zip(links, paths, strict=True)
        ]
        parts = [part for part in parts if len(part[2]) > 1]
        heights = [y * _ROW for *_, points in parts for _, y in points]
        origin = np.array([_RADIUS + 0.05 - left * step, top - _ROW / 2 - max(heights)])
        touched: dict[str, Point] = {}
        for link, path, points in parts:
            moved = [(x, y) for x, y in (np.array(points) * (step, _ROW) + origin).tolist()]
            pieces.append(piece := _Piece(link, moved, points[0] == path[0], points[-1] == path[-1]))
            touched |= {link["from"]: moved[0]} if piece.starts else {}
            touched |= {link["to"]: moved[-1]} if piece.ends else {}
        circles += [(events[name], point) for name, point in touched.items()]
        top -= max(heights) - min(heights) + _ROW + _BAND_GAP
        rules.append(top + _BAND_GAP / 2)
    return _Sheet(circles, pieces, rules[:-1], -top - _BAND_GAP, len(links))


def _draw(sheet: _Sheet, axes: Axes) -> None:
    for piece in sorted(sheet.pieces, key=lambda piece: piece.link["criticality"]):
        _draw_arrow(axes, piece)
    for event, centre in sheet.events:
        _draw_event(axes, event, centre)
    for height in sheet.rules:
        axes.axhline(height, color=palette.FAINT, linewidth=0.8)
    axes.set(xlim=(0, _WIDTH), ylim=(-sheet.height, 0), aspect="equal")
    axes.set_axis_off()


def _draw_arrow(axes: Axes, piece: _Piece) -> None:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Polygon
    from scipy.interpolate import PchipInterpolator

    link, (xs, ys) = piece.link, np.array(piece.points).T
    share = link["criticality"]
    along = np.linspace(xs[0], xs[-1], 40 * len(xs))
    curve = np.c_[along, PchipInterpolator(xs, ys)(along)]
    head = 0.09 + 0.07 * share
    outside = (np.hypot(*(curve - curve[0]).T) >= _RADIUS * piece.starts) & (
        np.hypot(*(curve - curve[-1]).T) >= (_RADIUS + head) * piece.ends
    )
    line = curve[outside]
    blend = min(2.5 * share, 1)
    colour = tuple(np.multiply(to_rgb(palette.CRITICAL), blend) + np.multiply(to_rgb(palette.MUTED), 1 - blend))
    style = ":" if not link["operation"] else "--" if link["branch"] == "on accident" else "-"
    axes.plot(*line.T, color=colour, linewidth=0.8 + 3.4 * share, linestyle=style, solid_capstyle="butt")
    if piece.ends:
        forward = (curve[-1] - line[-1]) / np.hypot(*(curve[-1] - line[-1]))
        aside = 0.4 * head * np.array([-forward[1], forward[0]])
        corners = [line[-1] + aside, line[-1] - aside, curve[-1] - _RADIUS * forward]
        axes.add_patch(Polygon(corners, color=colour, linewidth=0))
    _name_arrow(axes, piece)


def _name_arrow(axes: Axes, piece: _Piece) -> None:
    """The operation above the line; below it the criticality, the link's type and the branch."""
    link, (x, y) = piece.link, piece.points[1]
    name = "\n".join(wrapped(label(link["operation"], 36), 19, 2))
    branch = f"p = {link['branch']}" if link["branch"][:1].isdigit() else link["branch"].replace("normal", "")
    share = f"{link['criticality']:.0%}" if link["criticality"] >= 0.005 and (name or link["link"]) else ""
    facts = ", ".join(filter(None, [share, link["link"], branch])) if piece.starts else ""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.2}
    style: dict[str, Any] = {"fontsize": 7.2, "ha": "center", "linespacing": 1, "bbox": box, "zorder": 2.5}
    style["color"] = palette.EXACT if piece.starts else palette.MUTED
    gap = 0.03 + 0.03 * link["criticality"]
    if name:
        axes.text(x, y + gap, name, va="bottom", **style)
    if facts:
        axes.text(x, y - gap, facts, va="top", **style)


def _draw_event(axes: Axes, event: Row, centre: Point) -> None:
    from matplotlib.patches import Circle

    (x, y), reach = centre, _RADIUS / math.sqrt(2)
    critical = event["criticality"] >= 0.5 if "criticality" in event else event["slack"] == 0
    edge = palette.CRITICAL if critical else palette.MUTED
    axes.add_patch(Circle(centre, _RADIUS, facecolor="white", edgecolor=edge, linewidth=1.3, zorder=3))
    for side in (-reach, reach):
        axes.plot([x - reach, x + reach], [y - side, y + side], color=palette.FAINT, linewidth=0.9, zorder=3.5)
    name = re.sub(r"^\((start|end) of (.*)\)$", r"\1 \2", event["name"])
    lines = wrapped(label(name, 22), 11, 2) or [""]
    size = min(7.5, 58 / max(max(map(letters, lines)), 1), 12 / len(lines))
    centred: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 5}
    axes.text(x, y + 0.56 * _RADIUS, "\n".join(lines), fontsize=size, fontweight="bold", linespacing=0.9, **centred)
    for key, across, down in (("early", -0.58, 0), ("late", 0.58, 0), ("slack", 0, 0.62)):
        text = _short(event[key], event["late"])
        axes.text(x + across * _RADIUS, y - down * _RADIUS, text, fontsize=min(7.5, 34 / len(text)), **centred)


def _short(time: float | None, scale: float | None) -> str:
    """A time in three digits, and no finer than the fourth digit of `scale`."""
    if time is None or scale is None or not math.isfinite(time + scale):
        return "–"
    return cell(round(time, max(3 - math.floor(math.log10(abs(scale) or 1)), 0)), 3)
