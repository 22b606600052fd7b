"""The exceptions that the kernel raises in actors and out of a run."""

from asyncio import CancelledError

import simpy

from actors.errors import ModelError


class Cancelled(CancelledError):
    """Raised inside an actor that was cancelled, and in whoever awaits it. `except Exception` doesn't catch it."""


class Interrupted(simpy.Interrupt):
    """Raised in a holder that lost its claim and does not resume. `cause` is "preempted" or "breakdown"."""


class ActorError(ModelError):
    """An actor or a timer's callback raised an exception that nobody handled; it is this error's `__cause__`."""


class Deadlock(ModelError):
    """Actors wait for each other, and nothing is left on the calendar that could free them."""
