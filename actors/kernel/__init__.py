"""The clock, actors, mailboxes, resources, breakdowns, monitors and traces."""

from actors.kernel.actor import Actor, Question
from actors.kernel.claim import Claim
from actors.kernel.failures import ActorError, Cancelled, Deadlock, Interrupted
from actors.kernel.finding import Finding
from actors.kernel.monitors import Level, Tally
from actors.kernel.process import ActorProcess
from actors.kernel.queues import Mailbox, Queue
from actors.kernel.resource import Resource
from actors.kernel.simulation import Simulation
from actors.kernel.timer import Timer

__all__ = [
    "Actor",
    "ActorError",
    "ActorProcess",
    "Cancelled",
    "Claim",
    "Deadlock",
    "Finding",
    "Interrupted",
    "Level",
    "Mailbox",
    "Question",
    "Queue",
    "Resource",
    "Simulation",
    "Tally",
    "Timer",
]
