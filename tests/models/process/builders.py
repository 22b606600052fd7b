"""Small processes, and runs of them on either engine."""

import pytest

import actors
from actors.models.process import ProcessNetwork

ENGINES = ("actors", "compiled")
on_both_engines = pytest.mark.parametrize("engine", ENGINES)
EXPONENTIAL = {"exponential": {"mean": 1}}


def op(duration, *after, **keys):
    return {"duration": duration, "after": list(after), **keys}


def arrow(start, end, duration, **keys):
    return {"start": start, "end": end, "duration": duration, **keys}


def link(operation, type="FS", lag=0):
    return {"operation": operation, "type": type, "lag": lag}


def accident(probability=1, **keys):
    """A failure that is always an accident."""
    return {"probability": probability, "accident": {"probability": 1, **keys}}


def process(operations, **keys):
    return ProcessNetwork(operations=operations, **keys)


def simulate(model, engine="actors", replications=1, seed=1, **options):
    return actors.run(model, replications=replications, seed=seed, engine=engine, workers=1, **options)


def checked(model, engine="actors", replications=1, **options):
    result = simulate(model, engine, replications, **options)
    result.assert_valid()
    return result


def rows(result, table="operations"):
    return {row["name"]: row for row in result.tables.rows[table]}


def column(result, name, table="operations"):
    return {key: row[name] for key, row in rows(result, table).items()}


def spans(result):
    """The start and the finish of each operation that ran, in a process without chance."""
    ran = {name: row for name, row in rows(result).items() if row["executed"]}
    return {name: (row["early_start"] + row["wait"], row["early_finish"]) for name, row in ran.items()}


def five_operations():
    after = {"A": (), "B": (), "C": ("A",), "D": ("A",), "E": ("B", "C")}
    return process({name: op(EXPONENTIAL, *before) for name, before in after.items()})


def heating(failure=0.2, accident=0.25):
    worse = {"probability": accident, "time": 10, "cost": 1000}
    fails = {"probability": failure, "repair": 3, "cost": 50, "accident": worse}
    operations = {
        "heat": arrow("begin", "heated", 4, cost=100, needs={"crew": 1}, failure=fails),
        "distil": arrow("heated", "ready", 2, cost=20),
        "quench": arrow("heated", "ready", 6, cost=300),
        "pack": arrow("ready", "done", 1),
    }
    events = {"heated": {"branches": [{"normal": "distil", "on_accident": "quench"}]}}
    return process(operations, resources={"crew": 2}, events=events, time_unit="hour")
