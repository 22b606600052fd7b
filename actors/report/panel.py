"""A figure's place in a report, and what all figure functions share."""

from __future__ import annotations

import functools
import inspect
import textwrap
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from actors.study.digest import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNITS = ("second", "minute", "hour", "day", "week", "month", "year")
# It stands for half of a wide character, while text is measured.
_HALF = "\0"


@dataclass(frozen=True)
class Panel:
    """One figure of the page. `size` is in inches; two neighbours of width 5 or less stand side by side."""

    title: str
    caption: str
    draw: Callable[[Axes], object]
    size: tuple[float, float] = (9, 4)


def figure(draw: Callable[..., object]) -> Callable[..., Axes]:
    """For a public `draw(result, axes, ...)`: the axes become optional and are returned, and names stay text."""

    @functools.wraps(draw)
    def drawing(result: Any, axes: Axes | None = None, *args: Any, **options: Any) -> Axes:
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.subplots(figsize=(9, 4), layout="constrained")[1]
        draw(result, axes, *args, **options)
        keep_text_literal(axes)
        return axes

    signature = inspect.signature(draw)
    first, second, *rest = signature.parameters.values()
    if all(each.default is not each.empty or each.kind is not each.POSITIONAL_OR_KEYWORD for each in rest):
        drawing.__signature__ = signature.replace(parameters=[first, second.replace(default=None), *rest])  # type: ignore[attr-defined]
    return drawing


def keep_text_literal(axes: Axes) -> None:
    """Stop Matplotlib from reading `$…$` in users' names as mathematics. A logarithmic axis keeps its own."""
    from matplotlib.text import Text

    for each in axes.figure.axes:
        for axis in (each.xaxis, each.yaxis):
            axis.get_ticklabels()  # labels exist only once they have been asked for
    for text in axes.figure.findobj(Text):
        if "$" in text.get_text() and not text.get_text().startswith(r"$\mathdefault"):
            text.set_parse_math(False)


def label(name: object, width: int = 28) -> str:
    """A user's name, short enough for a figure."""
    text = _spread(printable(str(name)))
    return (text if len(text) <= width else f"{text[: width - 1]}…").replace(_HALF, "")


def wrapped(text: str, width: int, lines: int | None = None) -> list[str]:
    """Text in lines of about `width` letters, cut off after so many `lines`."""
    return [line.replace(_HALF, "") for line in textwrap.wrap(_spread(text), width, max_lines=lines, placeholder="…")]


def letters(text: str) -> int:
    """How wide a text is. A Chinese, Japanese or Korean character counts as two letters."""
    return len(_spread(text))


def _spread(text: str) -> str:
    return "".join(_HALF * (unicodedata.east_asian_width(each) in "WF") + each for each in text)


def time_label(result: Any, quantity: str = "time") -> str:
    """The title of an axis in the model's unit of time."""
    unit = getattr(result.subject, "time_unit", "")
    return f"{quantity} ({label(unit)}{'s' * (unit in _UNITS)})" if unit else quantity
