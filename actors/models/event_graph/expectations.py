"""The means that a scenario expects, written as formulas of its constants and delays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from functools import partial

from actors.analytic.queueing import QueueMeasures, mmck
from actors.errors import InputError, ModelError, Problem, suggest
from actors.models.event_graph.spec import Expectation
from actors.models.event_graph.structure import Structure
from actors.sampling.distributions import Distribution
from actors.study.expressions.closures import compile_expression
from actors.study.expressions.functions import FUNCTIONS, Function
from actors.study.expressions.parser import parse_expression


def _queue(figure: str, arrival: float, service: float, servers: float, capacity: float, patience: float = 0) -> float:
    return getattr(mmck(arrival, service, servers, capacity, patience_rate=patience), figure)  # type: ignore[arg-type]


_FUNCTIONS = {**FUNCTIONS, **{each.name: Function(partial(_queue, each.name), 4, 5) for each in fields(QueueMeasures)}}


def metric_names(structure: Structure) -> Iterator[str]:
    yield from structure.formulas
    for name in structure.variables:
        yield from [f"{name}.final"] if name in structure.counters else [f"{name}.final", f"{name}.mean"]
    yield from (f"{name}.count" for name in structure.events)


def expected_means(structure: Structure, expect: Mapping[str, Expectation]) -> dict[str, float]:
    """The value of each formula, in which a delay stands for its mean. Raises `InputError` with all the mistakes."""
    means = {name: law.mean for name, law in structure.sources.items() if isinstance(law, Distribution)}
    known, names = {**structure.constants, **means}, list(metric_names(structure))
    found, problems = {}, []
    for metric, each in expect.items():
        path = ("expect", metric)
        if metric not in names:
            problems.append(Problem(f"unknown metric {metric!r}{suggest(metric, names)}", path))
        try:
            found[metric] = compile_expression(parse_expression(each.value), {n: n for n in known}, _FUNCTIONS)(known)
        except InputError as error:
            problems += (replace(problem, path=path) for problem in error.problems)
        except ModelError as error:
            problems.append(Problem(str(error), path))
    for name in structure.formulas:
        if name.startswith("_") or names.count(name) > 1:
            problems.append(Problem("this name is taken, or begins with '_'; choose another", ("metrics", name)))
    if problems:
        raise InputError(*problems)
    return found
