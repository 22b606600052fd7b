"""The colours of every figure. They come from Okabe and Ito's set, which colour-blind readers can tell apart."""

SIMULATED = "#0072b2"
"""What the simulation showed."""

EXACT = "#1b1f24"
"""What a closed form says."""

CRITICAL = "#d55e00"
"""What deserves attention: a critical path, a bound, an accident."""

WARNING = "#e69f00"
GOOD = "#009e73"
MUTED = "#8a939e"
FAINT = "#dde2e7"
LIGHT = "#a6cee8"

SERIES = (SIMULATED, CRITICAL, GOOD, "#cc79a7", WARNING, "#56b4e9", "#6b4c9a", MUTED)
"""For several things of one sort, in this order."""


def series(index: int) -> str:
    return SERIES[index % len(SERIES)]
