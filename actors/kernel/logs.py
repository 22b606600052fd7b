"""The structlog logger of a simulation."""

from __future__ import annotations

import logging
import os
import sys
from typing import TYPE_CHECKING, Any

import structlog

from actors.errors import InputError, suggest

if TYPE_CHECKING:
    from actors.kernel.simulation import Simulation

_LEVELS = ("debug", "info", "warning", "error", "critical")


class Log:
    """A logger that reads the model time and the running actor at each call, so that it can be kept in a variable."""

    def __init__(self, sim: Simulation, logger: Any) -> None:
        self._sim = sim
        self._logger = logger

    def bind(self, **values: Any) -> Log:
        """A logger that adds these values to every line."""
        return Log(self._sim, self._logger.bind(**values))

    def __getattr__(self, method: str) -> Any:
        if method.startswith("_"):
            raise AttributeError(method)
        getattr(self._logger, method)

        def write(*args: Any, **values: Any) -> Any:
            sim = self._sim
            process = sim.active_process
            logger = self._logger.bind(time=sim.now, actor=process and process.name, replication=sim.replication)
            return getattr(logger, method)(*args, **values)

        return write


def new_logger() -> Any:
    """The application's logger if it has configured structlog; else one that writes warnings to standard error.

    The environment variable ACTORS_LOG names another level for the latter. No global setting is changed.
    """
    if structlog.is_configured():
        return structlog.get_logger("actors")
    level = os.environ.get("ACTORS_LOG", "").strip().lower() or "warning"
    if level not in _LEVELS:
        raise InputError(f"ACTORS_LOG has the unknown level {level!r}{suggest(level, _LEVELS)}")
    return structlog.wrap_logger(
        structlog.PrintLogger(sys.stderr),
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.format_exc_info,
            structlog.processors.LogfmtRenderer(key_order=["level", "time", "actor", "event"]),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(getattr(logging, level.upper())),
    )
