"""Which class stands behind each `kind:` of a scenario file."""

from importlib import import_module

from actors.study.scenario import Scenario

KINDS = {
    "process": "actors.models.process:ProcessNetwork",
    "network": "actors.models.network:RouterNetwork",
    "testing": "actors.models.testing:TesterTeams",
    "components": "actors.models.testing:Components",
    "event-graph": "actors.models.event_graph:EventGraph",
    "timed-graph": "actors.models.timed_graph:TimedGraph",
    "dynamics": "actors.models.dynamics:Dynamics",
}


def scenario_class(kind: str) -> type[Scenario]:
    """Import the class of a kind. Kinds load on demand, so that a command pays only for the one that it runs."""
    module, name = KINDS[kind].split(":")
    return getattr(import_module(module), name)
