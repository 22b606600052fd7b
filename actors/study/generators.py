"""Users' own random generators, seeded for each replication.

SimPy programs draw from `random` or NumPy. Left alone, every worker would start such a generator from the same state,
and the replications would repeat each other under an interval that is too narrow.
"""

from __future__ import annotations

import dis
import hashlib
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import takewhile
from pathlib import Path
from types import CodeType
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from actors.sampling.streams import Streams
from actors.study.fingerprint import is_users, parts_used

if TYPE_CHECKING:
    from actors.study.block import Outcome
    from actors.study.model import Model

T = TypeVar("T")

_MODELS_KEPT = 16
_SEEDERS = ("seed", "default_rng", "Random", "RandomState")
_PLAIN_LOADS = ("LOAD_CONST", "LOAD_SMALL_INT", "LOAD_GLOBAL")
_PLUMBING = ("PUSH_NULL", "PRECALL", "KW_NAMES", "EXTENDED_ARG")
_local = threading.local()
_seeding = threading.Lock()


def replicate(model: Model, streams: Streams, *, trace: bool = False) -> Outcome:
    """One replication of any model, with its own generators seeded."""
    if not model.holds_python():
        return model.replicate(streams, trace=trace)
    with seeded(model, streams):
        return model.replicate(streams, trace=trace)


def reachable(model: object) -> list[Any]:
    """The generators that a model's code can reach, in an order that is the same in every process."""
    return found_once(_find, model)


def found_once(search: Callable[[Any], T], model: object) -> T:
    """`search(model)`, kept beside the model: inside it, it would be pickled and hashed along."""
    kept: dict[tuple[object, int], tuple[object, T]] = vars(_local).setdefault("kept", {})
    if (key := (search, id(model))) not in kept:
        if len(kept) >= _MODELS_KEPT:
            del kept[next(iter(kept))]
        kept[key] = model, search(model)
    return kept[key][1]


def _find(model: object) -> list[Any]:
    parts = parts_used(model)
    names = {name for part in parts if isinstance(part, CodeType) for name in part.co_names}
    own = (random.Random, np.random.RandomState, np.random.Generator)
    found = [part for part in parts if isinstance(part, own) and not isinstance(part, random.SystemRandom)]
    used = set(map(id, parts))
    # A function may import the module for itself. SciPy's `rvs` draws from NumPy's shared generator.
    wanted = id(random) in used or "random" in names, id(np.random) in used or bool(names & {"random", "rvs"})
    return found + [
        shared_generator(index) for index in (0, 1) if wanted[index] and id(shared_generator(index)) not in used
    ]


def seeding_notes(model: object) -> list[str]:
    """Calls in the model's code that seed a generator with a constant, or with nothing. Both undo our seeding."""
    notes = {}
    for code in parts_used(model):
        if isinstance(code, CodeType) and is_users(code.co_filename):
            for line, fixed in _seedings(code):
                effect = (
                    "a fixed seed gives every replication the same draws, so the intervals leave their luck out"
                    if fixed
                    else "a generator without a seed draws anew each time, so the run's seed won't repeat it"
                )
                notes[fixed] = (
                    f"{Path(code.co_filename).name}, line {line}: {effect}. Unless that is meant, draw through "
                    "sim.sampler, or leave the seeding out and make the generator outside the model."
                )
    return list(notes.values())


def _seedings(code: CodeType) -> Iterator[tuple[int | None, bool]]:
    """The line of each call such as `random.seed(42)` or `default_rng()`, and whether it is given a seed."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _PLUMBING]
    for index, step in enumerate(steps):
        if step.opname not in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL") or step.argval not in _SEEDERS:
            continue
        given = list(takewhile(lambda each: each.opname in _PLAIN_LOADS, steps[index + 1 :]))
        call = steps[index + 1 + len(given)]
        # The call must be of this name: in `f(sim.seed)` it takes an argument more than has been loaded since.
        if call.opname in ("CALL", "CALL_KW") and call.arg == len(given) - (call.opname == "CALL_KW"):
            yield step.positions.lineno if step.positions else None, bool(given) and given[0].argval is not None


def shared_generator(index: int) -> Any:
    """The generator behind the functions of `random`, or for 1 of `numpy.random`."""
    return (random, np.random)[index].random.__self__  # type: ignore[attr-defined]


@contextmanager
def seeded(model: object, streams: Streams) -> Iterator[None]:
    """Seed the model's generators from the seed and the replication, and put their states back afterwards."""
    with ExitStack() as undo:
        # Threads share `random`. While one has seeded it the others just draw on, so that no two draw alike.
        if (found := reachable(model)) and _seeding.acquire(blocking=False):
            undo.callback(_seeding.release)
            for index, generator in enumerate(found):
                digest = hashlib.sha256(f"{streams.seed}:{streams.replication}:{index}".encode()).digest()
                undo.callback(_seed(generator, digest))
        yield


def _seed(generator: Any, digest: bytes) -> Callable[[], object]:
    """Seed one generator, and return what undoes that."""
    words = np.frombuffer(digest, "<u4")
    if isinstance(generator, np.random.Generator):
        bits = generator.bit_generator
        restore = partial(setattr, bits, "state", bits.state)
        bits.state = type(bits)(words).state
    elif isinstance(generator, np.random.RandomState):
        restore = partial(generator.set_state, generator.get_state(legacy=False))
        generator.seed(words)
    else:
        restore = partial(generator.setstate, generator.getstate())
        generator.seed(digest)
    return restore
