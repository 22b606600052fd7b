"""Process networks: operations and events as actors, with resources, failures, accidents and branches."""

from actors.models.process.scenario import ProcessNetwork
from actors.models.process.spec import (
    Accident,
    Branch,
    Breakdown,
    Equipment,
    Event,
    Failure,
    Link,
    Operation,
    Subprocess,
)

__all__ = [
    "Accident",
    "Branch",
    "Breakdown",
    "Equipment",
    "Event",
    "Failure",
    "Link",
    "Operation",
    "ProcessNetwork",
    "Subprocess",
]
