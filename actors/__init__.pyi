from . import analytic
from .errors import InputError, InputWarning, ModelError
from .files.export import write_samples, write_trace
from .files.load import load
from .files.stored_result import load_result
from .files.trace import check_trace
from .kernel import Actor, Cancelled, Deadlock, Finding, Interrupted, Simulation
from .models.dynamics import Dynamics
from .models.event_graph import EventGraph
from .models.network import RouterNetwork
from .models.process import ProcessNetwork
from .models.testing import Components, TesterTeams
from .models.timed_graph import TimedGraph
from .report.page import write_report
from .sampling.distributions import (
    Constant,
    Distribution,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Lognormal,
    Normal,
    Pareto,
    Pert,
    Poisson,
    Table,
    Triangular,
    Uniform,
    Weibull,
)
from .study.result import Result
from .study.runner import analyze, run, run_async
from .study.script import model
from .study.steady import batch_means, mser5
from .study.whatif import Study, compare

__all__ = [
    "Actor",
    "Cancelled",
    "Components",
    "Constant",
    "Deadlock",
    "Distribution",
    "Dynamics",
    "Empirical",
    "Erlang",
    "EventGraph",
    "Exponential",
    "Finding",
    "Gamma",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Lognormal",
    "ModelError",
    "Normal",
    "Pareto",
    "Pert",
    "Poisson",
    "ProcessNetwork",
    "Result",
    "RouterNetwork",
    "Simulation",
    "Study",
    "Table",
    "TesterTeams",
    "TimedGraph",
    "Triangular",
    "Uniform",
    "Weibull",
    "analytic",
    "analyze",
    "batch_means",
    "check_trace",
    "compare",
    "load",
    "load_result",
    "model",
    "mser5",
    "run",
    "run_async",
    "write_report",
    "write_samples",
    "write_trace",
]
