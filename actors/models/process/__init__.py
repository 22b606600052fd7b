"""Process networks: operations and events as actors, with resources, failures, accidents and branches."""

from actors.models.process.scenario import ProcessNetwork
from actors.models.process.spec import Accident, Branch, Equipment, Event, Failure, Link, Operation, Subprocess, Wear

__all__ = [
    "Accident",
    "Branch",
    "Equipment",
    "Event",
    "Failure",
    "Link",
    "Operation",
    "ProcessNetwork",
    "Subprocess",
    "Wear",
]
