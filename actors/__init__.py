"""A discrete-event simulator that checks its own answers.

Names load on first use, so importing the package is quick and configures nothing.
"""

from importlib import import_module
from typing import Any

from actors.version import __version__

_HOMES = {
    "errors": "InputError InputWarning ModelError",
    "sampling.distributions": "Constant Distribution Empirical Erlang Exponential Gamma Lognormal Normal Pareto Pert "
    "Poisson Table Triangular Uniform Weibull",
    "kernel.simulation": "Simulation",
    "kernel.actor": "Actor",
    "kernel.failures": "Cancelled Deadlock",
    "kernel.finding": "Finding",
    "study.script": "model",
    "study.runner": "analyze run run_async",
    "study.result": "Result",
    "study.whatif": "Study compare",
    "models.process": "ProcessNetwork",
    "models.network": "RouterNetwork",
    "models.testing": "Components TesterTeams",
    "models.event_graph": "EventGraph",
    "models.timed_graph": "TimedGraph",
    "models.dynamics": "Dynamics",
    "files.load": "load",
    "files.stored_result": "load_result",
    "files.export": "write_samples write_trace",
    "files.trace": "check_trace",
    "report.page": "write_report",
}
_HOME = {name: module for module, names in _HOMES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'actors' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"actors.{_HOME[name]}"), name)
    return value
