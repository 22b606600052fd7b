"""A small directed graph as boxes and labelled arrows, parallel arrows and loops included."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

from actors.report import palette
from actors.report.layout import Point, layered, routed
from actors.report.panel import label, letters, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NODES = 30
MOST_ARROWS = 70

# Lengths are inches at the full size of the type.
_TYPE, _LETTER, _LINE, _BOX, _GAP, _ROW = 9, 0.072, 0.15, 0.34, 0.24, 0.8


@dataclass(frozen=True)
class Arrow:
    source: str
    target: str
    text: str = ""
    dashed: bool = False
    marked: bool = False


class Diagram:
    """`nodes` maps each node to the text in its box. Only the first ones are drawn, and `whole` says if all are."""

    def __init__(self, nodes: Mapping[str, str], arrows: Sequence[Arrow], filled: Collection[str] = ()) -> None:
        self.texts: dict[Any, str] = {name: label(nodes[name], 22) for name in list(nodes)[:MOST_NODES]}
        self.nodes, self.filled = list(self.texts), filled
        self.arrows = [each for each in arrows if each.source in self.texts and each.target in self.texts][:MOST_ARROWS]
        self.whole = len(self.nodes) == len(nodes) and len(self.arrows) == len(arrows)
        self.texts |= {number: _wrapped(each.text) for number, each in enumerate(self.arrows)}
        self.loops: dict[str, list[int]] = defaultdict(list)
        # Each arrow's label is laid out as a node between its ends, which also keeps parallel arrows apart.
        rough = layered(self.nodes, [(each.source, each.target) for each in self.arrows])
        ends: dict[int, list[str]] = {}
        for number, each in enumerate(self.arrows):
            if each.source == each.target:
                self.loops[each.source].append(number)
            else:
                ends[number] = sorted((each.source, each.target), key=rough.__getitem__)
        halves: list[tuple[Any, Any]] = [half for n, (left, right) in ends.items() for half in ((left, n), (n, right))]
        grid, routes = routed([*self.nodes, *ends], halves)
        self.half = {key: _width(self.texts[key]) / 2 + (0.09 if isinstance(key, str) else 0) for key in grid}
        widths = [0.0] * (1 + int(max(x for x, _ in grid.values())))
        for key, (x, _) in grid.items():
            texts = [self.texts[number] for number in self.loops.get(key, ())] if isinstance(key, str) else []
            widths[int(x)] = max(widths[int(x)], 2 * self.half[key], *(_width(text) - _GAP for text in texts))
        edges = [0.0, *accumulate(width + _GAP for width in widths)]
        row = _ROW + max(map(self._loop_height, self.nodes)) * (len({y for _, y in grid.values()}) > 1) * 0.6

        def placed(point: Point) -> Point:
            return edges[int(point[0])] + widths[int(point[0])] / 2, point[1] * row

        self.at = {key: placed(point) for key, point in grid.items()}
        self.routes = {
            n: [(placed(point), widths[int(point[0])] / 2) for point in [*routes[left, n], *routes[n, right][1:]]]
            for n, (left, right) in ends.items()
        }
        self.ends = ends
        heights = [y for route in self.routes.values() for (_, y), _ in route]
        heights += [y for name in self.nodes for y in (self.at[name][1], self.at[name][1] + self._loop_height(name))]
        self.limits = (-0.2, edges[-1]), (min(heights) - 0.4, max(heights) + 0.4)

    @property
    def size(self) -> tuple[float, float]:
        """The inches that a panel should have."""
        width, height = (high - low for low, high in self.limits)
        page = min(max(width, 9), 14)
        return page, min(max(height * min(page / width, 1.2), 1.2), 14)

    def draw(self, axes: Axes) -> None:
        from matplotlib.patches import FancyBboxPatch

        axes.set_axis_off()
        (left, right), (bottom, top) = self.limits
        room = axes.get_position().transformed(axes.figure.transSubfigure + axes.figure.dpi_scale_trans.inverted())
        # Axes that are alone in their figure are about to be laid out over all of it.
        spare = 1.25 if len(axes.figure.axes) == 1 and axes.figure.get_layout_engine() else 1
        scale = min(spare * room.width / (right - left), spare * room.height / (top - bottom), 1.2)
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": _TYPE * scale, "zorder": 3}
        for name in self.nodes:
            (x, y), half = self.at[name], self.half[name]
            marked = any(each.marked and each.source == name for each in self.arrows)
            box = FancyBboxPatch((x - half, y - _BOX / 2), 2 * half, _BOX, "round,pad=0,rounding_size=0.1", zorder=2)
            fill = palette.LIGHT if name in self.filled else "white"
            box.set(facecolor=fill, edgecolor=palette.CRITICAL if marked else palette.EXACT, linewidth=1 + marked)
            axes.add_patch(box)
            axes.text(x, y, self.texts[name], **style)
        style |= {"fontsize": 0.9 * _TYPE * scale, "bbox": {"facecolor": "white", "linewidth": 0, "pad": 1}}
        for number, (points, (x, y)) in {**self._curves(), **self._loop_curves()}.items():
            _arrow(axes, points, self.arrows[number], scale)
            axes.text(x, y, self.texts[number], **style)

    def _loop_height(self, name: str) -> float:
        return sum(0.14 + _LINE * (1 + self.texts[number].count("\n")) for number in self.loops.get(name, ()))

    def _curves(self) -> dict[int, tuple[list[Point], Point]]:
        """The Bézier points of each arrow, which runs level through every column, and the place of its label."""
        sides: dict[tuple[str, int], list[tuple[float, int]]] = defaultdict(list)
        for number, route in self.routes.items():
            for name, side, beside in zip(self.ends[number], (1, -1), (route[1], route[-2]), strict=True):
                sides[name, side].append((beside[0][1], number))
        ports = {
            (number, side): (self.at[name][0] + side * self.half[name], self.at[name][1] + _BOX * 0.8 * share)
            for (name, side), uses in sides.items()
            for rank, (_, number) in enumerate(sorted(uses))
            for share in [(rank + 0.5) / len(uses) - 0.5]
        }
        curves = {}
        for number, route in self.routes.items():
            level: list[Point] = []
            for (x, y), half in route[1:-1]:
                reach = 0.8 * (self.half[number] if (x, y) == self.at[number] else half)
                # A step too small to clear anything would only make the line wobble.
                y = level[-1][1] if level and (x, y) != self.at[number] and abs(y - level[-1][1]) < 0.2 else y
                level += [(x - reach, y), (x + reach, y)]
            points = [ports[number, 1]]
            for (x0, y0), (x1, y1) in pairwise([ports[number, 1], *level, ports[number, -1]]):
                points += [(x0 + 0.4 * (x1 - x0), y0), (x1 - 0.4 * (x1 - x0), y1), (x1, y1)]
            backward = self.ends[number][0] != self.arrows[number].source
            curves[number] = points[::-1] if backward else points, self.at[number]
        return curves

    def _loop_curves(self) -> dict[int, tuple[list[Point], Point]]:
        curves = {}
        for name, numbers in self.loops.items():
            (x, y), rise = self.at[name], 0.08
            y += _BOX / 2
            for index, number in enumerate(numbers):
                lines, foot = _LINE * (1 + self.texts[number].count("\n")), min(0.07 + 0.04 * index, self.half[name])
                rise, reach = rise + 0.14, 0.28 + 0.3 * index
                points = [(x - foot, y), (x - reach, y + rise / 0.75), (x + reach, y + rise / 0.75), (x + foot, y)]
                curves[number] = points, (x, y + rise + lines / 2 + 0.03)
                rise += lines
        return curves


def _arrow(axes: Axes, points: list[Point], arrow: Arrow, scale: float) -> None:
    from matplotlib.patches import FancyArrowPatch, PathPatch
    from matplotlib.path import Path

    colour, width = (
        (palette.CRITICAL, 2) if arrow.marked else (palette.CRITICAL if arrow.dashed else palette.MUTED, 1.2)
    )
    path = Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 1)])
    axes.add_patch(PathPatch(path, fill=False, color=colour, linewidth=width, linestyle="--" if arrow.dashed else "-"))
    # The head is drawn apart, to stay solid on a dashed line. It follows the curve's last stretch.
    t, (p0, p1, p2, p3) = 0.8, points[-4:]
    x, y = (
        (1 - t) ** 3 * a + 3 * (1 - t) * t * ((1 - t) * b + t * c) + t**3 * d
        for a, b, c, d in zip(p0, p1, p2, p3, strict=True)
    )
    tail = p3[0] + 0.05 * (x - p3[0]), p3[1] + 0.05 * (y - p3[1])
    head = FancyArrowPatch(tail, p3, arrowstyle="-|>", mutation_scale=13 * scale, shrinkA=0, shrinkB=0, color=colour)
    axes.add_patch(head).set_zorder(2.5)


def _wrapped(text: str) -> str:
    return "\n".join([line for part in text.splitlines() for line in wrapped(label(part, 45), 16)][:4])


def _width(text: str) -> float:
    return _LETTER * max(map(letters, text.splitlines()), default=0) + 0.08
