"""Timed event graphs: each transition is an actor, and (max,+) algebra says when it must fire."""

from actors.models.timed_graph.modules import Concurrent, Sequential, Synchronised
from actors.models.timed_graph.scenario import TimedGraph
from actors.models.timed_graph.spec import Place

__all__ = ["Concurrent", "Place", "Sequential", "Synchronised", "TimedGraph"]
