"""A panel as inline SVG. Its text stays text, so the browser's fonts draw names in any script."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from actors.report import palette
from actors.report.panel import Panel, keep_text_literal

_STYLE: Any = {
    "svg.fonttype": "none",
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": palette.MUTED,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=palette.SERIES),
    "axes.formatter.useoffset": False,
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "xtick.labelcolor": palette.EXACT,
    "ytick.labelcolor": palette.EXACT,
    "grid.color": palette.FAINT,
    "legend.frameon": False,
}


def as_svg(panel: Panel, number: int) -> str:
    """`number` keeps the ids of this figure apart from those of the others on the page."""
    with matplotlib.rc_context(_STYLE | {"svg.hashsalt": str(number)}), warnings.catch_warnings():
        # Matplotlib's font only measures the text.
        warnings.filterwarnings("ignore", message=r"Glyph \d+|Matplotlib currently does not support")
        figure = Figure(figsize=panel.size, layout="constrained")
        axes = figure.add_subplot()
        panel.draw(axes)
        keep_text_literal(figure.axes[0] if figure.axes else axes)
        text = io.StringIO()
        figure.savefig(text, format="svg", dpi=150, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    svg = re.sub(r"<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return re.sub(r'<g id="[a-z0-9._]+_\d+">', "<g>", svg, flags=re.IGNORECASE)
