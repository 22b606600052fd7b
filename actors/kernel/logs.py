"""The structlog logger of a simulation."""

import logging
import os
import sys
from typing import Any

import structlog

from actors.errors import suggest

_LEVELS = ("debug", "info", "warning", "error", "critical")


def new_logger() -> Any:
    """The application's logger if it has configured structlog; else one that writes warnings to standard error.

    The environment variable ACTORS_LOG names another level for the latter. No global setting is changed.
    """
    if structlog.is_configured():
        return structlog.get_logger("actors")
    level = os.environ.get("ACTORS_LOG", "").strip().lower() or "warning"
    if level not in _LEVELS:
        raise ValueError(f"ACTORS_LOG has the unknown level {level!r}{suggest(level, _LEVELS)}")
    return structlog.wrap_logger(
        structlog.PrintLogger(sys.stderr),
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.format_exc_info,
            structlog.processors.LogfmtRenderer(key_order=["level", "time", "actor", "event"]),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(getattr(logging, level.upper())),
    )
