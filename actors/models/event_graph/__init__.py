"""Event graphs: each event is an actor that changes the state, then schedules and cancels other events."""

from actors.models.event_graph.automaton import TimedAutomaton
from actors.models.event_graph.flows import Flow
from actors.models.event_graph.scenario import EventGraph
from actors.models.event_graph.spec import Event

__all__ = ["Event", "EventGraph", "Flow", "TimedAutomaton"]
