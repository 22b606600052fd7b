"""The exceptions that the kernel raises in actors and out of a run."""

import re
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


ASYNCIO_ADVICE = "an actor can't await asyncio directly; write `await sim.external(...)` round the call"

# Python's own words for the usual slips, and their mends.
_ADVICE = {
    "no (running|current) event loop|NoneType.* 'create_future'": ASYNCIO_ADVICE,
    "generator.* can't be (used in 'await|awaited)": "to wait for a SimPy generator, write `await sim.process(...)`",
    "NoneType.* can't be (used in 'await|awaited)": "calls that don't wait, such as send(), take no `await`",
    r"for [|&]: .*'coroutine'|'coroutine' object has no attribute 'env'": "use sim.race(...) or sim.gather(...)",
    "'Resource'.* (context manager|attribute 'request')": "write `async with resource.acquire():`",
    "'Resource'.* attribute 'release'": "release the claim that `await resource.acquire()` gives, or use `async with`",
    "Request'.* asynchronous context manager": "for a SimPy resource, write `with r.request() as turn: await turn`",
    r"^Interrupted\(": "catch it, or let the work resume: sim.sleep() can stand still, and sim.timeout() can't",
}


def explained(error: BaseException) -> str:
    """The type and the text of an exception, with the mend if it comes from a usual slip."""
    text = str(error)
    text += "".join(f"; {advice}" for sign, advice in _ADVICE.items() if re.search(sign, text))
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
