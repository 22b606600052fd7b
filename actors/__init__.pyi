from . import analytic
from .analytic.reliability import FailureLog
from .errors import InputError, InputWarning, ModelError
from .files.export import write_samples, write_trace
from .files.failure_log import read_failure_log
from .files.load import load
from .files.packets import read_packets, traffic
from .files.stored_result import load_result
from .files.trace import check_trace
from .kernel import Actor, Cancelled, Deadlock, Finding, Interrupted, Simulation
from .models.dynamics import Agent, Dynamics, Equations, Population, StocksAndFlows, advise_step, sample_by_aperture
from .models.event_graph import EventGraph
from .models.network import PacketTrace, RouterNetwork
from .models.process import ProcessNetwork
from .models.testing import Components, TesterTeams, forecast
from .models.timed_graph import TimedGraph
from .report.page import write_report
from .sampling import points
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
from .study.whatif import BudgetExhausted, OpenStudy, Study, compare, compare_async, open_study

__all__ = [
    "Actor",
    "Agent",
    "BudgetExhausted",
    "Cancelled",
    "Components",
    "Constant",
    "Deadlock",
    "Distribution",
    "Dynamics",
    "Empirical",
    "Equations",
    "Erlang",
    "EventGraph",
    "Exponential",
    "FailureLog",
    "Finding",
    "Gamma",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Lognormal",
    "ModelError",
    "Normal",
    "OpenStudy",
    "PacketTrace",
    "Pareto",
    "Pert",
    "Poisson",
    "Population",
    "ProcessNetwork",
    "Result",
    "RouterNetwork",
    "Simulation",
    "StocksAndFlows",
    "Study",
    "Table",
    "TesterTeams",
    "TimedGraph",
    "Triangular",
    "Uniform",
    "Weibull",
    "advise_step",
    "analytic",
    "analyze",
    "batch_means",
    "check_trace",
    "compare",
    "compare_async",
    "forecast",
    "load",
    "load_result",
    "model",
    "mser5",
    "open_study",
    "points",
    "read_failure_log",
    "read_packets",
    "run",
    "run_async",
    "sample_by_aperture",
    "traffic",
    "write_report",
    "write_samples",
    "write_trace",
]
